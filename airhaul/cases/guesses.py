"""Guesses about a case's files that other columns speak against, and so must be asked about."""

import re
from collections.abc import Iterator, Mapping, Sequence

from airhaul.cases.geography import miles
from airhaul.cases.records import Base
from airhaul.tables.reading import Table
from airhaul.tables.rivals import column_option
from airhaul.tables.schema import key, keys
from airhaul.tables.text import listed, quote, tidy

_CARGO_COLUMNS = {"demand": "amount", "aircraft": "capacity"}
_WEIGHT = re.compile(
    r"weight|gewicht|tonn|payload|\b(wt|mass|kgs?|kilos?|kilograms?|lbs?|pounds|m?t|tons?)\b"
)
_NO_TOTAL = re.compile(r"\b(per (piece|unit|item|pallet)|each|unit|avg|average|tare|empty)\b")
_BULK_OR_COUNT = ("volume", "quantity", "qty")

_PLACE = re.compile(r"coord|koord|position|geo|wkt|gps|^(lat|lon|lng)|latitude|longitude|^[xy]$")
_DEGREES_AND_MINUTES = re.compile(r"\b(\d{2,3})(\d\d)(?:\d\d)?([NSEW])\b")  # 2428N, as in UN/LOCODE
_ANGLE = re.compile(
    r"(?P<before>\b[NSEW] ?|-)?(?P<degrees>\d+(?:\.\d+)?)"
    r"""(?: ?\xb0(?: ?(?P<minutes>[\d.]+) ?['\u2032](?: ?[\d.]+ ?["\u2033])?)?)?"""
    r"(?(before)|(?: ?(?P<after>[NSEW])\b)?)"
)
_SAME_PLACE = 100.0  # miles: a city's middle may stand for its airport


def question_guesses(tables: Mapping[str, Table], bases: Sequence[Base]) -> None:
    """Add faults and notes to the tables. `bases` are the case's, after the look-up of airports."""
    headers = {
        name: tables[name].layout.header[tables[name].layout.positions[column]]
        for name, column in _CARGO_COLUMNS.items()
        if name in tables and column in tables[name].layout.positions
    }
    measures = [_measure(header) for header in headers.values()]
    if len(measures) < 2 or not measures[0] or measures[0] != measures[1]:
        for name, header in headers.items():
            _question_measure(tables[name], name, header)
    if "bases" in tables:
        _question_airports(tables["bases"], bases, "distances" in tables)


def _question_measure(table: Table, name: str, header: str) -> None:
    """Cargo was taken from a volume or a count, although the table also has its weight."""
    column = _CARGO_COLUMNS[name]
    if _is_weight(header) or not (_measure(header) or keys(header)[1] in _BULK_OR_COUNT):
        return
    if weights := list(filter(_is_weight, table.layout.rivals.get(column, ()))):
        _add_fault(
            table,
            f"the columns {quote(header)} and {quote(weights[0])} could each be {column}, and "
            "they measure different things. Amounts and capacities must measure the same: choose "
            f"with {column_option(name, column, weights[0])}, or name that column {column}.",
        )


def _measure(header: str) -> str:
    """What a header has besides its name: `m3` in `Volume (m3)`."""
    whole, bare = keys(header)
    return re.sub("(per)?(day|week|month|year|period)|daily|weekly", "", whole.replace(bare, "", 1))


def _is_weight(header: str) -> bool:
    words = header.casefold().replace("_", " ")
    return bool(_WEIGHT.search(words)) and not _NO_TOTAL.search(words)


def _question_airports(table: Table, bases: Sequence[Base], has_distances: bool) -> None:
    """Bases were looked up as airports, although columns that are not read say where they are."""
    layout = table.layout
    columns = {
        header: cells
        for header, cells in layout.unused.items()
        if _PLACE.search(key(header)) and any(re.search(r"\d", cell) for cell in cells)
    }
    placed = {base.name: base for base in bases if base.lat is not None}
    looked_up = {
        record: placed[name]
        for record, name in enumerate(table.columns["base"])
        if name in placed and table.columns["lat"][record] is None
    }
    if not columns or not looked_up:
        return
    far = [
        base
        for record, base in looked_up.items()
        if _lies_elsewhere(base, [cells[record] for cells in columns.values()])
    ]
    named = listed(map(quote, columns), 3)
    text = f"bases were looked up as airports, since coordinates are not read from {named}."
    if far:
        text += f" But the airports {listed(base.name for base in far)} lie far from those."
    text += " To use your own, put them in two columns, lat and lon, in degrees."
    if far and not has_distances:
        _add_fault(table, text)
    else:
        table.notes.append(f"{table.title}: {text}")


def _lies_elsewhere(base: Base, cells: Sequence[str]) -> bool:
    """Whether the cells hold a point that is far from the base, whichever angle comes first."""
    angles = [angle for cell in cells for angle in _angles(tidy(cell))]
    if len(angles) != 2 or max(map(abs, angles)) > 360:
        return False
    return bool(
        miles([angles, angles[::-1]], [base.lat or 0.0, base.lon or 0.0]).min() > _SAME_PLACE
    )


def _angles(text: str) -> Iterator[float]:
    """The angles in a cell, in degrees and to the minute."""
    text = _DEGREES_AND_MINUTES.sub("\\1\xb0\\2'\\3", text[:200])
    if "." not in text:
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    for angle in _ANGLE.finditer(text):
        size = float(angle["degrees"]) + int("0" + (angle["minutes"] or "").partition(".")[0]) / 60
        yield -size if (angle["before"] or angle["after"] or "N")[0] in "-SW" else size


def _add_fault(table: Table, text: str) -> None:
    top = table.layout.top
    table.faults.append((top, f"{table.title}, row {top + 1}: {text}"))
