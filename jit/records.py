"""Named numbers that both Python and kernels can change."""

from operator import itemgetter
from typing import TYPE_CHECKING, Any, ClassVar, Self, cast

import numpy as np

if TYPE_CHECKING:  # NumPy's stubs forbid the subclass that NumPy itself allows
    _Struct = object
else:
    _Struct = np.void


class Record(_Struct):
    """A subclass lists its fields as annotations of `int`, `float` or `bool`.

    Numba takes it as a pointer to a struct, so it can sit in a named tuple beside the arrays.
    """

    _layout: ClassVar[np.dtype[Any]]

    def __init_subclass__(cls) -> None:
        fields = cls.__annotations__
        cls._layout = np.dtype((cls, np.dtype(list(fields.items()), align=True)))
        for name in fields:

            def write(record: Any, value: float, name: str = name) -> None:
                record[name] = value

            setattr(cls, name, property(itemgetter(name), write))

    @classmethod
    def new(cls, **values: float) -> Self:
        """Return a record with these values, and zero in the other fields."""
        record = np.zeros(1, cls._layout)[0]
        for name, value in values.items():
            record[name] = value
        return cast(Self, record)
