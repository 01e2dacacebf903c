"""Named numbers that both Python and kernels can change."""

from collections.abc import Iterator
from operator import itemgetter
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, Self, TypeVar, cast, overload

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:  # NumPy's stubs forbid the subclass that NumPy itself allows
    _Struct = object
else:
    _Struct = np.void

Row = TypeVar("Row", covariant=True)


class Table(Protocol[Row]):
    """An array of records. Python can also take one field of all of them, by its name."""

    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[Row]: ...
    @overload
    def __getitem__(self, at: int | np.integer[Any], /) -> Row: ...
    @overload
    def __getitem__(self, at: slice, /) -> Self: ...
    @overload
    def __getitem__(self, name: str, /) -> NDArray[Any]: ...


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

    @classmethod
    def table(cls, size: int, **columns: Any) -> Table[Self]:
        """Return `size` records whose first ones have these columns. All else is zero."""
        records = np.zeros(size, cls._layout)
        for name, values in columns.items():
            records[name][: len(values)] = values
        return cast(Table[Self], records)
