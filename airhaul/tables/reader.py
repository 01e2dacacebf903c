"""The one table reader: from a grid to columns of names and numbers, with every fault in them."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from airhaul.tables.figures import FigureFinder, Figures, with_unit_columns
from airhaul.tables.grid import Grid, Merged, Numeric, Unreadable, too_many
from airhaul.tables.headers.hidden import note_hidden
from airhaul.tables.headers.layout import Layout, find_header, lay_out_list
from airhaul.tables.headers.matrix import lay_out_matrix
from airhaul.tables.headers.schema import Column, Schema
from airhaul.tables.headers.totals import EQUAL
from airhaul.tables.quantities.numbers import HOW_TO_WRITE, NumberReader, is_missing
from airhaul.tables.text import as_label, listed, number, quote, tidy, unguard

_EMPTY = "is empty. Fill it in, or remove the row."


@dataclass
class Table:
    """Every column of the schema. A blank or faulty name is empty; a blank number is None.

    The numbers are in the units in which they are written, which `figures` tells. `terms` has, for
    each column of numbers, the one or more columns of the file that it is the sum of.
    """

    title: str
    layout: Layout
    columns: dict[str, Sequence[Any]] = field(default_factory=dict)
    faults: list[tuple[int, str]] = field(default_factory=list)  # a row's index, and the line
    notes: list[str] = field(default_factory=list)
    misread: set[tuple[int, str]] = field(default_factory=set)  # a row's index, and a column
    figures: list[Figures] = field(default_factory=list)
    terms: dict[str, list[list[float | None]]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.layout.rows)

    def place(self, record: int) -> str:
        row = f"row {self.layout.rows[record] + 1}"
        return f"{row}, column {quote(self.layout.labels[record])}" if self.layout.labels else row

    def add_note(self, text: str) -> None:
        self.notes.append(f"{self.title}: {text}")

    def add_fault(self, record: int, text: str, column: str | None = None) -> None:
        line = f"{self.title}, {self.place(record)}: {text}"
        self.faults.append((self.layout.rows[record], line))

    def has_fault(self, record: int, column: str) -> bool:
        return (self.layout.rows[record], column) in self.misread

    def add_up(self, column: str) -> None:
        """Make a column the sum of its terms again, after they were converted."""
        sums = zip(map(_added, *self.terms[column]), self.columns[column], strict=True)
        self.columns[column] = [0.0 if new is None and old == 0 else new for new, old in sums]

    def remove(self, records: Collection[int]) -> None:
        """Take records out of a table of pairs, and with them the faults of their blank names."""
        kept = sorted(set(range(len(self))).difference(records))
        layout, before = self.layout, set(self.layout.rows)
        self.columns = {name: [cells[at] for at in kept] for name, cells in self.columns.items()}
        layout.rows = [layout.rows[at] for at in kept]
        layout.labels = layout.labels and [layout.labels[at] for at in kept]
        gone = before.difference(layout.rows)
        blanks = tuple(f": {name} {_EMPTY}" for name in list(self.columns)[:2])
        self.faults = [
            (row, line) for row, line in self.faults if row not in gone or not line.endswith(blanks)
        ]


def read_table(
    grid: Grid,
    schema: Schema,
    decimal: str | None = None,
    is_used: Callable[[str], bool] = lambda name: False,
    *,
    is_from_program: bool = False,
) -> Table:
    """Raises InputError if no records can be told apart. Faults within them are in the result.

    `decimal` is the mark to assume where the file does not tell. `is_used` says whether other
    tables refer to a name, so that a base may be called Total. In a grid that `is_from_program`,
    numbers in text are read as in a comma-separated file.
    """
    top = find_header(grid, schema)
    wide = with_unit_columns(schema.with_terms(grid.rows[top]), grid, top)
    layout = _lay_out(grid, wide, top, is_used)
    if len(layout.rows) > schema.most_rows:
        raise too_many(grid.title, "rows", schema.most_rows)
    table = Table(grid.title, layout)
    cells = {one.name: layout.cells.get(one.name, [""] * len(table)) for one in wide.columns}
    numeric = [one for one in wide.columns if one.is_numeric and one.name in layout.cells]
    for column in numeric:
        if column.adds_up and not grid.separator:
            _refuse_merged(table, column, cells[column.name])
        is_term = any(name.startswith(column.name.partition("+")[0] + "+") for name in cells)
        if is_term or not column.required:
            cells[column.name] = _without_missing(layout, column, cells[column.name])
    separator = "," if is_from_program else grid.separator
    own_cells = {one: cells[one.name] for one in numeric}
    numbers = _numbers(table, schema.name, grid, own_cells, separator, decimal)
    table.faults[:0] = [(index, str(grid.error(index, text))) for index, text in layout.faults]
    for column in schema.columns:
        if column.is_numeric and column not in numeric:
            table.columns[column.name] = [None] * len(table)
        elif column.is_numeric:
            terms = [one for name, one in numbers.items() if name.partition("+")[0] == column.name]
            table.terms[column.name] = terms
            values = list(map(_added, *terms)) if terms[1:] else terms[0]
            table.columns[column.name] = _filled(table, column, values, None, 0.0)
        elif column.kind == "label" and column.name not in layout.cells:
            table.columns[column.name] = cells[column.name]
        elif column.kind == "label":
            table.columns[column.name] = _labels(layout, column, cells[column.name], grid)
        else:
            table.columns[column.name] = _names(table, column, cells[column.name], grid)
    notes = [*grid.notes, *layout.notes, *note_hidden(grid, schema, layout, table.columns)]
    notes += _note_totals(grid, wide, table, decimal)
    if not len(table):
        notes.append("there are no rows below the header.")
    table.notes = [f"{grid.title}: {note}" for note in notes]
    return table


def _lay_out(grid: Grid, schema: Schema, top: int, is_used: Callable[[str], bool]) -> Layout:
    found = schema.match(grid.rows[top])[0]
    is_list = all(column.name in found for column in schema.facts)
    may_be_matrix = schema.matrix and len(schema.facts) == 3 and not is_list
    matrix = lay_out_matrix(grid, schema) if may_be_matrix else None
    return matrix or lay_out_list(grid, schema, top, is_used)


def _numbers(
    table: Table,
    name: str,
    grid: Grid,
    cells: Mapping[Column, Sequence[str]],
    separator: str,
    decimal: str | None,
) -> dict[str, list[float | None]]:
    """Return the numbers of each column, and enter their units in `table.figures`.

    Angles may have either decimal mark, but can tell which one the other numbers have.
    """

    def fault(record: int, text: str) -> None:
        name = text.partition(" ")[0]
        table.misread.add((table.layout.rows[record], name))
        is_rule = any(column.is_rule and column.name == name for column in cells)
        cure = text.endswith(HOW_TO_WRITE) and is_rule
        table.add_fault(record, f"{text[:-1]}, or leave it blank." if cure else text)

    angles, others = (
        {column.name: own for column, own in cells.items() if column.kind == kind}
        for kind in ("degrees", "number")
    )
    typed = "".join(one for own in angles.values() for one in own if not isinstance(one, Numeric))
    marks = [mark for mark in ".," if mark in typed]
    told = marks[0] if len(marks) == 1 else None
    reader = NumberReader(separator, decimal or told, fault, table.place)
    numbers = reader.read(angles, degrees=True) | reader.read(others)
    table.layout.notes += reader.notes
    finder = FigureFinder(name, grid, table.layout, fault, table.place)
    for column in cells:
        table.figures += finder.find(column, numbers[column.name], reader.units.get(column.name))
    return numbers


def _refuse_merged(table: Table, column: Column, cells: Sequence[str]) -> None:
    for record, cell in enumerate(cells):
        if isinstance(cell, Merged):
            text = "is merged with another cell, so it may count once or for each. Unmerge it."
            table.add_fault(record, f"{column.name} {text}")


def _without_missing(layout: Layout, column: Column, cells: Sequence[str]) -> Sequence[str]:
    if not (missing := set(filter(is_missing, set(cells)))):
        return cells
    layout.notes.append(f"took {quote(tidy(min(missing)))} as a blank {column.name}.")
    return ["" if cell in missing else cell for cell in cells]


def _added(*terms: float | None) -> float | None:
    """A negative term is passed on alone, to be refused."""
    given = [term for term in terms if term is not None]
    if not given:
        return None
    return min(given) if min(given) < 0 else sum(given)


def _names(table: Table, column: Column, cells: Sequence[str], grid: Grid) -> Sequence[str]:
    tidied = {cell: unguard(tidy(cell)) if grid.separator else tidy(cell) for cell in set(cells)}
    names = list(_filled(table, column, [tidied[cell] for cell in cells], "", ""))
    for record, cell in enumerate(() if grid.separator else cells):
        if isinstance(cell, Unreadable):
            table.add_fault(record, f"{column.name} is {cell}.")
            names[record] = ""
    return names


def _labels(layout: Layout, column: Column, cells: Sequence[str], grid: Grid) -> Sequence[str]:
    """Return the cells as short, printable text. One that holds no text is blank, with a note."""
    if any(isinstance(cell, Unreadable) for cell in cells):
        layout.notes.append(f"took dates, times and errors as a blank {column.name}.")
        cells = ["" if isinstance(cell, Unreadable) else cell for cell in cells]
    labels = {cell: as_label(unguard(cell) if grid.separator else cell) for cell in set(cells)}
    return [labels[cell] for cell in cells]


def _filled(
    table: Table, column: Column, values: Sequence[Any], blank: object, stand_in: object
) -> Sequence[Any]:
    if not column.required or blank not in values:
        return values
    for record, value in enumerate(values):
        if value == blank:
            table.add_fault(record, f"{column.name} {_EMPTY}")
    return [stand_in if value == blank else value for value in values]


def _note_totals(grid: Grid, schema: Schema, table: Table, decimal: str | None) -> list[str]:
    """Which totals were left out, and whether a lone one shows that rows are missing."""
    totals = table.layout.totals
    if not totals:
        return []
    rows = listed(str(index + 1) for index in totals)
    notes = [f"left out rows {rows}, totals." if totals[1:] else f"left out row {rows}, a total."]
    name = schema.facts[-1].name
    is_uniform = sum(one.column == name for one in table.figures) == len(table.terms.get(name, ()))
    if schema.matrix and name in table.columns and is_uniform and not (totals[1:] or table.faults):
        row = grid.rows[totals[0]]
        at = table.layout.positions[name]
        reader = NumberReader(grid.separator, decimal, lambda *_: None, str)
        stated = reader.read({name: [*row[at : at + 1], *table.layout.cells[name]]})[name][0]
        found = sum(table.columns[name])
        if at < len(row) and stated and not math.isclose(stated, found, rel_tol=EQUAL):
            notes[0] += f" It says {number(stated)}, but the rows add up to {number(found)}."
    return notes
