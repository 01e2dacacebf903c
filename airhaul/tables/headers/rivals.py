"""Headers that could as well be meant as one that was taken for a column under another name.

A header that is the column's own name, or that the user chose, has no rivals.
"""

import re
from collections.abc import Mapping, Sequence

from airhaul.tables.grid import Grid
from airhaul.tables.headers.hints import SAMPLE, could_hold, counts_nothing
from airhaul.tables.headers.layout import Layout
from airhaul.tables.headers.schema import Column, Schema, key, keys
from airhaul.tables.text import listed, quote, tidy

_FRACTION = re.compile(r"-?\d+[.,]\d+")


def find_rivals(
    schema: Schema,
    header: Sequence[str],
    positions: Mapping[str, int],
    unused: Mapping[str, Sequence[str]],
) -> dict[str, list[str]]:
    """Return, by column, the `unused` headers that could hold it as well, likeliest first."""
    rivals = {}
    for column in schema.columns:
        at = positions.get(column.name)
        if at is None or column.name in schema.chosen or key(column.name) in keys(header[at]):
            continue
        aliases = [key(word) for group in column.aliases for word in group.split()]
        fitting = [other for other, cells in unused.items() if _fits(column, other, cells)]
        found = [other for alias in aliases for other in fitting if alias in keys(other)]
        found += [other for other in fitting if _speaks_of(column, other)]
        if found:
            rivals[column.name] = list(dict.fromkeys(found))
    return rivals


def note_rivals(schema: Schema, layout: Layout) -> None:
    """Add a note for each column whose header was chosen over rivals."""
    for name, others in layout.rivals.items():
        layout.add_note(
            f"took {quote(layout.header[layout.positions[name]])} as {name}, and not "
            f"{listed(map(quote, others), 3, 'or')}. If that is wrong, choose with "
            f"{schema.option(name, others[0])}.",
            layout.locate(layout.top, name),
        )


def add_blank_choices(grid: Grid, schema: Schema, layout: Layout) -> None:
    """Add a fault for each required column that is blank in most rows that a rival fills."""
    header, rivals = layout.header, layout.rivals
    rows = grid.rows[layout.top + 1 : layout.top + 1 + SAMPLE]

    def filled(at: int) -> int:
        return sum(at < len(row) and bool(tidy(row[at])) for row in rows)

    for name in (one.name for one in schema.columns if one.required and one.name in rivals):
        own = filled(layout.positions[name])
        if fuller := [other for other in rivals[name] if filled(header.index(other)) > 2 * own]:
            layout.add_fault(
                f"the column {quote(header[layout.positions[name]])} would be {name}, but it is "
                f"{'mostly ' if own else ''}empty. Did you mean {quote(fuller[0])}? "
                f"Choose with {schema.option(name, fuller[0])}.",
                layout.locate(layout.top, name),
            )


def _fits(column: Column, header: str, cells: Sequence[str]) -> bool:
    if not cells or not could_hold(column, cells):
        return False
    if column.is_numeric:
        return not counts_nothing(header)
    return not any(map(_FRACTION.fullmatch, cells[:50]))


def _speaks_of(column: Column, header: str) -> bool:
    """Whether a header holds the column's name or a clue to it; or for numbers, an alias."""
    if key(column.name) in key(header) or column.has_clue_in(header):
        return True
    words = re.findall(r"[^\W_]+", header.casefold())
    return column.is_numeric and not set(" ".join(column.aliases).split()).isdisjoint(words)
