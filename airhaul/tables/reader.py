"""The one table reader: from a grid to columns of names and numbers, with every fault in them."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from airhaul.messages import Location
from airhaul.tables.figures import FigureFinder, Figures, with_unit_columns
from airhaul.tables.grid import Grid, Merged, Numeric, Unreadable, too_many
from airhaul.tables.headers.hidden import note_hidden
from airhaul.tables.headers.layout import Layout, find_header
from airhaul.tables.headers.lists import lay_out_list
from airhaul.tables.headers.matrix import lay_out_matrix
from airhaul.tables.headers.schema import Column, Schema, sum_name
from airhaul.tables.headers.totals import EQUAL
from airhaul.tables.quantities.durations import Duration
from airhaul.tables.quantities.numbers import NumberReader, is_missing, is_number
from airhaul.tables.text import as_label, listed, number, quote, tidy, unguard


@dataclass
class Table:
    """The values of every column of a schema. A blank or faulty name is empty; a blank number None.

    The numbers are in the units in which they are written, which `figures` tells. `terms` has, for
    each column of numbers, the one or more columns of the file that it is the sum of. The notes
    and faults are in `layout`.
    """

    layout: Layout
    columns: dict[str, Sequence[Any]] = field(default_factory=dict)
    figures: list[Figures] = field(default_factory=list)
    terms: dict[str, dict[str, list[float | None]]] = field(default_factory=dict)
    misread: set[tuple[Location, str]] = field(default_factory=set)  # with its column; counts as 0
    blanks: dict[str, str] = field(default_factory=dict)  # each fault of a blank, and its column

    def __len__(self) -> int:
        return len(self.layout.rows)

    @property
    def title(self) -> str:
        """What messages call the table, such as `demand.csv`."""
        return self.layout.title

    def add_note(self, text: str) -> None:
        """Add a note on the whole table."""
        self.layout.add_note(text)

    def add_fault(self, record: int, text: str, column: str | None) -> None:
        """Add a fault of a record's cell, unless that is already known to hold no number."""
        if len(terms := self.terms.get(column or "", {})) > 1:  # a negative term is to blame
            column = next((name for name, own in terms.items() if (own[record] or 0) < 0), column)
        layout = self.layout
        if not self.misread or (layout.locate_record(record, column), column) not in self.misread:
            layout.add_record_fault(record, column, text)

    def add_misread(self, record: int, column: str, text: str) -> None:
        """Add the fault of a cell whose number or unit cannot be read."""
        self.layout.add_record_fault(record, column, text)
        self.misread.add((self.layout.locate_record(record, column), column))

    def add_up(self, column: str) -> None:
        """Make a column the sum of its terms again, after they were converted."""
        sums = zip(map(_added, *self.terms[column].values()), self.columns[column], strict=True)
        self.columns[column] = [0.0 if new is None and old == 0 else new for new, old in sums]

    def remove(self, records: Collection[int]) -> None:
        """Take records out of a table of pairs, and with them the faults of their blank names."""
        kept = sorted(set(range(len(self))).difference(records))

        def keep(values: Sequence[Any]) -> list[Any]:
            return [values[at] for at in kept] if values else []

        layout, ends = self.layout, list(self.columns)[:2]
        gone = {layout.rows[record] + 1 for record in records}
        self.columns = {name: keep(cells) for name, cells in self.columns.items()}
        for terms in self.terms.values():
            terms.update({name: keep(values) for name, values in terms.items()})
        layout.rows, layout.labels = keep(layout.rows), keep(layout.labels)
        layout.label_positions = keep(layout.label_positions)
        layout.faults = [
            one for one in layout.faults if one.row not in gone or self.blanks.get(one) not in ends
        ]


