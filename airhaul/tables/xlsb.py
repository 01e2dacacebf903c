"""The survey of an .xlsb sheet. The records are those of Microsoft's [MS-XLSB]."""

from collections.abc import Iterator
from struct import unpack_from
from zipfile import ZipFile

from airhaul.errors import InputError
from airhaul.tables.survey import ERRORS, Area, Package, Survey, one_cell

_ROW, _ERROR, _SHARED_TEXT, _TEXT_FORMULA, _NUMBER_FORMULA, _ERROR_FORMULA = 0, 3, 7, 8, 9, 11
_FILLED = range(2, 12)
_SHORT_CELLS = range(13, 19)  # not in the specification; calamine passes over them
_TEXT, _SHEET, _CALCULATION, _MERGED = 19, 156, 157, 176
_BOOK = "xl/workbook.bin"


class Xlsb:
    def __init__(self, archive: ZipFile) -> None:
        self._package = Package(archive)
        links = self._package.links(_BOOK)
        self._parts = {}
        self._is_calculated = True
        for kind, body in _records(self._package.read(_BOOK)):
            if kind == _SHEET:
                link = _text(body, 8)
                self._parts[_text(body, 12 + 2 * len(link))] = links.get(link, "")
            elif kind == _CALCULATION:
                self._is_calculated = not body[24] & 1  # "calculate all on opening"
        texts = _records(self._package.read(links.get("sharedStrings", "")))
        self._lengths = [len(body) // 2 for kind, body in texts if kind == _TEXT]

    def survey(self, sheet: str, title: str) -> Survey:
        survey = Survey(title, self._is_calculated)
        row = 0
        for kind, body in _records(self._package.read(self._parts[sheet])):
            if kind == _ROW:
                (row,) = unpack_from("<I", body)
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
                if kind == _SHARED_TEXT:
                    survey.characters += self._lengths[unpack_from("<I", body, 8)[0]]
                elif kind in (_ERROR, _ERROR_FORMULA):
                    survey.errors[row, column] = ERRORS.get(body[8], "#ERROR!")
                elif (kind == _NUMBER_FORMULA and not any(body[8:16])) or (
                    kind == _TEXT_FORMULA and not _text(body, 8)
                ):
                    survey.empty_results.append(one_cell(row, column))
        return survey


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(data):
        kind, at = _integer(data, at)
        size, at = _integer(data, at)
        yield kind, data[at : at + size]
        at += size


def _integer(data: bytes, start: int) -> tuple[int, int]:
    """Seven bits to a byte, the lowest first; and where the next thing starts."""
    value = 0
    for count, byte in enumerate(data[start : start + 4]):
        value |= (byte & 0x7F) << 7 * count
        if byte < 0x80:
            return value, start + count + 1
    raise ValueError("a record is cut off")


def _text(body: bytes, at: int) -> str:
    (length,) = unpack_from("<i", body, at)
    return body[at + 4 : at + 4 + 2 * max(length, 0)].decode("utf-16-le", "replace")
