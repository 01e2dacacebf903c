"""Where each record of a case came from, for messages."""

from collections.abc import Callable
from dataclasses import dataclass, field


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