def read_table(
    grid: Grid,
    schema: Schema,
    decimal: str | None = None,
    is_used: Callable[[str], bool] = lambda name: False,
    *,
    is_from_program: bool = False,
) -> Table:
    """Return a grid's names and numbers, with the notes and faults of its cells in the layout.

    Raises InputError if no records can be told apart.
    `decimal` is the mark to assume where the file does not tell. `is_used` says whether other
    tables refer to a name, so that a base may be called Total. In a grid that `is_from_program`,
    numbers in text are read as in a comma-separated file.
    """
    top = find_header(grid, schema)
    wide = with_unit_columns(schema.with_terms(grid.rows[top]), grid, top)
    layout = _lay_out(grid, wide, top, is_used)
    if len(layout.rows) > schema.most_rows:
        raise too_many(grid.title, "rows", schema.most_rows)
    table = Table(layout)
    cells = {one.name: layout.cells.get(one.name, [""] * len(table)) for one in wide.columns}
    numeric = [one for one in wide.columns if one.is_numeric and one.name in layout.cells]
    for column in numeric:
        if column.adds_up and not grid.separator:
            _refuse_merged(table, column, cells[column.name])
        is_term = any(name.startswith(sum_name(column.name) + "+") for name in cells)
        if is_term or not column.required:
            cells[column.name] = _without_missing(layout, column, cells[column.name])
    separator = "," if is_from_program else grid.separator
    own_cells = {one: cells[one.name] for one in numeric}
    numbers = _numbers(table, grid, own_cells, separator, decimal)
    for column in schema.columns:
        if column.is_numeric and column not in numeric:
            table.columns[column.name] = [None] * len(table)
        elif column.is_numeric:
            terms = {name: one for name, one in numbers.items() if sum_name(name) == column.name}
            table.terms[column.name] = terms
            values = list(map(_added, *terms.values())) if len(terms) > 1 else terms[column.name]
            table.columns[column.name] = _filled(table, column, values, None, 0.0)
        elif column.kind == "label" and column.name not in layout.cells:
            table.columns[column.name] = cells[column.name]
        elif column.kind == "label":
            table.columns[column.name] = _labels(layout, column, cells[column.name], grid)
        elif column.kind == "clock":
            own = [repr(a.hours) if isinstance(a, Duration) else a for a in cells[column.name]]
            table.columns[column.name] = _names(table, column, own, grid)
        elif column.kind == "value":
            table.columns[column.name] = _values(table, column, cells[column.name], grid, decimal)
        else:
            table.columns[column.name] = _names(table, column, cells[column.name], grid)
    note_hidden(grid, schema, layout, table.columns)
    if layout.totals:
        _note_totals(grid, wide, table, decimal)
    if not len(table):
        layout.add_note("there are no rows below the header.")
    return table


def _lay_out(grid: Grid, schema: Schema, top: int, is_used: Callable[[str], bool]) -> Layout:
    found = schema.match(grid.rows[top])[0]
    is_list = all(column.name in found for column in schema.facts)
    may_be_matrix = schema.matrix and len(schema.facts) == 3 and not is_list
    matrix = lay_out_matrix(grid, schema) if may_be_matrix else None
    return matrix or lay_out_list(grid, schema, top, is_used)


def _numbers(
    table: Table,
    grid: Grid,
    cells: Mapping[Column, Sequence[str]],
    separator: str,
    decimal: str | None,
) -> dict[str, list[float | None]]:
    """Return the numbers of each column, and enter their units in `table.figures`.

    Angles may have either decimal mark, but can tell which one the other numbers have.
    """
    layout = table.layout
    angles, others = (
        {column.name: own for column, own in cells.items() if column.kind == kind}
        for kind in ("degrees", "number")
    )
    typed = "".join(one for own in angles.values() for one in own if not isinstance(one, Numeric))
    marks = [mark for mark in ".," if mark in typed]
    told = marks[0] if len(marks) == 1 else None
    rules = {column.name for column in cells if column.is_rule}
    reader = NumberReader(separator, decimal or told, layout.place, rules)
    numbers = reader.read(angles, degrees=True) | reader.read(others)
    for fault in reader.faults:
        table.add_misread(*fault)
    for record, name, text in reader.notes:
        layout.add_note(text, layout.locate_record(record, name))
    finder = FigureFinder(grid, layout, table.add_misread)
    for column in cells:
        table.figures += finder.find(column, numbers[column.name], reader.units.get(column.name))
    return numbers


def _refuse_merged(table: Table, column: Column, cells: Sequence[str]) -> None:
    for record, cell in enumerate(cells):
        if isinstance(cell, Merged):
            text = "is merged with another cell, so it may count once or for each. Unmerge it."
            table.add_fault(record, f"{column.name} {text}", column.name)


