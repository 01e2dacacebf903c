"""Where a table's header, columns and records lie in its grid, and the messages about them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice

from airhaul.errors import InputError
from airhaul.messages import Location, Message, location_of
from airhaul.tables.grid import Grid, cell_name, is_blank
from airhaul.tables.headers.schema import Schema, sum_name
from airhaul.tables.limits import SPARE_ROWS
from airhaul.tables.text import RowFault, listed, quote, row_fault, tidy

_TOTAL = re.compile(
    r"(grand |sub ?-?)?totals?( \w+)?:?|.+ total|sum:?|summe:?|gesamt:?|totaal|totale", re.I
)
_MOST_TITLE_ROWS = SPARE_ROWS // 2


@dataclass
class Layout:
    """The cells of each column that was found in the `table` that messages call `title`.

    Rows and positions count from 0, as in the grid. Every note and fault about the table is made
    by one of the `add_` methods, which put the title in front and record the location.
    """

    table: str
    title: str
    top: int  # the row of the header
    header: Sequence[str]  # of a matrix, only the corner
    positions: dict[str, int] = field(default_factory=dict)  # by column; a matrix has none
    cells: dict[str, Sequence[str]] = field(default_factory=dict)
    rows: list[int] = field(default_factory=list)  # the row of each record
    labels: list[str] = field(default_factory=list)  # in a matrix, the header above each record
    label_positions: list[int] = field(default_factory=list)  # and where that stands
    units: dict[str, str] = field(default_factory=dict)  # by column, from the row `units_row`
    units_row: int = 0
    rivals: dict[str, list[str]] = field(default_factory=dict)  # by column, headers not taken
    unused: dict[str, Sequence[str]] = field(default_factory=dict)  # in a table of places only
    totals: list[int] = field(default_factory=list)  # the rows that were left out as totals
    notes: list[Message] = field(default_factory=list)
    faults: list[RowFault] = field(default_factory=list)

    @classmethod
    def of(cls, grid: Grid, schema: Schema, top: int, header: Sequence[str]) -> "Layout":
        """Return a layout that has the grid's own notes, and no records yet."""
        layout = cls(schema.name, grid.title, top, header)
        for note in grid.notes:
            layout.add_note(note, location_of(note)._replace(table=schema.name))
        return layout

    def locate(self, row: int, column: str | None = None, at: int | None = None) -> Location:
        """Return the location of a row, or of its cell at position `at`, or else in `column`."""
        at = self.positions.get(column or "") if at is None else at
        cell = None if at is None else cell_name(row, at)
        name = sum_name(column) if column in self.positions else column
        return Location(self.table, row + 1, name, cell)

    def locate_record(self, record: int, column: str | None = None) -> Location:
        """Return the location of a record's cell. In a matrix, a record has just one."""
        if self.labels:
            return self.locate(self.rows[record], self.labels[record], self.label_positions[record])
        return self.locate(self.rows[record], column)

    def place(self, record: int) -> str:
        """Return the words for a record's place: `row 3`, or in a matrix `row 3, column "B"`."""
        row = f"row {self.rows[record] + 1}"
        return f"{row}, column {quote(self.labels[record])}" if self.labels else row

    def add_note(self, text: str, location: Location | None = None) -> None:
        """Add a note after the table's title. Without a location it is on the whole table."""
        self.notes.append(Message(f"{self.title}: {text}", *(location or Location(self.table))))

    def add_fault(self, text: str, location: Location) -> None:
        """Add a fault after the table's title and the row."""
        self.faults.append(row_fault(self.title, text, location))

    def add_record_fault(self, record: int, column: str | None, text: str) -> None:
        """Add a fault after the table's title and the record's place."""
        location = self.locate_record(record, column)
        self.faults.append(row_fault(self.title, text, location, self.place(record)))

    def note_ignored(self, headers: Sequence[str], first: Location, hint: str = "") -> None:
        """Add the note on columns that are not read."""
        noun = "columns" if headers[1:] else "column"
        self.add_note(f"ignored the {noun} {listed(map(quote, headers))}.{hint}", first)

    def note_no_data(self, row: int) -> None:
        """Add the note on a row that holds only remarks."""
        self.add_note(f"skipped row {row + 1}: it holds no data.", self.locate(row))


def is_total(cell: str) -> bool:
    """Return whether a cell is a word for a total, such as `Grand total` or `Summe`."""
    return bool(_TOTAL.fullmatch(tidy(cell)))


def top_rows(grid: Grid) -> list[int]:
    """Return the first filled rows, among which the header must be."""
    filled = (index for index, row in enumerate(grid.rows) if not is_blank(row))
    return list(islice(filled, _MOST_TITLE_ROWS))


def find_header(grid: Grid, schema: Schema) -> int:
    """Return the row with the most known headers, or else the fullest of the first rows."""
    if not (top := top_rows(grid)):
        wanted = ", ".join(column.name for column in schema.columns if column.required)
        raise InputError(f"{grid.title} is empty. Its first row must name the columns {wanted}.")
    counts = {index: schema.count_headers(grid.rows[index]) for index in top}
    if any(counts.values()):
        return max(top, key=counts.__getitem__)
    return max(top, key=lambda index: sum(map(bool, grid.rows[index])))
