"""Numbers as people write them: decimal commas, thousands separators, currency signs, units.

A file has one decimal mark. `12,5` and `1,234.5` tell which it is, and then `1,234` follows.
Where nothing tells, `1,234` is refused; so is `1.234`, unless the file is comma-separated
and the cell does not look like a European's thousands, as `1.200 EUR` does.
"""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from airhaul.tables.grid import Numeric, Unreadable
from airhaul.tables.quantities.durations import Duration, hours_in_text
from airhaul.tables.quantities.unit_text import is_unit
from airhaul.tables.text import quote, tidy

_CURRENCY = (
    "[A-Z]{0,2}[$\xa2-\xa5\u0e3f\u20a0-\u20bf]|[Kk]r\\.?|z\u0142|K\u010d|Fr\\.?"
    "|USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|INR|BRL"
)
_NUMBER = re.compile(
    rf"(?P<sign>[+-]?) ?(?P<before>{_CURRENCY})? ?(?P<second_sign>[+-]?)"
    r"(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?)(?P<exponent>[eE][+-]?[0-9]+)?"
    r" ?(?P<after>[^\d\s.,'+-].*)?"
)
_ACCOUNTING_ZERO = re.compile(rf"(?:{_CURRENCY}) ?-|- ?(?:{_CURRENCY})")
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)", re.IGNORECASE)
_ANGLE = r"([0-9]+(?:[.,][0-9]+)?)"
_DEGREES = re.compile(
    rf"([NSEW+-]?) ?{_ANGLE}(?: ?\xb0(?: ?{_ANGLE} ?'(?: ?{_ANGLE} ?(?:\"|''))?)?)? ?([NSEW]?)"
)
_PLAIN = re.compile(r"[0-9.eE+\-\n]*")
_TELLING_POINT = re.compile(r"\.(?![0-9]{3}$)", re.MULTILINE)
_LIKE_THOUSANDS = re.compile(r"^[1-9]\d{0,2}\.\d\d0$", re.MULTILINE)
_BARE_HUNDREDS = re.compile(r"^[1-9]\d\d$", re.MULTILINE)
_HUNDREDS = re.compile(r"\D*[1-9]\d\d\D*")
_CONTINENTAL = re.compile(r"\u20ac|eur|kr|z\u0142|k\u010d|sek|nok|dkk|pln|czk|brl|r\$", re.I)
_SIGNS = str.maketrans("\u2212\u2013\u2019\u2032\u201d", "--''\"")
_MISSING = {"na", "n/a", "<na>", "nan", "null", "none", "\\n"}
_LONGEST = 400  # characters


