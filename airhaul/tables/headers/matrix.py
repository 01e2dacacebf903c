"""Demand or distances as a matrix: origins down the side, destinations along the top."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from airhaul.errors import InputError
from airhaul.messages import Location
from airhaul.tables.grid import FailedFormula, Grid, is_blank, too_many
from airhaul.tables.headers.layout import Layout, is_total, top_rows
from airhaul.tables.headers.schema import Schema, key, keys
from airhaul.tables.quantities.numbers import is_missing, is_number
from airhaul.tables.quantities.unit_text import is_unit
from airhaul.tables.text import listed, quote, row_fault, tidy

_NOTHING = ("", "-", "\u2013", "\u2014")
_DESTINATION = re.compile(r"(to|dest|destinations?)\b", re.IGNORECASE)
_SAMPLE = 10_000  # rows, more than a case can have bases
_SIDE_ONLY = ("", "from", "origin")
_BOTH_WAYS = ("fromto", "origindestination", "od")


def lay_out_matrix(grid: Grid, schema: Schema) -> Layout | None:
    """Return a layout with a record for each filled cell, or None if the grid is no matrix."""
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
    """Yield where the rows' labels may be: the first column that most rows fill, or the last."""
    sample = [grid.rows[at] for at in body[:20]]
    firsts = sorted(next(at for at, cell in enumerate(row) if tidy(cell)) for row in sample)
    yield firsts[len(firsts) // 2]
    if _without_units(header[-1]) in (*_SIDE_ONLY, *_BOTH_WAYS):
        yield len(header) - 1


class _Matrix:
    def __init__(self, grid: Grid, top: int, header: list[str], side: int, body: list[int]) -> None:
        self.grid = grid
        self.top = top
        self.side = side
        self.body = body
        self.names = {self._cell(index, side) for index in body[:_SAMPLE]} - {""}
        # R leaves out the corner, so that each label stands one cell left of its column.
        self.shift = int(header[0] in self.names and len(grid.rows[body[0]]) == len(header) + 1)
        header = [""] * self.shift + header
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

    def _has_value(self, index: int, at: int) -> bool:
        cells = self.grid.rows[index][at : at + 1]
        return any(isinstance(cell, FailedFormula) or is_number(cell) for cell in cells)

    def is_plausible(self) -> bool:
        """Whether the labels along the top are those down the side, or the corner says so."""
        labels = [label for label in self.labels.values() if not _is_total(label)]
        shared = len(self.names.intersection(labels))
        corner = _without_units(self.corner)
        if len(labels) < 2 or is_number(self.corner) or (shared < 2 and corner not in _BOTH_WAYS):
            return False
        has_few_origins = 2 * shared > len(self.names) and corner in _SIDE_ONLY
        return 2 * shared > len(labels) or has_few_origins or corner in _BOTH_WAYS

    def lay_out(self, schema: Schema) -> Layout:
        """Return the layout with a record for each filled cell."""
        origin, destination, value = (column.name for column in schema.facts)
        layout = Layout.of(self.grid, schema, self.top, [self.corner])
        corner = layout.locate(self.top, at=self.side)
        if self._is_turned(corner):
            origin, destination = destination, origin
        down: list[str] = []
        values: list[str] = []
        layout.cells = {origin: down, destination: layout.labels, value: values}
        layout.add_note(f"read as a matrix, with a row for each {origin}.", corner)
        unread = self._other_columns(layout)
        named = list(self._named_rows(layout))
        self._note_lengths(layout, named, schema)
        missing = None
        for index, name in named:
            row = self.grid.rows[index]
            for at, cell in enumerate(row):
                if at == self.side or at in unread or tidy(cell) in _NOTHING:
                    continue
                if is_missing(cell):
                    missing = cell, index, at
                    continue
                if not name or at not in self.labels:
                    text = (
                        "a value of the matrix has no base above it or beside it. Name the base, "
                        'remove it if it is a total, or put quotes around numbers like "1,234.5".'
                    )
                    layout.add_fault(text, layout.locate(index, self.labels.get(at), at))
                    break
                if self.labels[at] != name or is_number(cell):
                    down.append(row[self.side])
                    values.append(cell)
                    layout.rows.append(index)
                    layout.labels.append(self.labels[at])
                    layout.label_positions.append(at)
            if len(values) > schema.most_rows:
                raise too_many(self.grid.title, "filled cells in the matrix", schema.most_rows)
        if missing:
            cell, index, at = missing
            text = f"took {quote(tidy(cell))} in the matrix as no entry."
            layout.add_note(text, layout.locate(index, self.labels.get(at), at))
        return layout

    def _note_lengths(self, layout: Layout, named: list[tuple[int, str]], schema: Schema) -> None:
        """Note rows of text with a cell too few or too many, which moves values to other bases."""
        lengths = {index: len(self.grid.rows[index]) for index, _ in named}
        needed = 1 + max(self.side, *self.labels)
        usual = max(needed, min(lengths.values(), default=0), len(self.grid.rows[self.top]))
        own = {label: at for at, label in self.labels.items()}
        is_triangle = not schema.facts[-1].adds_up and all(
            0 <= lengths[index] - own.get(name, 0) <= 1 for index, name in named
        )
        odd = [index for index, length in lengths.items() if not needed <= length <= usual]
        if odd and self.grid.separator and not is_triangle:
            rows = listed(f"row {index + 1} has {lengths[index]}" for index in odd)
            layout.add_note(
                f"the matrix is {needed} cells wide, but {rows}. Each row was read from the left: "
                "check that its values stand under the right bases.",
                layout.locate(odd[0]),
            )

    def _other_columns(self, layout: Layout) -> set[int]:
        """Return the columns of totals and of remarks, and add a fault for a repeated label."""

        def locate(at: int) -> Location:
            return layout.locate(self.top, self.labels[at], at - self.shift)

        last = {label: at for at, label in self.labels.items()}
        for label, count in Counter(self.labels.values()).items():
            if count > 1:
                text = f"the matrix has two columns {quote(label)}. Keep one."
                layout.add_fault(text, locate(last[label]))
        others = {
            at: label
            for at, label in self.labels.items()
            if _is_total(label)
            or not (label in self.names or any(self._has_value(row, at) for row in self.body))
        }
        if others:
            layout.note_ignored(list(others.values()), locate(min(others)))
        return set(others)

    def _named_rows(self, layout: Layout) -> Iterator[tuple[int, str]]:
        seen: dict[str, int] = {}
        for index in self.body:
            name = self._cell(index, self.side)
            if _is_total(name):
                layout.add_note(f"left out row {index + 1}, a total.", layout.locate(index))
            elif not name and not any(self._has_value(index, at) for at in self.labels):
                layout.note_no_data(index)
            elif name and seen.setdefault(name, index) != index:
                text = f"{quote(name)} is already in row {seen[name] + 1} of the matrix. Keep one."
                layout.add_fault(text, layout.locate(index, at=self.side))
            else:
                yield index, name

    def _is_turned(self, corner: Location) -> bool:
        """Whether the corner says that the rows are destinations, as `to \\ from` does."""
        if not _DESTINATION.match(self.corner):
            return False
        below = [key(cell) for cell in self.grid.rows[self.body[0]] if tidy(cell)]
        if below in (["origin"], ["from"]):  # pandas names the rows in a row of its own
            return False
        if "\\" in self.corner:
            return True
        text = (
            f"the corner {quote(self.corner)} leaves it open which way the matrix reads. Write "
            '"from \\ to" there if each row is an origin, or "to \\ from" if it is a destination.'
        )
        raise InputError(row_fault(self.grid.title, text, corner))


def _without_units(corner: str) -> str:
    """Return the key of a corner such as `from \\ to (km)`. That of a mere unit is empty."""
    return "" if len(corner) > 1 and is_unit(corner.strip("()[]")) else keys(corner)[1]


def _is_total(label: str) -> bool:
    return is_total(label) and label != "SUM"  # an airport's code
