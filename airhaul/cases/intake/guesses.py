"""Guesses about a case's files that other columns speak against, and so must be asked about."""

import re
from collections.abc import Iterator, Mapping, Sequence

from airhaul.cases.checks.geography import miles
from airhaul.cases.intake.schemas import SCHEMAS
from airhaul.cases.records import Base
from airhaul.tables.headers.layout import Layout
from airhaul.tables.headers.schema import key
from airhaul.tables.quantities.unit_text import in_header
from airhaul.tables.quantities.units import AMOUNT, Unit
from airhaul.tables.reader import Table
from airhaul.tables.text import listed, quote, tidy

_CARGO_COLUMNS = {"demand": "amount", "aircraft": "capacity"}
_WEIGHT = re.compile(r"weight|gewicht|payload|\b(wt|mass)\b")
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
    layouts = {
        name: tables[name].layout
        for name, column in _CARGO_COLUMNS.items()
        if name in tables and column in tables[name].layout.positions
    }
    one, other = (
        _unit(_heading(layouts[name], column)) if name in layouts else None
        for name, column in _CARGO_COLUMNS.items()
    )
    if not (one and other and one.measured_in(other)):
        for layout in layouts.values():
            _question_measure(layout)
    if "bases" in tables:
        _question_airports(tables["bases"], bases, "distances" in tables)


def _question_measure(layout: Layout) -> None:
    """Add a fault if cargo was taken from a volume or a count, and the table has a weight too."""
    column = _CARGO_COLUMNS[layout.table]
    heading = _heading(layout, column)
    if _is_weight(heading) or not (_unit(heading) or key(heading).startswith(_BULK_OR_COUNT)):
        return
    if weights := list(filter(_is_weight, layout.rivals.get(column, ()))):
        option = SCHEMAS[layout.table].option(column, weights[0])
        layout.add_fault(
            f"the columns {quote(heading)} and {quote(weights[0])} could each be {column}, and "
            "they measure different things. Amounts and capacities must measure the same: choose "
            f"with {option}, or name that column {column}.",
            layout.locate(layout.top, column),
        )


def _heading(layout: Layout, column: str) -> str:
    """Return a column's header, with what a row of units has below it."""
    header = layout.header[layout.positions[column]]
    return f"{header} ({layout.units[column].strip('()[]')})" if column in layout.units else header


def _unit(heading: str) -> Unit | None:
    """Return the known unit of cargo that a heading states, if any."""
    unit = in_header(heading, AMOUNT).units.get("amount")
    return unit if unit and unit.family else None


def _is_weight(heading: str) -> bool:
    """Whether a heading is that of a whole weight, and not of one piece's."""
    words, unit = heading.casefold().replace("_", " "), _unit(heading)
    is_mass = unit.family in ("mass", "tons") if unit else bool(_WEIGHT.search(words))
    return is_mass and not _NO_TOTAL.search(words)


def _question_airports(table: Table, bases: Sequence[Base], has_distances: bool) -> None:
    """Add a note or fault if bases were looked up although unread columns say where they are."""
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
    add = layout.add_fault if far and not has_distances else layout.add_note
    add(text, layout.locate(layout.top, at=layout.header.index(next(iter(columns)))))


def _lies_elsewhere(base: Base, cells: Sequence[str]) -> bool:
    """Whether the cells hold a point that is far from the base, whichever angle comes first."""
    angles = [angle for cell in cells for angle in _angles(tidy(cell))]
    if len(angles) != 2 or max(map(abs, angles)) > 360:
        return False
    return bool(
        miles([angles, angles[::-1]], [base.lat or 0.0, base.lon or 0.0]).min() > _SAME_PLACE
    )


def _angles(text: str) -> Iterator[float]:
    """Yield the angles in a cell, in degrees and to the minute."""
    text = _DEGREES_AND_MINUTES.sub("\\1\xb0\\2'\\3", text[:200])
    if "." not in text:
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    for angle in _ANGLE.finditer(text):
        size = float(angle["degrees"]) + int("0" + (angle["minutes"] or "").partition(".")[0]) / 60
        yield -size if (angle["before"] or angle["after"] or "N")[0] in "-SW" else size