def _form(mark: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{group}' ])(?:\d{{2,3}}\1)*\d{{3}}"  # India groups by twos
    return re.compile(rf"(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+")


_FORMS = {".": _form(".", ","), ",": _form(",", ".")}
_MARK_NAMES = {".": "point", ",": "comma"}


@dataclass(frozen=True, slots=True)
class _Written:
    """What a cell means under each decimal mark that it allows."""

    values: dict[str, float]
    unit: str = ""


Remark = tuple[int, str, str]  # the index of a cell, its column, and what is said of it


@dataclass
class NumberReader:
    """Reads the numeric columns of one file together. A blank cell is None, and a faulty one 0.

    `place(index)` names a row. A fault in one of the columns `may_be_blank` offers that as a cure.
    For each column in which a cell has a unit, `units` gets that of every cell, as it is written.
    """

    separator: str
    decimal: str | None
    place: Callable[[int], str] = str
    may_be_blank: Collection[str] = ()
    units: dict[str, list[str]] = field(default_factory=dict, init=False)
    notes: list[Remark] = field(default_factory=list, init=False)
    faults: list[Remark] = field(default_factory=list, init=False)

    def read(
        self, columns: Mapping[str, Sequence[str]], *, degrees: bool = False
    ) -> dict[str, list[float | None]]:
        """Return the numbers of each column, and add to `units`, `notes` and `faults`."""
        if (plain := self._read_plain(columns, degrees)) is not None:
            return plain
        parse = _parse_degrees if degrees else _parse
        written = {
            name: [self._cell(name, index, cell, parse) for index, cell in enumerate(cells)]
            for name, cells in columns.items()
        }
        mark, witness = self._decimal_mark(columns, written)
        values: dict[str, list[float | None]] = {}
        for name, cells in columns.items():
            own = written[name]
            if any(one.unit for one in own if one):
                self.units[name] = [one.unit if one else "" for one in own]
            is_guess = name in self.units and not (witness or self.decimal)
            own_mark = None if is_guess and _may_be_thousands(cells, self.units[name]) else mark
            values[name] = [
                self._value(name, index, cells[index], one, own_mark, witness) if one else None
                for index, one in enumerate(own)
            ]
        return values

    def _read_plain(
        self, columns: Mapping[str, Sequence[str]], degrees: bool
    ) -> dict[str, list[float | None]] | None:
        """Return the numbers quickly if all are written as programs write them; else None."""
        text = "\n".join("\n".join(cells) for cells in columns.values())
        is_sure = degrees or (self.separator == "," and self.decimal != ",")
        if not _PLAIN.fullmatch(text):
            return None
        if "." in text and not _TELLING_POINT.search(text):
            if not is_sure:
                return None
            if not (degrees or self.decimal):
                self._note_points(columns)
        with suppress(ValueError):
            return {
                name: [float(cell) if cell else None for cell in cells]
                for name, cells in columns.items()
            }
        return None

    def _note_points(self, columns: Mapping[str, Sequence[str]]) -> None:
        """Note a `1.200` beside a `950`: a program would have written 1.2, or else 950.000."""
        for name, cells in columns.items():
            text = "\n".join(cells)
            if (odd := _LIKE_THOUSANDS.search(text)) and _BARE_HUNDREDS.search(text):
                index = next(at for at, cell in enumerate(cells) if odd[0] in cell.split())
                text = (
                    f"took {name} {quote(odd[0])} as {float(odd[0]):g}. If the point marks "
                    "thousands, give --decimal comma."
                )
                self.notes.append((index, name, text))

    def _cell(
        self, name: str, index: int, cell: str, parse: Callable[[str], _Written | None]
    ) -> _Written | None:
        if isinstance(cell, Numeric):
            return _either(cell.value)
        if isinstance(cell, Duration):
            return _either(cell.hours, "h")
        if isinstance(cell, Unreadable):
            self.faults.append((index, name, f"{name} is {cell}."))
            return _either(0.0)
        if not (text := tidy(cell)):
            return None
        written = parse(_normal(text)) if len(text) <= _LONGEST else None
        if written is None:
            cure = "Write it like 1234.5" + ", or leave it blank" * (name in self.may_be_blank)
            self.faults.append((index, name, f"{name} {quote(text)} is not a number. {cure}."))
        return written or _either(0.0)

    def _decimal_mark(
        self, columns: Mapping[str, Sequence[str]], written: dict[str, list[_Written | None]]
    ) -> tuple[str | None, str]:
        """Return the decimal mark of most cells that tell, and one of those; or else a guess."""
        telling: dict[str, list[tuple[str, int]]] = {".": [], ",": []}
        for name, cells in written.items():
            for index, one in enumerate(cells):
                if one and len(one.values) == 1:
                    telling[next(iter(one.values))].append((name, index))
        mark = max(telling, key=lambda mark: len(telling[mark]))
        if telling[mark]:
            name, index = telling[mark][0]
            return mark, f"{quote(tidy(columns[name][index]))} in {self.place(index)}"
        has_comma = any("," in cell for cells in columns.values() for cell in cells)
        return self.decimal or ("." if self.separator == "," and not has_comma else None), ""

    def _value(
        self, name: str, index: int, cell: str, written: _Written, mark: str | None, witness: str
    ) -> float:
        values = written.values
        if len(values) == 2 and repr(values["."]) == repr(values[","]):
            return values["."]
        if mark in values:
            return values[mark]
        if mark is None:
            small, large = sorted(values, key=lambda mark: abs(values[mark]))
            text = (
                f"is ambiguous: the {_MARK_NAMES[small]} could be a "
                f"decimal mark ({values[small]:.15g}) or a thousands separator "
                f"({values[large]:.15g}), and nothing else in the file tells. "
                f"Give --decimal {_MARK_NAMES[small]} or --decimal {_MARK_NAMES[large]}."
            )
        else:
            text = (
                f"does not have the decimal {_MARK_NAMES[mark]} of {witness}. "
                "Use one decimal mark in the whole file."
            )
        self.faults.append((index, name, f"{name} {quote(tidy(cell))} {text}"))
        return 0.0


def _may_be_thousands(cells: Sequence[str], units: Sequence[str]) -> bool:
    """Whether a column with units may have points for thousands, even in a comma-separated file."""
    has_hundreds = any(_HUNDREDS.fullmatch(cell) for cell in cells)
    return has_hundreds or any(map(_CONTINENTAL.search, set(units)))


def is_number(cell: str) -> bool:
    """Whether a cell holds a number, with or without a unit, or a duration."""
    if isinstance(cell, Duration):
        return True
    text = _normal(tidy(cell))
    return len(text) <= _LONGEST and not text.isalpha() and _parse(text) is not None


def is_missing(cell: str) -> bool:
    """Whether this is how R, pandas or a database writes that there is no value."""
    return cell.strip().casefold() in _MISSING


def _either(value: float, unit: str = "") -> _Written:
    return _Written({".": value, ",": value}, unit)


def _normal(text: str) -> str:
    """Return `text` with full-width digits and typeset signs as ASCII. Raised digits stay."""
    if text.isascii():
        return text
    return "".join(
        unicodedata.normalize("NFKC", char) if char >= "\uff00" else char for char in text
    ).translate(_SIGNS)


def _parse(text: str) -> _Written | None:
    if _NOT_FINITE.fullmatch(text):
        return _either(float(text))
    if _ACCOUNTING_ZERO.fullmatch(text):
        return _either(0.0)
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    match = _NUMBER.fullmatch(text)
    if not match or (match["after"] and not is_unit(match["after"])):
        hours = hours_in_text(text)
        return None if hours is None else _either(hours, "h")
    if match["sign"] and match["second_sign"]:
        return None
    digits, exponent = match["digits"], match["exponent"] or ""
    values = {}
    for mark, form in _FORMS.items():
        if (found := form.fullmatch(digits)) and not (found[1] and exponent):
            plain = digits.replace(found[1] or " ", "").replace(mark, ".")
            values[mark] = float(match["sign"] + match["second_sign"] + plain + exponent)
    before, after = match.group("before", "after")
    unit = f"{before} {after}" if before and after else before or after or ""
    return _Written(values, unit) if values else None


def _parse_degrees(text: str) -> _Written | None:
    """Return an angle, negative to the south and west. Point and comma are both decimal marks."""
    if not (match := _DEGREES.fullmatch(text)):
        written = _parse(text)
        if written is None or written.unit.casefold() not in ("", "deg", "degrees"):
            return None
        return _either(min(written.values.values(), key=abs))
    before, *parts, after = match.groups()
    whole, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    if (before and after) or max(minutes, seconds) >= 60:
        return None
    sign = -1 if (before or after) in ("-", "S", "W") else 1
    return _either(sign * (whole + minutes / 60 + seconds / 3600))
