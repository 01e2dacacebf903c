"""What must be known of a sheet besides its values, and what the surveys of all formats share.

Calamine reads the values of every format. But it gives a blank for an error, cannot tell a
formula from a number or a hidden row from another, and takes memory for the whole rectangle that
the cells span. So each format has a survey, which goes through the sheet first.
"""

import io
import posixpath
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from struct import unpack
from typing import NamedTuple
from xml.etree import ElementTree
from zipfile import ZIP_DEFLATED, ZipFile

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
    """A program that cannot calculate saves a formula with no result, or with 0 or "" as one.

    The second kind is in `empty_results`, and counts unless the file `is_calculated`.
    """

    title: str
    is_calculated: bool = True
    height: int = 0
    width: int = 0
    cells: int = 0  # filled ones
    formulas: int = 0
    characters: int = 0  # at most, once each cell has its own copy of a shared text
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
        for area in self.no_results + ([] if self.is_calculated else self.empty_results):
            yield from spots(area, self.height, self.width)


def one_cell(row: int, column: int) -> Area:
    return Area(row, row, column, column)


def spots(area: Area, height: int, width: int) -> Iterator[Spot]:
    """The cells of `area` that lie within a sheet of this size."""
    for row in range(area.top, min(area.bottom + 1, height)):
        for column in range(area.left, min(area.right + 1, width)):
            yield row, column


def covered(spans: Iterable[range], size: int) -> frozenset[int]:
    """The rows or columns below `size` that lie in any of the spans."""
    found: list[int] = []
    for span in sorted(spans, key=lambda span: span.start):
        found += range(max(span.start, found[-1] + 1 if found else 0), min(span.stop, size))
    return frozenset(found)


def cell_name(row: int, column: int) -> str:
    """Such as C4."""
    letters = ""
    while column >= 0:
        letters = chr(ord("A") + column % 26) + letters
        column = column // 26 - 1
    return f"{letters}{row + 1}"


class Package:
    """The parts of an .xlsx or .xlsb file, whose names programs spell in any case."""

    def __init__(self, archive: ZipFile) -> None:
        self.archive = archive
        self._names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}

    def name(self, part: str) -> str:
        return self._names[part.lower()]

    def read(self, part: str) -> bytes:
        """A part that is not there is empty."""
        return self.archive.read(self.name(part)) if part.lower() in self._names else b""

    def links(self, part: str) -> dict[str, str]:
        """The parts that `part` refers to: by id, and by kind, such as `styles`."""
        folder = posixpath.dirname(part)
        found = {}
        for link in ElementTree.fromstring(self.read(links_part(part)) or "<none/>"):
            target = posixpath.join("/", folder, link.attrib["Target"].replace("\\", "/"))
            kind = link.attrib["Type"].rpartition("/")[2]
            found[link.attrib["Id"]] = found[kind] = posixpath.normpath(target).lstrip("/")
        return found

    def main_part(self) -> str:
        """The part that lists the sheets, or "" if the package is no workbook."""
        main = self.links("").get("officeDocument", "xl/workbook.bin")
        head = self.read(main)[:4000].replace(b"\0", b"")
        is_book = head and (main.lower().endswith(".bin") or re.search(rb"[<:]workbook\b", head))
        return main if is_book else ""

    def copy_with(self, parts: Mapping[str, bytes]) -> bytes:
        """A new file, in which these parts are added or replaced."""
        replaced = {part.lower() for part in parts}
        file = io.BytesIO()
        with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as copy:
            for part, name in self._names.items():
                if part not in replaced:
                    copy.writestr(name, self.archive.read(name))
            for part, data in parts.items():
                copy.writestr(part, data)
        return file.getvalue()


def links_part(part: str) -> str:
    """The part that holds the links of `part`."""
    folder, name = posixpath.split(part)
    return posixpath.join(folder, f"_rels/{name}.rels")


def is_huge(number: bytes) -> bool:
    """Whether a number of the binary formats is too many days for a duration.

    It has 8 bytes, or 4 in the short form, whose two lowest bits mean "/ 100" and "an integer".
    """
    if len(number) == 4 and number[0] & 2:
        return False
    scale = 100 if len(number) == 4 and number[0] & 1 else 1
    return bool(abs(unpack("<d", number.rjust(8, b"\0"))[0]) >= scale * TOO_MANY_DAYS)
