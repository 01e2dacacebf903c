"""Records from a user's program, brought to plain `str` and `float` or refused."""

from collections.abc import Iterable
from dataclasses import fields
from decimal import Decimal
from itertools import chain
from numbers import Real
from operator import attrgetter
from typing import Any

from airhaul.cases.records import PAPER_AIRCRAFT, RECORDS, UNIT_SETTINGS, Settings, Tables, Units
from airhaul.tables.text import quote, refuse

_NUMBERS = {int: (int,), float: (float,), float | None: (float, type(None))}


def coerce(tables: Tables) -> Tables:
    faults: list[str] = []
    plain = {table: _coerce_table(table, getattr(tables, table), faults) for table in RECORDS}
    refuse(faults)
    units = Units(*map(tables.settings.get, UNIT_SETTINGS.values()))
    return Tables(**plain, settings=Settings(tables.settings), units=units)


def _coerce_table(table: str, rows: object, faults: list[str]) -> tuple[Any, ...]:
    record = RECORDS[table]
    if rows is PAPER_AIRCRAFT and table == "aircraft":
        return PAPER_AIRCRAFT
    if isinstance(rows, str) or not isinstance(rows, Iterable):
        faults.append(f"{table} must be a list of airhaul.{record.__name__}.")
        return ()
    given = tuple(rows)
    if all(type(row) is record for row in given) and all(
        _is_plain(column.name, column.type, given) for column in fields(record)
    ):
        return given
    plain = []
    for index, row in enumerate(given):
        try:
            if not isinstance(row, record):
                raise TypeError(f"{quote(row)} is not an airhaul.{record.__name__}.")
            values = (_coerce(one.name, one.type, getattr(row, one.name)) for one in fields(record))
            plain.append(record(*values))
        except (TypeError, OverflowError) as error:
            faults.append(f"{table}[{index}]: {error}")
    return tuple(plain)


def _is_plain(column: str, kind: Any, rows: tuple[Any, ...]) -> bool:
    values = map(attrgetter(column), rows)
    types = map(type, chain.from_iterable(values) if column == "stops" else values)
    return set(types).issubset(_NUMBERS.get(kind, (str,)))


def _coerce(column: str, kind: Any, value: Any) -> Any:
    if column == "stops":
        return tuple(_coerce("stop", str, stop) for stop in value)
    if kind not in _NUMBERS:
        if not isinstance(value, str):
            raise TypeError(f"{column} {value!r:.60} is not text. Write it as {quote(value)}.")
        return str(value)
    if type(value) in _NUMBERS[kind]:
        return value
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise TypeError(f"{column} {value!r:.60} is not a number.")
    number = float(value)
    return int(number) if kind is int and number.is_integer() else number
