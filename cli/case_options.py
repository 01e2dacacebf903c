"""The options with which every command that takes a CASE reads it."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import click

import airhaul


@dataclass(frozen=True)
class Reading:
    """How to read a case where its files leave a doubt."""

    columns: dict[str, str] = field(default_factory=dict)
    decimal: str | None = None
    encoding: str | None = None

    def read(self, path: str | Path, *, need_routes: bool = True) -> airhaul.Case:
        """Read the case, and print its notes on standard error."""
        case = airhaul.read_case(path, need_routes=need_routes, **vars(self))
        print_notes(case.notes)
        return case


def print_notes(notes: Iterable[str]) -> None:
    """Print notes about a case or a plan on standard error."""
    for note in notes:
        click.echo(f"Note: {note}", err=True)


def case_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the reading options to a command, which gets them as `reading: Reading`."""

    @click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="[TABLE.]COLUMN=HEADER",
        callback=_parse_columns,
        help="Read a column from under another header, as in amount=Tons, or add up several: "
        "amount=Freight+Mail. Repeats.",
    )
    @click.option(
        "--decimal",
        type=click.Choice(["point", "comma"]),
        help="The decimal mark, where a number such as 1,234 could mean two things.",
    )
    @click.option(
        "--encoding", metavar="NAME", help="The code page of files that are not Unicode: cp1250."
    )
    @functools.wraps(command)
    def with_reading(
        *args: Any, columns: dict[str, str], decimal: str | None, encoding: str | None, **rest: Any
    ) -> Any:
        return command(*args, reading=Reading(columns, decimal, encoding), **rest)

    return with_reading


def _parse_columns(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    columns = {}
    for text in given:
        column, _equals, header = text.partition("=")
        if not column.strip() or not header.strip():
            raise click.BadParameter(f"{text!r} is not COLUMN=HEADER, such as amount=Tons.")
        columns[column.strip()] = header.strip()
    return columns
