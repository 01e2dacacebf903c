"""A rule's column: where it stands, how it is read, and which values it may hold."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from airhaul.cases.limits import MAX_NUMBER
from airhaul.cases.records import DEFAULTS, MAX_FLIGHTS
from airhaul.rules.common.facts import HasTables
from airhaul.tables.headers.schema import Kind
from airhaul.tables.quantities.clock_times import write_clock_value
from airhaul.tables.quantities.units import Dimension
from airhaul.tables.text import counted, listed, number

_NOUNS = {"demand": "demand", "routes": "route", "bases": "base"}


def number_fault(column: str, value: float | None) -> str:
    """Return what is wrong with a value that must be blank, or finite and 0 or more; else ""."""
    if value is None or 0 <= value <= MAX_NUMBER:
        return ""
    if not math.isfinite(value):
        return f"{column} {value} is not a finite number. Give a number, 0 or more."
    if value < 0:
        return f"{column} {value:.15g} is negative. It must be 0 or more."
    return f"{column} {value:g} is over the limit of {MAX_NUMBER:g}. Use larger units."


def positive_fault(column: str, value: float | None) -> str:
    """Return what is wrong with a value that must be blank, or finite and above 0; else ""."""
    if value is not None and value < 1 / MAX_NUMBER:
        return f"{column} {value:.15g} is too small. Give a number above 0, or leave it blank."
    return number_fault(column, value)


def flights_fault(column: str, value: float, least: int = 0) -> str:
    """Return what is wrong with a value that must be a whole number of flights; else ""."""
    if least <= value <= MAX_FLIGHTS and value == int(value):
        return ""
    shown = f"{value:.15g}" if isinstance(value, float) else f"{value!s:.30}"
    return f"{column} {shown} is not a whole number from {least} to {MAX_FLIGHTS:,}."


@dataclass(frozen=True)
class RuleColumn:
    """An optional column. Its default is that of the record's field of the same name.

    It has no other headers, lest a column that was ignored before begin to change the answer.
    """

    table: str
    name: str
    dimension: Dimension | None  # what its numbers measure, by which stated units are converted
    clues: str = ""  # parts of other headers, for which a note suggests this column
    fault: Callable[[str, Any], str] = number_fault  # its valid range, given its name and a value
    infinity_is_blank: bool = False
    adds_up: bool = False  # a last row may hold its total
    restricts: bool = False  # the report names it among the terms under which a proof holds
    kind: Kind = "number"

    def values(self, case: HasTables) -> list[Any]:
        """Return the column's value in each row of its table."""
        return list(map(attrgetter(self.name), getattr(case, self.table)))

    def is_stated(self, case: HasTables) -> bool:
        """Return whether some row does not leave the column at its default."""
        values = self.values(case)
        return values.count(DEFAULTS[self.table][self.name]) < len(values)

    def describe(self, case: HasTables) -> str:
        """Return a stated column's line in `check`: `max_time: 18 to 24, for 2 of 9 demands`."""
        rows, default = getattr(case, self.table), DEFAULTS[self.table][self.name]
        given = {at: value for at, value in enumerate(self.values(case)) if value != default}
        if self.table == "aircraft":
            show: Callable[[Any], str] = " or ".join if self.kind == "list" else number
            each = (f"{show(value)} for {rows[at].name}" for at, value in given.items())
            return f"{self.name}: {listed(each, 6)}"
        if self.name == "departures":
            return f"departures: for {len(given):,} of {counted(len(rows), 'route')}"
        if self.kind == "clock":
            span = listed(dict.fromkeys(map(write_clock_value, given.values())), 6, "or")
        elif self.kind == "number":
            span = " to ".join(dict.fromkeys(number(end(given.values())) for end in (min, max)))
        else:
            span = listed(dict.fromkeys(given.values()), 6, "or")
        whole = counted(len(rows), _NOUNS.get(self.table, "row"))
        return f"{self.name}: {span}, for {len(given):,} of {whole}"
