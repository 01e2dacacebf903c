"""A table as its file holds it, before anything is made of its header."""

from collections.abc import Sequence
from dataclasses import dataclass

from airhaul.errors import InputError
from airhaul.messages import Message
from airhaul.tables.text import tidy


class Unreadable(str):
    """A workbook cell that holds neither text nor a number. The text says what it is."""


class FailedFormula(Unreadable):
    """A formula that gave an error or was never calculated, so that it could stand for anything."""


class Numeric(str):
    """A workbook cell that holds a number. The text is the name that it would stand for."""

    value: float


class Merged(str):
    """A copy of the first cell of a merged area, in one of the others."""


class MergedNumeric(Numeric, Merged):
    """A copy of a number that is the first cell of a merged area."""


@dataclass(frozen=True)
class Grid:
    """The cells of a file, sheet or frame, which messages call `title`.

    Row i here is row i + 1 in a spreadsheet. `separator` is empty unless the file is text.
    The hidden rows and columns are those that a spreadsheet does not show, for whatever reason.
    """

    title: str
    rows: Sequence[Sequence[str]]
    separator: str = ""
    notes: Sequence[Message] = ()
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()


def cell_name(row: int, column: int) -> str:
    """Return a spreadsheet's name for a cell, such as C4. `row` and `column` count from 0."""
    letters = ""
    while column >= 0:
        letters = chr(ord("A") + column % 26) + letters
        column = column // 26 - 1
    return f"{letters}{row + 1}"


def is_blank(row: Sequence[str]) -> bool:
    """Return whether a row holds nothing that can be seen."""
    return not any(map(tidy, row))


def too_many(title: str, what: str, limit: int, table: str | None = None) -> InputError:
    """Return the error for a table that has more than `limit` of something."""
    text = f"{title}: too many {what}; the limit is {limit:,}. Make the case smaller."
    return InputError(Message(text, table))