def _without_missing(layout: Layout, column: Column, cells: Sequence[str]) -> Sequence[str]:
    if not (missing := set(filter(is_missing, set(cells)))):
        return cells
    first = layout.locate_record(cells.index(min(missing)), column.name)
    layout.add_note(f"took {quote(tidy(min(missing)))} as a blank {column.name}.", first)
    return ["" if cell in missing else cell for cell in cells]


def _added(*terms: float | None) -> float | None:
    """Return the sum of the given terms; or a negative one alone, so that it is refused."""
    given = [term for term in terms if term is not None]
    if not given:
        return None
    return min(given) if min(given) < 0 else sum(given)


def _names(table: Table, column: Column, cells: Sequence[str], grid: Grid) -> Sequence[str]:
    tidied = {cell: unguard(tidy(cell)) if grid.separator else tidy(cell) for cell in set(cells)}
    names = list(_filled(table, column, [tidied[cell] for cell in cells], "", ""))
    for record, cell in enumerate(() if grid.separator else cells):
        if isinstance(cell, Unreadable):
            table.add_fault(record, f"{column.name} is {cell}.", column.name)
            names[record] = ""
    return names


def _values(
    table: Table, column: Column, cells: Sequence[str], grid: Grid, decimal: str | None
) -> Sequence[str]:
    """Return the cells as text, with each duration and each number that has a mark made plain."""
    marked = [one if is_number(one) and not one.lstrip("-").isdigit() else "" for one in cells]
    reader = NumberReader(grid.separator, decimal, table.layout.place)
    numbers = reader.read({column.name: marked})[column.name]
    for fault in reader.faults:
        table.add_misread(*fault)
    units = reader.units.get(column.name) or [""] * len(cells)
    read = zip(cells, numbers, units, strict=True)
    plain = [cell if value is None else f"{value:.15g} {unit}" for cell, value, unit in read]
    return _names(table, column, plain, grid)


def _labels(layout: Layout, column: Column, cells: Sequence[str], grid: Grid) -> Sequence[str]:
    """Return the cells as short, printable text. One that holds no text is blank, with a note."""
    if odd := [record for record, cell in enumerate(cells) if isinstance(cell, Unreadable)]:
        first = layout.locate_record(odd[0], column.name)
        layout.add_note(f"took dates, times and errors as a blank {column.name}.", first)
        cells = ["" if isinstance(cell, Unreadable) else cell for cell in cells]
    labels = {cell: as_label(unguard(cell) if grid.separator else cell) for cell in set(cells)}
    return [labels[cell] for cell in cells]


def _filled(
    table: Table, column: Column, values: Sequence[Any], blank: object, stand_in: object
) -> Sequence[Any]:
    """Return the values; in a required column, with a fault and `stand_in` for each `blank`."""
    if not column.required or blank not in values:
        return values
    for record, value in enumerate(values):
        if value == blank:
            text = f"{column.name} is empty. Fill it in, or remove the row."
            table.layout.add_record_fault(record, column.name, text)
            table.blanks[table.layout.faults[-1]] = column.name
    return [stand_in if value == blank else value for value in values]


def _note_totals(grid: Grid, schema: Schema, table: Table, decimal: str | None) -> None:
    """Note which totals were left out, and whether a lone one shows that rows are missing."""
    layout, totals = table.layout, table.layout.totals
    rows = listed(str(index + 1) for index in totals)
    text = f"left out rows {rows}, totals." if totals[1:] else f"left out row {rows}, a total."
    name = schema.facts[-1].name
    is_uniform = sum(one.column == name for one in table.figures) == len(table.terms.get(name, ()))
    if schema.matrix and name in table.columns and is_uniform and not (totals[1:] or layout.faults):
        row, at = grid.rows[totals[0]], layout.positions[name]
        cells = [*row[at : at + 1], *layout.cells[name]]
        stated = NumberReader(grid.separator, decimal).read({name: cells})[name][0]
        found = sum(table.columns[name])
        if at < len(row) and stated and not math.isclose(stated, found, rel_tol=EQUAL):
            text += f" It says {number(stated)}, but the rows add up to {number(found)}."
    layout.add_note(text, layout.locate(totals[0]))
