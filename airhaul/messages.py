"""Notes and faults as records: a sentence, and the place in a case that it is about."""

from copy import copy
from typing import Any, NamedTuple, Self


class Message(str):
    """A note or a fault. It is a `str`, and compares as one, with its place in four attributes.

    Each is None where it does not apply. If the text names several places, this is the first.

    `table` is "demand", "routes", "aircraft", "bases", "distances", "arcs" or "settings".
    `row` counts from 1 as a spreadsheet does, so the header counts, also that of a data frame. In
    a list of records it is the index, from 0; in a .dow file, the line.
    `column` is airhaul's name for the column, such as "amount", whatever its header says. In a
    matrix it is the label above the column.
    `cell` is the cell to look at in the file, sheet or frame, such as "C14".
    """

    table: str | None
    row: int | None
    column: str | None
    cell: str | None

    def __new__(
        cls,
        text: str,
        table: str | None = None,
        row: int | None = None,
        column: str | None = None,
        cell: str | None = None,
    ) -> Self:
        message = super().__new__(cls, text)
        message.table, message.row, message.column, message.cell = table, row, column, cell
        return message

    @property
    def text(self) -> str:
        """The sentence as a plain `str`."""
        return str(self)

    def to_json(self) -> dict[str, Any]:
        """Return the text and the place, as `airhaul check --json` prints them."""
        return {"text": self.text, **location_of(self)._asdict()}


class Location(NamedTuple):
    """The place of a message that is still to be worded: `Message(text, *location)`."""

    table: str | None = None
    row: int | None = None
    column: str | None = None
    cell: str | None = None


def as_message(text: str) -> Message:
    """Return a message unchanged, and plain text as a message without a place."""
    return text if isinstance(text, Message) else Message(text)


def about(place: str, text: str) -> Message:
    """Return `text` with the location of another message, `place`. Plain text has none."""
    return Message(text, *location_of(place))


def in_table(message: Message, table: str) -> Message:
    """Return a copy of a message that was made without knowing its table."""
    placed = copy(message)
    placed.table = table
    return placed


def location_of(text: str) -> Location:
    """Return the place of a message. Plain text has none."""
    one = as_message(text)
    return Location(one.table, one.row, one.column, one.cell)
