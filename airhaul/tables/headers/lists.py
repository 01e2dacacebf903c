"""A table with a row for each record: below a title and a header, and above any totals."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property

from airhaul.tables.grid import Grid, Merged, cell_name, is_blank
from airhaul.tables.headers.hints import missing_column, near_misses, unused_columns
from airhaul.tables.headers.layout import Layout, is_total, top_rows
from airhaul.tables.headers.rivals import add_blank_choices, find_rivals, note_rivals
from airhaul.tables.headers.schema import Schema
from airhaul.tables.quantities.numbers import is_missing, is_number
from airhaul.tables.text import counted, listed, quote, refuse, tidy

_EVERY = re.compile(r"|-|[Aa]ll( \w+)?")
_NO_NAME = re.compile(r"|[-\u2013\u2014]+|\(.*\)|\[.*\]|iata|icao|code|units?:?|text|name|id", re.I)
_DIGITS = re.compile(r"\d+(\.\d+)?")
_GROUPED = re.compile(r"\D*[1-9]\d{0,2},\d{3}(\.\d+)?")


def lay_out_list(grid: Grid, schema: Schema, top: int, is_used: Callable[[str], bool]) -> Layout:
    """Return the layout of a list whose header is row `top`, or raise the faults of that header.

    `is_used` says whether other tables refer to a name, which is then no label of a total.
    """
    layout = Layout.of(grid, schema, top, [tidy(cell) for cell in grid.rows[top]])
    layout.positions, ties = schema.match(grid.rows[top])
    unused = unused_columns(grid, top, layout.positions)
    layout.rivals = find_rivals(schema, grid.rows[top], layout.positions, unused)
    for name, tied in ties.items():
        hidden = [cell_name(top, at) for at in tied if at in grid.hidden_columns]
        layout.add_fault(
            f"the columns {listed(quote(layout.header[at]) for at in tied)} could each be {name}. "
            f"Remove all but one, or choose with {schema.option(name)}."
            + (f" The column of {listed(hidden)} is hidden." if hidden else ""),
            layout.locate(top, name),
        )
    if not ties:
        add_blank_choices(grid, schema, layout)
    for column in schema.columns:
        if column.required and column.name not in layout.positions:
            text = missing_column(schema, column, unused)
            layout.add_fault(text, layout.locate(top, column.name))
    refuse(layout.faults)
    _List(grid, schema, layout, is_used).lay_out(unused)
    note_rivals(schema, layout)
    return layout


class _List:
    """Fills in a layout whose header is settled."""

    def __init__(
        self, grid: Grid, schema: Schema, layout: Layout, is_used: Callable[[str], bool]
    ) -> None:
        self.grid = grid
        self.schema = schema
        self.layout = layout
        self.is_used = is_used
        self.top, self.header = layout.top, list(layout.header)
        self.positions = positions = layout.positions
        self.has_loose_cells = False
        self.width = 1 + max(at for at, cell in enumerate(self.header) if cell)
        found = [column for column in schema.columns if column.name in positions]
        self.read = {positions[column.name] for column in found if column.kind != "label"}
        self.numbers = [positions[column.name] for column in found if column.is_numeric]
        self.facts = [positions[one.name] for one in found if one.is_numeric and not one.is_rule]
        self.names = [positions[one.name] for one in found if one.required and not one.is_numeric]
        self.ends_in_list = any(
            column.kind in ("list", "clock") and positions[column.name] == self.width - 1
            for column in found
        )

    def lay_out(self, unused: Mapping[str, Sequence[str]]) -> None:
        """Enter the records' rows and cells, and note the `unused` headers."""
        self._check_above()
        if headers := list(unused):
            first = self.layout.locate(self.top, at=self.header.index(headers[0]))
            hint = "".join(near_misses(self.schema, self.positions, unused))
            self.layout.note_ignored(headers, first, hint)
        start = self.top + 1
        body = [
            row if len(row) == self.width else self._fitted(index, row)
            for index, row in enumerate(self.grid.rows[start:], start)
        ]
        rows = list(range(start, start + len(body)))
        if dropped := set(self._other_rows(body, start)):
            rows = [index for index in rows if index not in dropped]
            body = [body[index - start] for index in rows]
        self.layout.rows = rows
        self.layout.cells = {name: [row[at] for row in body] for name, at in self.positions.items()}
        if any(column.kind == "degrees" for column in self.schema.columns):
            others = (at for at, cell in enumerate(self.header) if cell in unused)
            self.layout.unused = {self.header[at]: [row[at] for row in body] for at in others}

    def _check_above(self) -> None:
        above = [index for index in top_rows(self.grid) if index < self.top]
        for index in above:
            row = [*self.grid.rows[index], *[""] * self.width]
            is_named = all(tidy(row[at]) for at in self.names)
            if is_named and self.facts and all(is_number(row[at]) for at in self.facts):
                text = f"data stands above the header in row {self.top + 1}. Move the header up."
                self.layout.add_fault(text, self.layout.locate(index))
                refuse(self.layout.faults)
        if above:
            text = f"skipped {counted(len(above), 'row')} above the header in row {self.top + 1}."
            self.layout.add_note(text, self.layout.locate(self.top))

    def _fitted(self, index: int, row: Sequence[str]) -> Sequence[str]:
        """Return a row that is shorter or longer than the header at the header's width."""
        if len(row) < self.width:
            return [*row, *[""] * (self.width - len(row))]
        beyond = [at for at in range(self.width, len(row)) if tidy(row[at])]
        if beyond and self.ends_in_list:  # a cell for each item
            items = [tidy(row[at]) for at in (self.width - 1, *beyond)]
            return [*row[: self.width - 1], ", ".join(filter(None, items))]
        is_too_long = bool(self.grid.separator) and len(row) > len(self.header)
        if self._has_split_number(row, is_too_long) or (
            is_too_long and (not is_blank(row[len(self.header) :]) or self._has_shifted(row))
        ):
            self.layout.add_fault(
                f"the row has {len(row)} cells, but the header has {self.width}. Put quotes "
                "around a number, name or list of stops that holds "
                f'{quote(self.grid.separator)}, as in "1,234.5"; or give each column a header.',
                self.layout.locate(index),
            )
        elif beyond and not self.has_loose_cells:
            self.has_loose_cells = True
            text = f"ignored cells with no header, as in row {index + 1}."
            self.layout.add_note(text, self.layout.locate(index, at=beyond[0]))
        return row[: self.width]

    def _has_split_number(self, row: Sequence[str], is_too_long: bool) -> bool:
        """Whether an unquoted 1,234 seems to have spilled into a column that is not read."""
        return self.grid.separator == "," and any(
            at + 1 not in self.read
            and (is_too_long or at + 1 == self.width)
            and row[at][-1:].isdigit()
            and _DIGITS.fullmatch(row[at + 1].strip())
            for at in self.numbers
        )

    def _has_shifted(self, row: Sequence[str]) -> bool:
        """Whether an unquoted 1,234 spilled into the next number, and pushed out only blanks."""
        return (
            any(
                at + 1 in self.numbers
                and _GROUPED.fullmatch(self.grid.separator.join(row[at : at + 2]))
                for at in self.numbers
            )
            and len(row) > self._shortest
        )

    @cached_property
    def _shortest(self) -> int:
        return min(len(row) for row in self.grid.rows[self.top + 1 :] if not is_blank(row))

    def _other_rows(self, body: list[Sequence[str]], start: int) -> Iterator[int]:
        """Yield the rows that hold no record: blank ones, totals, units, the header again."""
        suspects = {
            cell
            for at in self.names
            for cell in {row[at] for row in body}
            if _NO_NAME.fullmatch(name := tidy(cell)) or name == self.header[at] or is_total(cell)
        }
        if not suspects:
            return
        first = next((at for at, row in enumerate(body) if not is_blank(row)), -1)
        last = next((at for at in reversed(range(len(body))) if not is_blank(body[at])), -1)
        for index, row in enumerate(body, start):
            if not any(row[at] in suspects for at in self.names):
                continue
            cells = [tidy(cell) for cell in row]
            if index == start:  # a header may be merged down over a row of units
                cells = ["" if isinstance(cell, Merged) else tidy(cell) for cell in row]
            if not any(cells) or (self.width > 1 and cells == self.header[: self.width]):
                yield index
            elif self._is_total_row(cells, index == start + last):
                self.layout.totals.append(index)
                yield index
            elif not any(cells[at] for at in self.read):
                self.layout.note_no_data(index)
                yield index
            elif index == start + first and self._holds_units(cells):
                self.layout.units = {
                    name: cells[at] for name, at in self.positions.items() if cells[at]
                }
                self.layout.units_row = index
                text = f"took row {index + 1} as a row of units."
                self.layout.add_note(text, self.layout.locate(index))
                yield index

    def _is_total_row(self, cells: list[str], is_last: bool) -> bool:
        names = [cells[at] for at in self.names]
        if not any(names):
            return any(map(is_total, cells))
        if len(names) == 1:
            return is_last and is_total(names[0]) and not self.is_used(names[0])
        labels = [name for name in names if not _EVERY.fullmatch(name)]
        is_whole = len(labels) == len(names)
        return bool(labels) and all(map(is_total, labels)) and (is_last or not is_whole)

    def _holds_units(self, cells: list[str]) -> bool:
        """Whether a row has no numbers, and for names only blanks or fillers such as `-`."""
        names, figures = ([cells[at] for at in group] for group in (self.names, self.numbers))
        if any(map(is_number, figures)) or not all(map(_NO_NAME.fullmatch, names)):
            return False
        return not any(names) or any(cell and not is_missing(cell) for cell in figures)
