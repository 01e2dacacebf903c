"""Notes on the rows and columns that were read although a spreadsheet does not show them.

They count, as they do in the spreadsheet's own SUM: a filter is often left on by accident.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from airhaul.tables.grid import Grid
from airhaul.tables.headers.layout import Layout
from airhaul.tables.headers.schema import Schema
from airhaul.tables.text import counted, listed, number, quote


def note_hidden(
    grid: Grid, schema: Schema, layout: Layout, columns: Mapping[str, Sequence[Any]]
) -> Iterator[str]:
    """`columns` has the values that were read, with an entry for each record of `layout`."""
    if grid.hidden_rows:
        records = [at for at, row in enumerate(layout.rows) if row in grid.hidden_rows]
        if rows := sorted({layout.rows[at] + 1 for at in records}):
            yield (
                f"read {counted(len(rows), 'hidden or filtered-out row')} "
                f"({'rows' if rows[1:] else 'row'} {listed(map(str, rows), 5)})"
                f"{_share(schema, columns, records)}. {_cure(len(rows))}"
            )
    if not grid.hidden_columns:
        return
    unseen = {label for label, at in layout.label_positions.items() if at in grid.hidden_columns}
    records = [at for at, label in enumerate(layout.labels) if label in unseen]
    if labels := list(dict.fromkeys(layout.labels[at] for at in records)):
        yield (
            f"read {counted(len(labels), 'hidden column')} ({listed(map(quote, labels), 5)})"
            f"{_share(schema, columns, records)}. {_cure(len(labels))}"
        )
    for name, at in layout.positions.items():
        if at in grid.hidden_columns:
            name = name.partition("+")[0]
            yield (
                f"read the hidden column {quote(layout.header[at])} as {name}. If another is "
                f"meant, delete it, or choose with --column {schema.name}.{name}=HEADER."
            )


def _share(schema: Schema, columns: Mapping[str, Sequence[Any]], records: Sequence[int]) -> str:
    """A clause that says how much of the table's quantity lies in these records, if it has one."""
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
