"""Finding the records in a grid: below a title and a header, and above any totals."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from airhaul.errors import InputError
from airhaul.tables.grid import Grid, Merged, is_blank
from airhaul.tables.headers.hints import missing_column, near_misses, unused_columns
from airhaul.tables.headers.rivals import blank_choices, find_rivals, note_rivals
from airhaul.tables.headers.schema import Schema
from airhaul.tables.limits import SPARE_ROWS
from airhaul.tables.quantities.numbers import is_missing, is_number
from airhaul.tables.text import counted, listed, quote, tidy
from airhaul.tables.workbooks.survey import cell_name

_TOTAL = re.compile(
    r"(grand |sub ?-?)?totals?( \w+)?:?|.+ total|sum:?|summe:?|gesamt:?|totaal|totale", re.I
)
_EVERY = re.compile(r"|-|[Aa]ll( \w+)?")
_NO_NAME = re.compile(r"|[-\u2013\u2014]+|\(.*\)|\[.*\]|iata|icao|code|units?:?|text|name|id", re.I)
_DIGITS = re.compile(r"\d+(\.\d+)?")
_GROUPED = re.compile(r"\D*[1-9]\d{0,2},\d{3}(\.\d+)?")
_MOST_TITLE_ROWS = SPARE_ROWS // 2


@dataclass
class Layout:
    """The cells of each column that was found, and for each record the index of its row."""

    cells: dict[str, Sequence[str]]
    rows: Sequence[int]
    positions: dict[str, int] = field(default_factory=dict)
    header: Sequence[str] = ()
    labels: Sequence[str] = ()  # in a matrix, the header above each record
    label_positions: dict[str, int] = field(default_factory=dict)  # where each label stands
    units: dict[str, str] = field(default_factory=dict)  # by column, from a row below the header
    top: int = 0  # the row of a list's header
    rivals: dict[str, list[str]] = field(default_factory=dict)  # by column, headers not taken
    unused: dict[str, Sequence[str]] = field(default_factory=dict)  # in a table of places only
    totals: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    faults: list[tuple[int, str]] = field(default_factory=list)


def is_total(cell: str) -> bool:
    return bool(_TOTAL.fullmatch(tidy(cell)))


def top_rows(grid: Grid) -> list[int]:
    """The rows among which the header must be."""
    filled = (index for index, row in enumerate(grid.rows) if not is_blank(row))
    return list(islice(filled, _MOST_TITLE_ROWS))


def find_header(grid: Grid, schema: Schema) -> int:
    if not (top := top_rows(grid)):
        wanted = ", ".join(column.name for column in schema.columns if column.required)
        raise InputError(f"{grid.title} is empty. Its first row must name the columns {wanted}.")
    counts = {index: schema.count_headers(grid.rows[index]) for index in top}
    if any(counts.values()):
        return max(top, key=counts.__getitem__)
    return max(top, key=lambda index: sum(map(bool, grid.rows[index])))


def lay_out_list(grid: Grid, schema: Schema, top: int, is_used: Callable[[str], bool]) -> Layout:
    """The layout of a table with a row for each record, whose header is row `top`.

    `is_used` says whether other tables refer to a name, which is then no label of a total.
    """
    header = grid.rows[top]
    positions, faults = schema.match(header)
    faults = [fault + _mention_hidden(grid, top, fault) for fault in faults]
    unused = unused_columns(grid, top, positions)
    rivals = find_rivals(schema, header, positions, unused)
    faults = faults or list(blank_choices(grid, schema, top, positions, rivals))
    missing = (one for one in schema.columns if one.required and one.name not in positions)
    faults += (missing_column(schema, column, unused) for column in missing)
    if faults:
        raise InputError("\n".join(str(grid.error(top, fault)) for fault in faults))
    layout = _List(grid, schema, top, positions, is_used).lay_out(unused)
    layout.rivals = rivals
    layout.notes += note_rivals(schema, header, positions, rivals)
    return layout


def _mention_hidden(grid: Grid, top: int, fault: str) -> str:
    """A sentence to append, if a fault names headers that a spreadsheet does not show."""
    named = [
        cell_name(top, at)
        for at, cell in enumerate(grid.rows[top])
        if at in grid.hidden_columns and quote(tidy(cell)) in fault
    ]
    return f" The column of {listed(named)} is hidden." if named else ""


class _List:
    def __init__(
        self,
        grid: Grid,
        schema: Schema,
        top: int,
        positions: dict[str, int],
        is_used: Callable[[str], bool],
    ) -> None:
        self.grid = grid
        self.schema = schema
        self.top = top
        self.positions = positions
        self.is_used = is_used
        self.header = [tidy(cell) for cell in grid.rows[top]]
        self.width = 1 + max(at for at, cell in enumerate(self.header) if cell)
        found = [column for column in schema.columns if column.name in positions]
        self.read = {positions[column.name] for column in found if column.kind != "label"}
        self.numbers = [positions[column.name] for column in found if column.is_numeric]
        self.facts = [positions[one.name] for one in found if one.is_numeric and not one.is_rule]
        self.names = [positions[one.name] for one in found if one.required and not one.is_numeric]
        self.ends_in_list = any(
            column.kind == "list" and positions[column.name] == self.width - 1 for column in found
        )
        self.layout = Layout({}, [], positions, self.header, top=top)

    def lay_out(self, unused: Mapping[str, Sequence[str]]) -> Layout:
        self._check_above()
        self._note_unused(unused)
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
        return self.layout

    def _check_above(self) -> None:
        above = [index for index in top_rows(self.grid) if index < self.top]
        for index in above:
            row = [*self.grid.rows[index], *[""] * self.width]
            is_named = all(tidy(row[at]) for at in self.names)
            if is_named and self.facts and all(is_number(row[at]) for at in self.facts):
                text = f"data stands above the header in row {self.top + 1}. Move the header up."
                raise self.grid.error(index, text)
        if above:
            skipped = counted(len(above), "row")
            self.layout.notes.append(f"skipped {skipped} above the header in row {self.top + 1}.")

    def _note_unused(self, unused: Mapping[str, Sequence[str]]) -> None:
        if unused:
            hint = "".join(near_misses(self.schema, self.positions, unused))
            noun = "column" if len(unused) == 1 else "columns"
            self.layout.notes.append(f"ignored the {noun} {listed(map(quote, unused))}.{hint}")

    def _fitted(self, index: int, row: Sequence[str]) -> Sequence[str]:
        """A row that is shorter or longer than the header, at the header's width."""
        if len(row) < self.width:
            return [*row, *[""] * (self.width - len(row))]
        beyond = [cell for cell in row[self.width :] if tidy(cell)]
        if beyond and self.ends_in_list:  # a cell for each item
            items = [tidy(cell) for cell in (row[self.width - 1], *beyond)]
            return [*row[: self.width - 1], ", ".join(filter(None, items))]
        is_too_long = bool(self.grid.separator) and len(row) > len(self.header)
        if self._has_split_number(row, is_too_long) or (
            is_too_long and (not is_blank(row[len(self.header) :]) or self._has_shifted(row))
        ):
            self.layout.faults.append(
                (
                    index,
                    f"the row has {len(row)} cells, but the header has {self.width}. Put quotes "
                    f"around a number, name or list of stops that holds "
                    f'{quote(self.grid.separator)}, as in "1,234.5"; or give each column a header.',
                )
            )
        elif beyond and not any("no header" in note for note in self.layout.notes):
            self.layout.notes.append(f"ignored cells with no header, as in row {index + 1}.")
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
        """Whether it has spilled into the next number, and pushed only blanks out of the row."""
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
        """The rows that hold no record: blank ones, totals, units, the header again."""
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
        for offset, row in enumerate(body):
            if not any(row[at] in suspects for at in self.names):
                continue
            cells = [tidy(cell) for cell in row]
            if offset == 0:  # a header may be merged down over a row of units
                cells = ["" if isinstance(cell, Merged) else tidy(cell) for cell in row]
            if not any(cells) or (self.width > 1 and cells == self.header[: self.width]):
                yield start + offset
            elif self._is_total_row(cells, offset == last):
                self.layout.totals.append(start + offset)
                yield start + offset
            elif not any(cells[at] for at in self.read):
                self.layout.notes.append(f"skipped row {start + offset + 1}: it holds no data.")
                yield start + offset
            elif offset == first and self._holds_units(cells):
                self.layout.units = {
                    name: cells[at] for name, at in self.positions.items() if cells[at]
                }
                self.layout.notes.append(f"took row {start + offset + 1} as a row of units.")
                yield start + offset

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
