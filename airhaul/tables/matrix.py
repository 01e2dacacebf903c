"""Demand or distances as a matrix: origins down the side, destinations along the top."""

import re
from collections import Counter
from collections.abc import Sequence

from airhaul.tables.grid import Grid, is_blank, too_many
from airhaul.tables.layout import Layout, is_total, top_rows
from airhaul.tables.numbers import is_number
from airhaul.tables.schema import Schema, key
from airhaul.tables.text import quote, tidy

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
        side = _side(grid, body)
        names = {tidy(grid.rows[at][side]) for at in body[:_SAMPLE] if side < len(grid.rows[at])}
        if header[0] in names - {""} and len(grid.rows[body[0]]) == len(header) + 1:
            header.insert(0, "")  # R leaves out the corner
        labels = [label for label in header[side + 1 :] if label and not is_total(label)]
        corner = header[side] if labels else ""
        if is_number(corner):
            break  # the data has begun, and a row of it must not pass for a header
        shared = len(names.intersection(labels))
        is_square = 2 * shared > len(labels)
        has_few_origins = 2 * shared > len(names) and key(corner) in _SIDE_ONLY
        if len(labels) > 1 and (is_square or has_few_origins or key(corner) in _BOTH_WAYS):
            return _lay_out(grid, schema, top, header, side, body)
        if len(labels) > 1 and any(map(is_number, labels)) and corner in names:
            break
    return None


def _side(grid: Grid, body: Sequence[int]) -> int:
    """The column of the rows' labels: the first that is filled in most rows."""
    sample = [grid.rows[at] for at in body[:20]]
    firsts = sorted(next(at for at, cell in enumerate(row) if tidy(cell)) for row in sample)
    return firsts[len(firsts) // 2]


def _lay_out(
    grid: Grid, schema: Schema, top: int, header: list[str], side: int, body: list[int]
) -> Layout:
    is_turned = _is_turned(grid, top, header[side])
    down: list[str] = []
    across: list[str] = []
    values: list[str] = []
    rows: list[int] = []
    layout = Layout({}, rows, labels=across)
    totals = {at for at, label in enumerate(header) if at > side and _is_total(label)}
    labels = Counter(filter(None, header[side + 1 :]))
    for label in (label for label, count in labels.items() if count > 1):
        layout.faults.append((top, f"the matrix has two columns {quote(label)}. Keep one."))
    seen: dict[str, int] = {}
    for index in body:
        row = grid.rows[index]
        name = tidy(row[side]) if side < len(row) else ""
        if _is_total(name):
            layout.notes.append(f"left out row {index + 1}, a total.")
            continue
        if name and seen.setdefault(name, index) != index:
            text = f"{quote(name)} is already in row {seen[name] + 1} of the matrix. Keep one."
            layout.faults.append((index, text))
        filled = [at for at in range(side + 1, len(row)) if tidy(row[at]) not in _NOTHING]
        if not name or any(at >= len(header) or not header[at] for at in filled):
            text = (
                "a value of the matrix has no base above it or beside it. Name the base, "
                'or put quotes around numbers such as "1,234.5".'
            )
            layout.faults.append((index, text))
            continue
        for at in filled:
            if at not in totals and (header[at] != name or is_number(row[at])):
                down.append(row[side])
                across.append(header[at])
                values.append(row[at])
                rows.append(index)
        if len(rows) > schema.most_rows:
            raise too_many(grid.title, "filled cells in the matrix", schema.most_rows)
    origin, destination, value = (column.name for column in schema.columns)
    if is_turned:
        origin, destination = destination, origin
    layout.cells = {origin: down, destination: across, value: values}
    layout.notes.insert(0, f"read as a matrix, with a row for each {origin}.")
    layout.notes += [f"left out the column {quote(header[at])}, a total." for at in sorted(totals)]
    return layout


def _is_total(label: str) -> bool:
    return is_total(label) and label != "SUM"  # an airport's code


def _is_turned(grid: Grid, top: int, corner: str) -> bool:
    """Whether the corner says that the rows are destinations, as `to \\ from` does."""
    if not _DESTINATION.match(corner):
        return False
    if "\\" in corner:
        return True
    raise grid.error(
        top,
        f"the corner {quote(corner)} leaves it open which way the matrix reads. Write "
        '"from \\ to" there if each row is an origin, or "to \\ from" if it is a destination.',
    )
