"""The survey of an .xlsx sheet, in the usual form or the Strict one (ECMA-376, part 1)."""

import re
from functools import cache, cached_property
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

from airhaul.tables.survey import Area, Package, Spot, Survey, one_cell

_TRUE = ("1", "true")
_MOST_ROWS = 1 << 20  # of any spreadsheet


class Xlsx:
    def __init__(self, archive: ZipFile) -> None:
        self._package = Package(archive)
        main = self._package.links("")["officeDocument"]
        self._links = self._package.links(main)
        book = ElementTree.fromstring(self._package.read(main))
        self._parts = {
            sheet.attrib["name"]: self._links.get(link, "")
            for sheet in book.iterfind(".//{*}sheet")
            for attribute, link in sheet.items()
            if attribute.endswith("}id")
        }
        # A spreadsheet takes these marks off once it has calculated.
        self._is_calculated = not any(
            one.get("fullCalcOnLoad") in _TRUE or one.get("calcCompleted", "1") not in _TRUE
            for one in book.iterfind("{*}calcPr")
        )

    def survey(self, sheet: str, title: str) -> Survey:
        survey = Survey(title, self._is_calculated)
        walk = _Walk(survey, self._digits)
        with self._package.archive.open(self._package.name(self._parts[sheet])) as part:
            walk.parser.ParseFile(part)
        survey.characters = survey.cells * self._longest_text
        return survey

    @cached_property
    def _longest_text(self) -> int:
        texts = self._package.read(self._links.get("sharedStrings", ""))
        return max(map(len, re.split(rb"[/:]si>", texts)))

    @cached_property
    def _digits(self) -> dict[str, int]:
        """For each style whose format is all zeros, how many it has."""
        styles = ElementTree.fromstring(self._package.read(self._links.get("styles", "")) or "<a/>")
        zeros = {
            one.get("numFmtId"): len(code)
            for one in styles.iterfind("{*}numFmts/{*}numFmt")
            if not (code := one.get("formatCode", "")).strip("0")
        }
        formats = (one.get("numFmtId") for one in styles.iterfind("{*}cellXfs/{*}xf"))
        return {str(style): zeros[one] for style, one in enumerate(formats) if one in zeros}


class _Walk:
    """Only formulas and errors are followed to their end, since all else needs just counting."""

    def __init__(self, survey: Survey, digits: dict[str, int]) -> None:
        self.survey = survey
        self.digits = digits
        self.row = self.column = -1
        self.cell: dict[str, str] = {}
        self.formula: Area | None = None  # the cells that it fills
        self.result: list[str] | None = None
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self._start

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if ":" in tag:
            prefix, _, tag = tag.partition(":")
            if prefix in ("xm", "xdr"):  # formulas and rows that belong to no cell
                return
        if tag == "c":
            self.cell = attributes
            if name := attributes.get("r"):
                self.row, self.column = _spot(name)
            else:
                self.column += 1
        elif tag in ("v", "is"):
            self.survey.add(self.row, self.column)
            if self.formula or self.cell.get("t") == "e":
                self.result = []
                self.parser.CharacterDataHandler = self.result.append
                self.parser.EndElementHandler = self._end
            if self.digits and (digits := self.digits.get(self.cell.get("s", ""))):
                self.survey.digits[self.row, self.column] = digits
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 2)) - 1, -1
            if self.row >= _MOST_ROWS:
                self.survey.height = self.row + 1
        elif tag == "f":
            is_array = attributes.get("t") == "array" and "ref" in attributes
            self.formula = _area(attributes["ref"]) if is_array else one_cell(self.row, self.column)
            self.parser.EndElementHandler = self._end
        elif tag == "mergeCell":
            self.survey.merged.append(_area(attributes["ref"]))
        elif tag == "sheetCalcPr" and attributes.get("fullCalcOnLoad") in _TRUE:
            self.survey.is_calculated = False

    def _end(self, tag: str) -> None:
        if tag.rpartition(":")[2] != "c":
            return
        kind, result = self.cell.get("t", "n"), "".join(self.result or ()).strip()
        is_text = kind in ("str", "inlineStr") and self.result is not None
        self.survey.formulas += bool(self.formula)
        if self.formula and not result and not is_text:
            self.survey.add(self.row, self.column)
            self.survey.no_results.append(self.formula)
        elif kind == "e":
            self.survey.errors[self.row, self.column] = result
        elif self.formula and kind != "s" and result in ("", "0", "0.0"):
            self.survey.empty_results.append(self.formula)
        self.formula = self.result = None
        self.parser.CharacterDataHandler = self.parser.EndElementHandler = None


def _spot(name: str) -> Spot:
    letters = name.rstrip("0123456789")
    return int(name[len(letters) :]) - 1, _column(letters)


@cache
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError(f"{letters} is no column")
    return sum(26**at * (int(one, 36) - 9) for at, one in enumerate(reversed(letters))) - 1


def _area(name: str) -> Area:
    first, _, last = name.replace("$", "").partition(":")
    (top, left), (bottom, right) = _spot(first), _spot(last or first)
    return Area(top, bottom, left, right)
