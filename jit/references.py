"""Named tuples that kernels pass as one pointer.

Numba copies a tuple into every call, at seven words for each array. With dozens of arrays that is
most of the compiler's work. A kernel can read the fields of such a tuple by name, and hand it on,
but can neither make one nor unpack it.
"""

from typing import Any, TypeVar

from numba import types
from numba.core.typing.typeof import typeof_impl

Class = TypeVar("Class", bound=type)


class Reference(types.Type):  # type: ignore[misc]
    """The type that Numba gives such a tuple. `reference_code` has its machine code."""

    def __init__(self, name: str, members: dict[str, Any]) -> None:
        self.members = members
        super().__init__(f"{name}({', '.join(f'{at}: {kind}' for at, kind in members.items())})")

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return self.name.partition("(")[0], (self._code,)  # the whole name would be pages long


def by_reference(named_tuple: Class) -> Class:
    """Have kernels pass the instances of a `NamedTuple` class as pointers."""

    def type_of(value: Any, context: Any) -> Reference:
        members = {name: typeof_impl(item, context) for name, item in value._asdict().items()}
        return Reference(named_tuple.__name__, members)

    typeof_impl.register(named_tuple, type_of)
    return named_tuple
