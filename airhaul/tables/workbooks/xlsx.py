"""The survey of an .xlsx sheet, in the usual form or the Strict one (ECMA-376, part 1)."""

import posixpath
import re
from functools import cache, cached_property
from xml.etree import ElementTree
from xml.parsers import expat

from airhaul.tables.workbooks.package import Package, links_part
from airhaul.tables.workbooks.survey import TOO_MANY_DAYS, Area, Spot, Survey, one_cell

_TRUE = ("1", "true")
_MOST_ROWS = 1 << 20  # of any spreadsheet
# Built-in formats of dates and times in East Asian and Thai editions, which not all readers know.
_LOCAL_DATES = {*range(27, 37), *range(50, 59), *range(71, 82)}
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument)/")
_STYLE = re.compile(rb"""(<(?:\w+:)?xf\s[^>]*?\bnumFmtId=["'])(\d+)""")
_STYLED_NUMBER = re.compile(
    rb"""(<(?:\w+:)?c\b[^<>]*?)(\ss=["']\d+["'])"""
    rb"([^<>]*(?<!/)>\s*(?:<(?:\w+:)?f\b[^<>]*(?:/>|>[^<]*</[^<>]*>)\s*)?<(?:\w+:)?v>)"
    rb"(-?\d+(?:\.\d*)?(?:[eE][+-]?\d+)?)(?=<)"
)
_HUGE_NEGATIVE = re.compile(rb"v>-(?:\d{9}|[\d.]+[eE]\+?\d)")


class Xlsx:
    """An .xlsx workbook, whose part `main` lists the sheets."""

    def __init__(self, package: Package, main: str) -> None:
        self._package = package
        self._main = main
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
        """Return the survey of a sheet, which messages call `title`."""
        survey = Survey(title, self._is_calculated)
        part = self._package.archive.read(self._package.name(self._parts[sheet]))
        _Walk(survey, self._digits).parser.Parse(part, True)
        survey.has_huge_negative = bool(_HUGE_NEGATIVE.search(part))
        survey.characters = survey.cells * self._longest_text
        return survey

    def usual_parts(self) -> dict[str, bytes]:
        """Return the parts to add or replace, so that the readers of values find texts and dates.

        They look for the styles and the shared texts by name, and not by the workbook's links.
        Openpyxl does not know the namespaces of the Strict form.
        """
        read, folder = self._package.read, posixpath.dirname(self._main)
        styles = read(self._links.get("styles", ""))
        own = {int(one) for one in re.findall(rb"""numFmt\s[^>]*?numFmtId=["'](\d+)""", styles)}
        dates = _LOCAL_DATES - own
        styles = _STYLE.sub(lambda xf: xf[1] + b"22" if int(xf[2]) in dates else xf[0], styles)
        wanted = dict.fromkeys(("xl/styles.xml", posixpath.join(folder, "styles.xml")), styles)
        texts, usual = self._links.get("sharedStrings"), posixpath.join(folder, "sharedStrings.xml")
        if texts and texts != usual:
            wanted[usual] = read(texts)
        if _STRICT.search(read(self._main)):
            linked = (self._main, links_part(self._main), *self._links.values())
            wanted = {
                part: _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", data)
                for part, data in ({part: read(part) for part in linked} | wanted).items()
            }
        return {part: data for part, data in wanted.items() if data and data != read(part)}

    def without_overflow(self, sheet: str, keep_format: bool) -> dict[str, bytes]:
        """Return the sheet's part with each number too large for a duration unformatted, or 0."""

        def plain(cell: re.Match[bytes]) -> bytes:
            start, style, rest, number = cell.groups()
            if abs(float(number)) < TOO_MANY_DAYS:
                return cell[0]
            return start + style + rest + b"0" if keep_format else start + rest + number

        part = self._parts[sheet]
        return {part: _STYLED_NUMBER.sub(plain, self._package.read(part))}

    @cached_property
    def _longest_text(self) -> int:
        texts = self._package.read(self._links.get("sharedStrings", ""))
        return max(map(len, re.split(rb"[/:]si>", texts)))

    @cached_property
    def _digits(self) -> dict[str, int]:
        """The number of digits of each style whose format is all zeros, such as `000`."""
        styles = ElementTree.fromstring(self._package.read(self._links.get("styles", "")) or "<a/>")
        zeros = {
            one.get("numFmtId"): len(code)
            for one in styles.iterfind("{*}numFmts/{*}numFmt")
            if not (code := one.get("formatCode", "")).strip("0")
        }
        formats = (one.get("numFmtId") for one in styles.iterfind("{*}cellXfs/{*}xf"))
        return {str(style): zeros[one] for style, one in enumerate(formats) if one in zeros}


class _Walk:
    """Fills a survey from a sheet's XML. Only formulas and errors are followed to their end."""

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
            if _is_hidden(attributes, "ht"):
                self.survey.hidden_rows.append(range(self.row, self.row + 1))
        elif tag == "col" and _is_hidden(attributes, "width"):
            first = int(attributes.get("min", 1))
            self.survey.hidden_columns.append(range(first - 1, int(attributes.get("max", first))))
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


def _is_hidden(attributes: dict[str, str], size: str) -> bool:
    """Whether a row or column is marked as hidden, or has a size of 0."""
    return attributes.get("hidden") in _TRUE or not (attributes.get(size) or "1").strip("0.")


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
