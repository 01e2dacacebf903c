"""Where each record of a case came from, for messages."""

from collections.abc import Callable
from dataclasses import dataclass, field

from airhaul.messages import Message, location_of


@dataclass
class Places:
    """Without entries, records are named as in Python: `routes[3]`."""

    titles: dict[str, str] = field(default_factory=dict)
    rows: dict[str, Callable[[int], str]] = field(default_factory=dict)

    def table(self, table: str) -> str:
        return self.titles.get(table, table)

    def row(self, table: str, index: int) -> str:
        return self.rows[table](index) if table in self.rows else f"{table}[{index}]"

    def record(self, table: str, index: int) -> str:
        row = self.row(table, index)
        return f"{self.table(table)}, {row}" if table in self.rows else row

    def fault(self, table: str, index: int, text: str) -> Message:
        """Return `text` after the place of a record. A `Message` keeps its column."""
        line = f"{self.record(table, index)}: {text}"
        return self.note(line, table, index, location_of(text).column)

    def note(self, text: str, table: str, index: int | None, column: str | None = None) -> Message:
        """Return `text` as it is, with the location of a record."""
        return Message(text, table, None if table in self.titles else index, column)
