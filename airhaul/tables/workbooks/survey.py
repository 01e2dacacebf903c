"""What must be known of a sheet besides its values, and what the surveys of all formats share.

Calamine reads the values of every format. But it gives a blank for an error, cannot tell a
formula from a number or a hidden row from another, and takes memory for the whole rectangle that
the cells span. So each format has a survey, which goes through the sheet first.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from struct import unpack
from typing import NamedTuple

from airhaul.tables.grid import too_many
from airhaul.tables.limits import MAX_CELLS

Spot = tuple[int, int]  # a row and a column, from 0

# As the binary formats number them.
ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
ERRORS |= {42: "#N/A"}
TOO_MANY_DAYS = 999_999_999  # for Python's timedelta


class Area(NamedTuple):
    """Rows and columns from 0, with both ends included."""

    top: int
    bottom: int
    left: int
    right: int


@dataclass
class Survey:
    """The size of a sheet, and all in it that its values do not show.

    A program that cannot calculate saves a formula with no result, or with 0 or "" as one.
    The second kind is in `empty_results`, and counts unless the file `is_calculated`.
    """

    title: str
    is_calculated: bool = True
    height: int = 0
    width: int = 0
    cells: int = 0  # filled ones
    formulas: int = 0
    characters: int = 0  # at most, once each cell has its own copy of a shared text
    has_huge_negative: bool = False  # as a duration, such a number makes calamine panic aloud
    errors: dict[Spot, str] = field(default_factory=dict)
    no_results: list[Area] = field(default_factory=list)
    empty_results: list[Area] = field(default_factory=list)
    digits: dict[Spot, int] = field(default_factory=dict)  # 2 where the format shows 1 as 01
    merged: list[Area] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)  # also filtered out, or collapsed
    hidden_columns: list[range] = field(default_factory=list)

    def add(self, row: int, column: int, count: int = 1) -> None:
        """Count filled cells, of which this one is the last."""
        self.cells += count
        if row >= self.height:
            self.height = row + 1
        if column >= self.width:
            self.width = column + 1
        if self.cells > MAX_CELLS:
            raise too_many(self.title, "cells", MAX_CELLS)

    def uncalculated(self) -> Iterator[Spot]:
        """Yield the cells of the formulas that were never calculated."""
        for area in self.no_results + ([] if self.is_calculated else self.empty_results):
            yield from spots(area, self.height, self.width)


def one_cell(row: int, column: int) -> Area:
    return Area(row, row, column, column)


def spots(area: Area, height: int, width: int) -> Iterator[Spot]:
    """Yield the cells of `area` that lie within a sheet of this size."""
    for row in range(area.top, min(area.bottom + 1, height)):
        for column in range(area.left, min(area.right + 1, width)):
            yield row, column


def covered(spans: Iterable[range], size: int) -> frozenset[int]:
    """Return the rows or columns below `size` that lie in any of the spans."""
    found: list[int] = []
    for span in sorted(spans, key=lambda span: span.start):
        found += range(max(span.start, found[-1] + 1 if found else 0), min(span.stop, size))
    return frozenset(found)


def days_in(number: bytes) -> float:
    """Return a number of the binary formats, or 0 for a short integer, which is never too large.

    It has 8 bytes, or 4 in the short form, whose two lowest bits mean "/ 100" and "an integer".
    """
    if len(number) == 4 and number[0] & 2:
        return 0.0
    scale = 100 if len(number) == 4 and number[0] & 1 else 1
    return float(unpack("<d", number.rjust(8, b"\0"))[0]) / scale
