"""Where each record of a case came from, for messages."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from airhaul.messages import Location, Message, location_of
from airhaul.tables.headers.layout import Layout


@dataclass(frozen=True)
class Places:
    """Names and locates the records of a case, each by its table and its index there.

    `titles` says what messages call a table. `layouts` has the tables that came from a file, sheet
    or frame, and `lengths` those that a program gave as lists, which are named as in `routes[3]`.
    """

    titles: Mapping[str, str] = field(default_factory=dict)
    layouts: Mapping[str, Layout] = field(default_factory=dict)
    lengths: Mapping[str, int] = field(default_factory=dict)

    def table(self, table: str) -> str:
        """Return what messages call a table, such as `bases.csv`."""
        return self.titles.get(table, table)

    def row(self, table: str, index: int) -> str:
        """Return what messages call a record, such as `row 5` or `routes[3]`."""
        return self.layouts[table].place(index) if table in self.layouts else f"{table}[{index}]"

    def of_row(self, table: str, index: int) -> Message:
        """Return a record's whole place, such as `routes.csv, row 5`."""
        title = f"{self.layouts[table].title}, " if table in self.layouts else ""
        return self.note(title + self.row(table, index), table, index)

    def fault(self, table: str, index: int, text: str) -> Message:
        """Return the fault of a record in a list. If `text` is a `Message`, its column is kept."""
        line = f"{self.row(table, index)}: {text}"
        return self.note(line, table, index, location_of(text).column)

    def note(self, text: str, table: str, index: int | None, column: str | None = None) -> Message:
        """Return `text` with the location of a record. One that airhaul added has no row."""
        location = Location(table, column=column)
        if index is not None and index < self.lengths.get(table, 0):
            location = Location(table, index, column)
        elif index is not None and table in self.layouts and index < len(self.layouts[table].rows):
            location = self.layouts[table].locate_record(index, column)
        return Message(text, *location)
