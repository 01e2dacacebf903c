"""Notes on the rows and columns that were read although a spreadsheet does not show them.

They count, as they do in the spreadsheet's own SUM: a filter is often left on by accident.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from airhaul.tables.grid import Grid
from airhaul.tables.headers.layout import Layout
from airhaul.tables.headers.schema import Schema, sum_name
from airhaul.tables.text import counted, listed, number, quote


def note_hidden(
    grid: Grid, schema: Schema, layout: Layout, columns: Mapping[str, Sequence[Any]]
) -> None:
    """Add the notes to `layout`. `columns` has the values that were read for its records."""
    if grid.hidden_rows:
        records = [at for at, row in enumerate(layout.rows) if row in grid.hidden_rows]
        if rows := sorted({layout.rows[at] for at in records}):
            layout.add_note(
                f"read {counted(len(rows), 'hidden or filtered-out row')} "
                f"({'rows' if rows[1:] else 'row'} {listed((str(row + 1) for row in rows), 5)})"
                f"{_share(schema, columns, records)}. {_cure(len(rows))}",
                layout.locate(rows[0]),
            )
    if not grid.hidden_columns:
        return
    records = [one for one, at in enumerate(layout.label_positions) if at in grid.hidden_columns]
    if labels := list(dict.fromkeys(layout.labels[at] for at in records)):
        layout.add_note(
            f"read {counted(len(labels), 'hidden column')} ({listed(map(quote, labels), 5)})"
            f"{_share(schema, columns, records)}. {_cure(len(labels))}",
            layout.locate(layout.top, labels[0], layout.label_positions[records[0]]),
        )
    for name, at in layout.positions.items():
        if at in grid.hidden_columns:
            layout.add_note(
                f"read the hidden column {quote(layout.header[at])} as {sum_name(name)}. If "
                f"another is meant, delete it, or choose with {schema.option(sum_name(name))}.",
                layout.locate(layout.top, name),
            )


def _share(schema: Schema, columns: Mapping[str, Sequence[Any]], records: Sequence[int]) -> str:
    """Return a clause on how much of the table's quantity, if any, lies in these records."""
    for column in schema.facts:
        if column.adds_up:
            values = [value or 0.0 for value in columns[column.name]]
            part = sum(values[at] for at in records)
            return f", whose {column.name} is {number(part)} of {number(sum(values))} in all"
    return ""


def _cure(count: int) -> str:
    return (
        "Delete it if it should not count." if count == 1 else "Delete any that should not count."
    )
