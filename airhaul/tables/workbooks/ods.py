"""The survey of an .ods workbook (OpenDocument 1.3, part 3)."""

import re
from xml.parsers import expat
from zipfile import ZipFile

from airhaul.tables.grid import too_many
from airhaul.tables.limits import MAX_CELLS
from airhaul.tables.workbooks.package import Package
from airhaul.tables.workbooks.survey import Area, Survey, spots

_CELLS = ("table:table-cell", "table:covered-table-cell")
_GROUPS = ("table:table-row-group", "table:table-column-group")
_VALUES = ("value", "string-value", "date-value", "time-value", "boolean-value")
_SPREADSHEET = re.compile(rb"<meta:generator>[^<]*(office|gnumeric|calligra)", re.IGNORECASE)


def survey_ods(archive: ZipFile, title: str) -> dict[str, Survey]:
    """Return the survey of each sheet, by its name."""
    walk = _Walk(title, bool(_SPREADSHEET.search(Package(archive).read("meta.xml"))))
    parser = expat.ParserCreate()
    parser.StartElementHandler = walk.start
    parser.EndElementHandler = walk.end
    parser.CharacterDataHandler = walk.text.append
    with archive.open("content.xml") as part:
        parser.ParseFile(part)
    return walk.surveys


class _Walk:
    """Fills surveys from the XML of all sheets, where a row or cell may stand for many."""

    def __init__(self, title: str, is_calculated: bool) -> None:
        self.title = title
        self.is_calculated = is_calculated
        self.surveys: dict[str, Survey] = {}
        self.survey = Survey(title)
        self.row = self.column = 0
        self.rows = 1
        self.cell: dict[str, str] = {}
        self.text: list[str] = []
        self.spaces = 0
        self.described = 0  # columns
        self.folded: list[bool] = []  # for each group that is open

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in _CELLS:
            self.cell, self.spaces = attributes, 0
            self.text.clear()
        elif tag == "table:table-row":
            self.rows, self.column = int(attributes.get("table:number-rows-repeated", 1)), 0
            if self._is_hidden(attributes):
                self.survey.hidden_rows.append(range(self.row, self.row + self.rows))
        elif tag == "table:table-column":
            first = self.described
            self.described += int(attributes.get("table:number-columns-repeated", 1))
            if self._is_hidden(attributes):
                self.survey.hidden_columns.append(range(first, self.described))
        elif tag in _GROUPS:
            self.folded.append(attributes.get("table:display") == "false")
        elif tag == "table:table":
            self.survey, self.row, self.described = Survey(self.title, self.is_calculated), 0, 0
            self.surveys[attributes.get("table:name", "")] = self.survey
        elif tag == "text:s":
            self.spaces += int(attributes.get("text:c", 1))

    def end(self, tag: str) -> None:
        if tag in _CELLS:
            columns = int(self.cell.get("table:number-columns-repeated", 1))
            self._cell(
                Area(self.row, self.row + self.rows - 1, self.column, self.column + columns - 1)
            )
            self.column += columns
        elif tag == "table:table-row":
            self.row += self.rows
        elif tag == "office:annotation":
            self.text.clear()
        elif tag in _GROUPS:
            self.folded.pop()

    def _is_hidden(self, attributes: dict[str, str]) -> bool:
        return attributes.get("table:visibility", "visible") != "visible" or any(self.folded)

    def _cell(self, area: Area) -> None:
        cell, survey = self.cell, self.survey
        down = int(cell.get("table:number-rows-spanned", 1)) - 1
        across = max(0, int(cell.get("table:number-columns-spanned", 1)) - 1)
        if down or across:
            survey.merged.append(Area(area.top, area.top + down, area.left, area.left + across))
        kind = cell.get("calcext:value-type") or cell.get("office:value-type")
        is_formula = "table:formula" in cell
        if not kind and not is_formula:
            return
        shown = "".join(self.text).strip()
        value = next((cell[key] for one in _VALUES if (key := f"office:{one}") in cell), None)
        count = self.rows * (area.right - area.left + 1)
        survey.add(area.bottom, area.right, count)
        survey.formulas += is_formula
        survey.characters += count * (len(shown) + len(value or "") + self.spaces)
        if survey.height * survey.width > MAX_CELLS and count > 1:
            raise too_many(self.title, "cells", MAX_CELLS)
        cells = spots(area, survey.height, survey.width)
        if kind == "error" or (is_formula and re.match(r"#[A-Z]|Err:\d", shown)):
            survey.errors.update(dict.fromkeys(cells, shown))
        elif is_formula and kind not in (None, "string") and value is None:
            survey.no_results.append(area)
        elif is_formula and (value or shown) in ("", "0", "0.0"):
            survey.empty_results.append(area)
        elif shown.startswith("0") and shown.isdigit():
            survey.digits.update(dict.fromkeys(cells, len(shown)))
