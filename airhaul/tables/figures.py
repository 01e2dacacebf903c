"""The numbers of a table, in groups that are written in the same units."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

from airhaul.messages import Message, about, location_of
from airhaul.tables.grid import Grid
from airhaul.tables.headers.layout import Layout
from airhaul.tables.headers.schema import Column, Schema, key, sum_name
from airhaul.tables.quantities.durations import Duration
from airhaul.tables.quantities.unit_text import BRACKETED, Measure, in_header, in_text, is_unit
from airhaul.tables.quantities.units import Dimension, Quantity, Unit
from airhaul.tables.text import quote, tidy

_LARGEST_FRACTION = 3.0  # under a header with %: a spreadsheet stores 50% as 0.5
_UNIT_HEADERS = ("unit", "units", "uom", "unitofmeasure", "currency")
_IN_A_TITLE = re.compile(r"\bin ([^,;:(]+)", re.IGNORECASE)


@dataclass
class Figures:
    """The `records` of a column's `values` that have the same `units`. A bare number has none.

    `label` names and locates the cell where the units are stated, or could be. `in_cells` has the
    quantities whose unit stands in each cell, and `unread` the header's words that were not read.
    """

    table: str
    title: str
    column: str
    dimension: Dimension
    values: list[float | None]
    records: Sequence[int]
    label: Message
    units: Mapping[Quantity, Unit] = field(default_factory=dict)
    in_cells: frozenset[Quantity] = frozenset()
    unread: Sequence[str] = ()

    @property
    def place(self) -> Message:
        """The label and the table's title, as a message names these figures."""
        return about(self.label, f"{self.label} in {self.title}")

    @cached_property
    def largest(self) -> float:
        """The largest finite size. If it is 0, the units make no difference."""
        given = filter(None, map(self.values.__getitem__, self.records))
        return max(filter(math.isfinite, map(abs, given)), default=0.0)

    def multiply(self, factor: Fraction) -> None:
        """Change the values in place, rounded to 15 digits so that 1.1 t is exactly 1,100 kg."""
        times = float(factor)
        for record in self.records:
            if value := self.values[record]:
                self.values[record] = float(f"{value * times:.15g}")


