"""The survey of an .xlsb sheet. The records are those of Microsoft's [MS-XLSB]."""

from collections.abc import Iterator
from struct import unpack_from

from airhaul.errors import InputError
from airhaul.tables.workbooks.package import Package, links_part
from airhaul.tables.workbooks.survey import ERRORS, TOO_MANY_DAYS, Area, Survey, days_in, one_cell

_ROW, _ERROR, _SHARED_TEXT, _TEXT_FORMULA, _NUMBER_FORMULA, _ERROR_FORMULA = 0, 3, 7, 8, 9, 11
_FILLED = range(2, 12)
_SHORT_CELLS = range(13, 19)  # not in the specification; calamine passes over them
_TEXT, _COLUMNS, _SHEET, _CALCULATION, _MERGED = 19, 60, 156, 157, 176
_NUMBER_SIZES = {2: 4, 5: 8, _NUMBER_FORMULA: 8}  # in bytes, by the kind of cell
_HIDDEN_ROW, _OWN_HEIGHT = 0x10, 0x20
_BOOK = "xl/workbook.bin"


class Xlsb:
    """An .xlsb workbook, whose part `main` lists the sheets."""

    def __init__(self, package: Package, main: str) -> None:
        self._package = package
        self._main = main
        links = self._package.links(main)
        self._parts = {}
        self._is_calculated = True
        for kind, body in _records(self._package.read(main)):
            if kind == _SHEET:
                link = _text(body, 8)
                self._parts[_text(body, 12 + 2 * len(link))] = links.get(link, "")
            elif kind == _CALCULATION:
                self._is_calculated = not body[24] & 1  # "calculate all on opening"
        texts = _records(self._package.read(links.get("sharedStrings", "")))
        self._lengths = [len(body) // 2 for kind, body in texts if kind == _TEXT]

    def survey(self, sheet: str, title: str) -> Survey:
        """Return the survey of a sheet, which messages call `title`."""
        survey = Survey(title, self._is_calculated)
        row = 0
        for kind, body in _records(self._package.read(self._parts[sheet])):
            if kind == _ROW:
                row, height, flags = unpack_from("<I4xHxB", body)
                if flags & _HIDDEN_ROW or (flags & _OWN_HEIGHT and not height):
                    survey.hidden_rows.append(range(row, row + 1))
            elif kind == _COLUMNS:
                first, last, width, flags = unpack_from("<3I4xB", body)
                if flags & 1 or not width:
                    survey.hidden_columns.append(range(first, last + 1))
            elif kind == _MERGED:
                survey.merged.append(Area(*unpack_from("<4I", body)))
            elif kind in _SHORT_CELLS:
                raise InputError(
                    f"{title} is in a shortened form of .xlsb, which airhaul does not read. "
                    "Save it as .xlsx."
                )
            elif kind in _FILLED:
                (column,) = unpack_from("<I", body)
                survey.add(row, column)
                survey.formulas += kind >= _TEXT_FORMULA
                if days_in(body[8 : 8 + _NUMBER_SIZES.get(kind, 0)]) <= -TOO_MANY_DAYS:
                    survey.has_huge_negative = True
                if kind == _SHARED_TEXT:
                    survey.characters += self._lengths[unpack_from("<I", body, 8)[0]]
                elif kind in (_ERROR, _ERROR_FORMULA):
                    survey.errors[row, column] = ERRORS.get(body[8], "#ERROR!")
                elif (kind == _NUMBER_FORMULA and not any(body[8:16])) or (
                    kind == _TEXT_FORMULA and not _text(body, 8)
                ):
                    survey.empty_results.append(one_cell(row, column))
        return survey

    def usual_parts(self) -> dict[str, bytes]:
        """Return the main part under its usual name, by which calamine looks for it."""
        if self._main.lower() == _BOOK:
            return {}
        read = self._package.read
        return {_BOOK: read(self._main), links_part(_BOOK): read(links_part(self._main))}

    def without_overflow(self, sheet: str, keep_format: bool) -> dict[str, bytes]:
        """Return the sheet's part with each number too large for a duration unformatted, or 0."""
        data = self._package.read(self._parts[sheet])
        plain = bytearray(data)
        for kind, start, _ in _spans(data):
            number = slice(start + 8, start + 8 + _NUMBER_SIZES.get(kind, 0))
            if abs(days_in(data[number])) >= TOO_MANY_DAYS:
                cleared = number if keep_format else slice(start + 4, start + 7)
                plain[cleared] = bytes(cleared.stop - cleared.start)
        return {self._parts[sheet]: bytes(plain)}


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    return ((kind, data[start:end]) for kind, start, end in _spans(data))


def _spans(data: bytes) -> Iterator[tuple[int, int, int]]:
    """Yield the kind of each record, and where its body starts and ends."""
    at = 0
    while at < len(data):
        kind, at = _integer(data, at)
        size, at = _integer(data, at)
        yield kind, at, at + size
        at += size


def _integer(data: bytes, start: int) -> tuple[int, int]:
    """Return an integer of seven bits to a byte, lowest first, and the position after it."""
    value = 0
    for count, byte in enumerate(data[start : start + 4]):
        value |= (byte & 0x7F) << 7 * count
        if byte < 0x80:
            return value, start + count + 1
    raise ValueError("a record is cut off")


def _text(body: bytes, at: int) -> str:
    (length,) = unpack_from("<i", body, at)
    return body[at + 4 : at + 4 + 2 * max(length, 0)].decode("utf-16-le", "replace")
