"""Names as text: tidying them, and showing them in messages."""

import re
import unicodedata
from collections.abc import Collection, Iterable

from airhaul.errors import InputError
from airhaul.messages import Location, Message

CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
MOST_NAMES = 100  # in a list on the terminal that is meant to be whole
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\xad"))
_FORMULA = re.compile("'*[=+@-]")
_LONGEST_QUOTE = 60
_LONGEST_LABEL = 200
_MOST_LINES = 50
_FEW_ALIKE = 5
_QUOTED = re.compile(r'".*?"')
_PARTICULARS = re.compile(r'".*?"|[A-Z]*-?\d[\d.,e+-]*(?<!\.)')


def tidy(text: str) -> str:
    """Return `text` without the differences that nobody sees: stray spaces, forms of an accent."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def as_label(text: str) -> str:
    """Return `text` tidied, without control characters, and short enough for a report."""
    return tidy(CONTROL.sub(" ", text))[:_LONGEST_LABEL].rstrip()


def guard(text: str) -> str:
    """Return `text` for a CSV file: with an apostrophe in front if a spreadsheet would run it."""
    return "'" + text if _FORMULA.match(text) else text


def unguard(text: str) -> str:
    """Return `text` without the apostrophe that `guard` puts in front."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def quote(value: object) -> str:
    """Return a user's value for a message: short, on one line, and unable to steer a terminal."""
    text = str(value)
    if len(text) > _LONGEST_QUOTE:
        text = text[: _LONGEST_QUOTE - 3] + "..."
    return '"' + CONTROL.sub(lambda match: ascii(match[0])[1:-1], text) + '"'


def number(value: float) -> str:
    """Return an amount for a message, such as 11,000 or 0.25."""
    return f"{value:,.0f}" if 1e9 <= abs(value) < 1e19 else f"{value:,.10g}"


def counted(count: int, noun: str, plural: str = "") -> str:
    """Return a count with its noun, such as `1 route` or `1,200 routes`."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Iterable[str], most: int = 10, last: str = "and") -> str:
    """Return the items as `A, B and C`, or beyond `most` of them as `A, B and 7 more`."""
    names = list(items)
    if len(names) > most + 1:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return f"{', '.join(names[:-1])} {last} {names[-1]}" if len(names) > 1 else "".join(names)


def did_you_mean(name: str, known: Collection[str], cutoff: float = 0.6) -> str:
    """Return a sentence to append that offers the nearest known name; empty if none is near."""
    import difflib

    def fold(text: str) -> str:
        return unicodedata.normalize("NFKC", text[:200]).casefold().lstrip("0")

    folded = {fold(other): other for other in known}
    near = difflib.get_close_matches(fold(name), folded, n=1, cutoff=cutoff)
    return f" Did you mean {quote(folded[near[0]])}?" if near else ""


class RowFault(Message):
    """A fault in a row of a file. Its text is `source, spot: cause`."""

    source: str
    spot: str
    cause: str


def row_fault(title: str, cause: str, location: Location, spot: str = "") -> RowFault:
    """Return a fault in the row of `location`. `spot` has other words for it, such as `line 3`."""
    spot = spot or f"row {location.row}"
    fault = RowFault(f"{title}, {spot}: {cause}", *location)
    fault.source, fault.spot, fault.cause = title, spot, cause
    return fault


def sum_up(faults: Iterable[str]) -> list[str]:
    """Return lines to print: many faults of one kind in one table become one, which counts them."""
    kinds: dict[tuple[str, str], list[RowFault]] = {}
    lines: list[tuple[str, list[RowFault]]] = []
    for fault in faults:
        alike: list[RowFault] = []
        if isinstance(fault, RowFault):
            kind = _PARTICULARS.sub("", fault.cause).partition(". ")[0]
            alike = kinds.setdefault((fault.source, kind), [])
            alike.append(fault)
        if len(alike) <= _FEW_ALIKE:
            lines.append((fault, alike))
    summed = []
    for line, alike in lines:
        if len(alike) <= _FEW_ALIKE:
            summed.append(line)
        elif alike[0] is line:
            first, *values = dict.fromkeys("".join(_QUOTED.findall(one.cause)[:1]) for one in alike)
            spots = "; ".join(one.spot for one in alike[1:4])
            named = f", also with {listed(values, 20)}" if first and values else ""
            summed.append(f"{line} Likewise in {len(alike) - 1:,} more ({spots}; ...){named}.")
    return summed


def refuse(faults: Collection[str], most: int | None = _MOST_LINES) -> None:
    """Raise the faults, if there are any, as one error with a line for each kind."""
    lines = sum_up(faults)
    if most is not None and len(lines) > most:
        lines[most:] = [f"... and {len(lines) - most:,} more. `airhaul check` lists them."]
    if lines:
        raise InputError("\n".join(lines), faults=faults)