@dataclass
class FigureFinder:
    """Finds the units of one table's columns.

    `misread(record, column, text)` takes a cell that has a bad one. Faults of a header, and
    notes, go to `layout`.
    """

    grid: Grid
    layout: Layout
    misread: Callable[[int, str, str], None]

    def find(
        self, column: Column, values: list[float | None], cell_units: Sequence[str] | None
    ) -> Iterator[Figures]:
        """Yield a column's groups. `cell_units` has each cell's unit as written, if any has."""
        if (dimension := column.dimension) is None:
            return
        layout, name = self.layout, sum_name(column.name)
        label, above = self._above(column, dimension)
        if above.misfit:
            cure = "State one unit of that kind, and give the numbers in it."
            text = f"{label} {_misfit(name, dimension, above.misfit)} {cure}"
            layout.add_fault(text, layout.locate(layout.top, column.name))
        every = range(len(values))
        whole = Figures(layout.table, layout.title, name, dimension, values, every, label)
        whole.unread = above.unread
        groups: dict[str, list[int]] = defaultdict(list)
        if beside := layout.cells.get(f"{column.name} unit"):
            own_units = cell_units or [""] * len(beside)
            cell_units = [own or tidy(one) for own, one in zip(own_units, beside, strict=True)]
        for record, text in enumerate(cell_units or ()):
            groups[text].append(record)
        if not groups or "" in groups:
            bare = replace(whole, records=groups.pop("", whole.records), units=above.units)
            if "share" in above.units and 0 < bare.largest <= _LARGEST_FRACTION:
                text = f"took the numbers under {label} as fractions: 1 is 100%."
                layout.add_note(text, location_of(label))
                bare.units = {}
            yield bare
        for text, records in groups.items():
            cell = layout.cells[column.name][records[0]]
            cell = f"{cell.hours:g} h" if isinstance(cell, Duration) else tidy(cell)
            shown = quote(f"{cell} {text}" if beside and text not in cell else cell)
            own = in_text(text, dimension)
            if own.misfit or not all(unit.family for unit in own.units.values()):
                what = _misfit(name, dimension, own.misfit or text)
                more = f" Likewise in {len(records) - 1:,} more." if records[1:] else ""
                self.misread(
                    records[0], column.name, f"{name} {shown} {what} Correct the cell.{more}"
                )
                continue
            yield replace(
                whole,
                records=records,
                label=Message(
                    f"{name} {shown} in {layout.place(records[0])}",
                    *layout.locate_record(records[0], column.name),
                ),
                units=own.over(above).units,
                in_cells=frozenset(own.units),
            )

    def _above(self, column: Column, dimension: Dimension) -> tuple[Message, Measure]:
        """Return what a column's header, row of units or title states, and a label for that."""
        layout = self.layout
        is_matrix = not layout.positions
        header = layout.header[layout.positions.get(column.name, 0)]
        measure = in_header(header, dimension)
        label = quote(header) if measure.units or not is_matrix else column.name
        location = layout.locate(layout.top, None if is_matrix else column.name)
        if is_matrix:  # a corner says much else
            known = {one: unit for one, unit in measure.units.items() if unit.family}
            measure = Measure(known, unread=measure.unread if BRACKETED.search(header) else ())
        if text := layout.units.get(column.name):
            label = f"{label} with {quote(text)} below it"
            location = layout.locate(layout.units_row, column.name)
            measure = in_text(text, dimension).checked_against(measure).over(measure)
        if not dimension.per and dimension.of not in measure.units:
            for text in self._titles():
                stated = in_text(text, dimension)
                unit = stated.units.get(dimension.of)
                if unit and unit.family and not (stated.misfit or stated.unread):
                    label, measure = f"{label} under the title {quote(text)}", measure.over(stated)
                    break
        return Message(label, *location), measure

    def _titles(self) -> Iterator[str]:
        """Yield the parts of the rows above the header that may be units: `Distances in km`."""
        for row in self.grid.rows[: self.layout.top]:
            cells = [tidy(cell)[:200] for cell in row if tidy(cell)]
            if len(cells) == 1:
                yield from (bracket[1:-1] for bracket in BRACKETED.findall(cells[0]))
                yield from _IN_A_TITLE.findall(cells[0])


def with_unit_columns(schema: Schema, grid: Grid, top: int) -> Schema:
    """Return the schema with a column `amount unit` for each column whose units stand in another.

    That one is headed `amount_unit`; or `unit`, `currency` or the like, right after the numbers.
    """
    header = [key(cell) for cell in grid.rows[top]]
    if not any(cell.endswith(_UNIT_HEADERS) for cell in header):
        return schema
    columns, chosen = list(schema.columns), dict(schema.chosen)
    positions = schema.match(grid.rows[top])[0]
    for column in schema.columns:
        if column.dimension is None or column.name not in positions:
            continue
        named = (at for at, cell in enumerate(header) if cell == key(column.name) + "unit")
        at = next(named, positions[column.name] + 1)
        is_free = at < len(header) and at not in positions.values()
        if is_free and header[at].endswith(_UNIT_HEADERS) and header.count(header[at]) == 1:
            cells = (row[at] for row in grid.rows[top + 1 : top + 100] if at < len(row))
            if any(map(is_unit, cells)):
                columns.append(Column(f"{column.name} unit", "label", False, is_rule=True))
                chosen[columns[-1].name] = grid.rows[top][at]
    return replace(schema, columns=tuple(columns), chosen=chosen)


def _misfit(name: str, dimension: Dimension, word: str) -> str:
    return f"has {quote(word)}, which does not fit: {name} is {dimension}."
