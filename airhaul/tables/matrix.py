"""Demand or distances as a matrix: origins down the side, destinations along the top."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from airhaul.tables.grid import Grid, is_blank, too_many
from airhaul.tables.layout import Layout, is_total, top_rows
from airhaul.tables.numbers import is_number
from airhaul.tables.schema import Schema, key
from airhaul.tables.text import listed, quote, tidy

_NOTHING = ("", "-", "\u2013", "\u2014")
_DESTINATION = re.compile(r"(to|dest|destinations?)\b", re.IGNORECASE)
_SAMPLE = 10_000  # rows, more than a case can have bases
_SIDE_ONLY = ("", "from", "origin")
_BOTH_WAYS = ("fromto", "origindestination", "od")


def lay_out_matrix(grid: Grid, schema: Schema) -> Layout | None:
    """A record for each filled cell, or None if the grid is no matrix."""
    filled = [at for at, row in enumerate(grid.rows) if not is_blank(row)]
    for count, top in enumerate(top_rows(grid), start=1):
        header = [tidy(cell) for cell in grid.rows[top]]
        body = filled[count:]
        if not body or sum(map(bool, header)) < 2:
            continue
        for side in _sides(grid, header, body):
            matrix = _Matrix(grid, top, header, side, body)
            if matrix.is_plausible():
                return matrix.lay_out(schema)
        if sum(map(bool, header)) > 2 and any(map(is_number, header)):
            break  # the data has begun, and a row of it must not pass for a header
    return None


def _sides(grid: Grid, header: list[str], body: Sequence[int]) -> Iterator[int]:
    """Where the rows' labels may be: in the first column that most rows fill, or the last."""
    sample = [grid.rows[at] for at in body[:20]]
    firsts = sorted(next(at for at, cell in enumerate(row) if tidy(cell)) for row in sample)
    yield firsts[len(firsts) // 2]
    if key(header[-1]) in (*_SIDE_ONLY, *_BOTH_WAYS):
        yield len(header) - 1


class _Matrix:
    def __init__(self, grid: Grid, top: int, header: list[str], side: int, body: list[int]) -> None:
        self.grid = grid
        self.top = top
        self.side = side
        self.body = body
        self.names = {self._cell(index, side) for index in body[:_SAMPLE]} - {""}
        if header[0] in self.names and len(grid.rows[body[0]]) == len(header) + 1:
            header = ["", *header]  # R leaves out the corner
        self.corner = header[side] if side < len(header) else ""
        spellings = Counter(name.casefold() for name in self.names)
        spelt = {name.casefold(): name for name in self.names if spellings[name.casefold()] == 1}
        self.labels = {
            at: spelt.get(label.casefold(), label)
            for at, label in enumerate(header)
            if label and at != side
        }

    def _cell(self, index: int, at: int) -> str:
        row = self.grid.rows[index]
        return tidy(row[at]) if at < len(row) else ""

    def is_plausible(self) -> bool:
        labels = [label for label in self.labels.values() if not _is_total(label)]
        shared = len(self.names.intersection(labels))
        corner = key(self.corner)
        if len(labels) < 2 or is_number(self.corner) or (shared < 2 and corner not in _BOTH_WAYS):
            return False
        has_few_origins = 2 * shared > len(self.names) and corner in _SIDE_ONLY
        return 2 * shared > len(labels) or has_few_origins or corner in _BOTH_WAYS

    def lay_out(self, schema: Schema) -> Layout:
        origin, destination, value = (column.name for column in schema.columns)
        if self._is_turned():
            origin, destination = destination, origin
        down: list[str] = []
        across: list[str] = []
        values: list[str] = []
        rows: list[int] = []
        layout = Layout({origin: down, destination: across, value: values}, rows, labels=across)
        layout.notes.append(f"read as a matrix, with a row for each {origin}.")
        unread = self._other_columns(layout)
        for index, name in self._named_rows(layout):
            row = self.grid.rows[index]
            for at, cell in enumerate(row):
                if at == self.side or at in unread or tidy(cell) in _NOTHING:
                    continue
                if not name or at not in self.labels:
                    text = (
                        "a value of the matrix has no base above it or beside it. Name the base, "
                        'or put quotes around numbers such as "1,234.5".'
                    )
                    layout.faults.append((index, text))
                    break
                if self.labels[at] != name or is_number(cell):
                    down.append(row[self.side])
                    across.append(self.labels[at])
                    values.append(cell)
                    rows.append(index)
            if len(rows) > schema.most_rows:
                raise too_many(self.grid.title, "filled cells in the matrix", schema.most_rows)
        return layout

    def _other_columns(self, layout: Layout) -> set[int]:
        """The columns of totals and of remarks."""
        for label, count in Counter(self.labels.values()).items():
            if count > 1:
                text = f"the matrix has two columns {quote(label)}. Keep one."
                layout.faults.append((self.top, text))
        others = {
            at: label
            for at, label in self.labels.items()
            if _is_total(label)
            or not (label in self.names or any(is_number(self._cell(row, at)) for row in self.body))
        }
        if others:
            noun = "column" if len(others) == 1 else "columns"
            layout.notes.append(f"ignored the {noun} {listed(map(quote, others.values()))}.")
        return set(others)

    def _named_rows(self, layout: Layout) -> Iterator[tuple[int, str]]:
        seen: dict[str, int] = {}
        for index in self.body:
            name = self._cell(index, self.side)
            if _is_total(name):
                layout.notes.append(f"left out row {index + 1}, a total.")
            elif not name and not any(map(is_number, self.grid.rows[index])):
                layout.notes.append(f"skipped row {index + 1}: it holds no data.")
            elif name and seen.setdefault(name, index) != index:
                text = f"{quote(name)} is already in row {seen[name] + 1} of the matrix. Keep one."
                layout.faults.append((index, text))
            else:
                yield index, name

    def _is_turned(self) -> bool:
        """Whether the corner says that the rows are destinations, as `to \\ from` does."""
        if not _DESTINATION.match(self.corner):
            return False
        if "\\" in self.corner:
            return True
        raise self.grid.error(
            self.top,
            f"the corner {quote(self.corner)} leaves it open which way the matrix reads. Write "
            '"from \\ to" there if each row is an origin, or "to \\ from" if it is a destination.',
        )


def _is_total(label: str) -> bool:
    return is_total(label) and label != "SUM"  # an airport's code
