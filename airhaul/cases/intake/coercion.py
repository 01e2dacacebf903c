"""Records from a user's program, brought to plain `str` and `float` or refused."""

from collections.abc import Iterable
from dataclasses import fields
from decimal import Decimal
from itertools import chain
from numbers import Real
from operator import attrgetter
from typing import Any, get_args

import numpy as np

from airhaul.cases.intake.schemas import SCHEMAS
from airhaul.cases.records import LISTS, PAPER_AIRCRAFT, RECORDS, Implied
from airhaul.messages import Message
from airhaul.tables.files.frames import is_null
from airhaul.tables.quantities.clock_times import read_clock_value
from airhaul.tables.quantities.durations import hours_in_value
from airhaul.tables.quantities.units import TIME
from airhaul.tables.text import as_label, quote

# The types that a plain value may have, by the annotation of its field.
_NUMBERS = {kind: get_args(kind) or (kind,) for kind in (int, float, int | None, float | None)}
_NUMBERS[float] += (Implied,)

# By table and field, the positions of the records that had a timedelta, which is now in hours.
Durations = dict[tuple[str, str], list[int]]


def coerce_table(
    table: str, rows: object, faults: list[str], durations: Durations
) -> tuple[Any, ...]:
    """Return the records with plain values, and add to `faults` and `durations`."""
    record = RECORDS[table]
    if rows is PAPER_AIRCRAFT and table == "aircraft":
        return PAPER_AIRCRAFT
    if isinstance(rows, str) or not isinstance(rows, Iterable):
        text = f"{table} must be a list of airhaul.{record.__name__}, or a data frame."
        faults.append(Message(text, table))
        return ()
    given = tuple(rows)
    if all(type(row) is record for row in given) and all(
        _is_plain(column.name, column.type, given) for column in fields(record)
    ):
        return given
    plain = []
    columns = list(zip(SCHEMAS[table].columns, fields(record), strict=True))
    for index, row in enumerate(given):
        name = None
        try:
            if not isinstance(row, record):
                raise TypeError(f"{quote(row)} is not an airhaul.{record.__name__}.")
            values = []
            for column, one in columns:
                name, value = column.name, getattr(row, one.name)
                if column.kind == "clock":
                    values.append(_clock_value(name, value, row))
                    continue
                if not isinstance(value, float) and is_null(value) and one.default is None:
                    value = None
                elif column.dimension == TIME and (hours := hours_in_value(value)) is not None:
                    durations.setdefault((table, one.name), []).append(index)
                    value = hours
                values.append(_coerce(one.name, one.type, value))
            plain.append(record(*values))
        except (TypeError, ValueError, OverflowError) as error:
            faults.append(Message(f"{table}[{index}]: {error}", table, index, name))
    return tuple(plain)


def _is_plain(column: str, kind: Any, rows: tuple[Any, ...]) -> bool:
    values = map(attrgetter(column), rows)
    if column == "product":
        return all(type(one) is str and (not one or as_label(one) == one) for one in values)
    if column == "departures":
        return all(type(own) is tuple and set(map(type, own)) <= {float} for own in values)
    if column == "curfew":
        return all(one == "" for one in values)
    if column in LISTS and not all(type(getattr(row, column)) is tuple for row in rows):
        return False
    types = map(type, chain.from_iterable(values) if column in LISTS else values)
    return set(types).issubset(_NUMBERS.get(kind, (str,)))


def _clock_value(column: str, value: object, row: object) -> object:
    """Return a value of a column of clock times, given as text, as hours or as times."""
    parts = []
    for one in value if isinstance(value, tuple) else () if is_null(value) else [value]:
        if (hours := hours_in_value(one)) is None and not isinstance(one, str):
            hours = _coerce(column, float, one)
        parts.append(str(one if hours is None else float(hours)))
    text = ("-" if column == "curfew" else " ").join(parts)
    return read_clock_value(column, text, len(getattr(row, "legs", "1")))


def _coerce(column: str, kind: Any, value: Any) -> Any:
    if column in LISTS:
        if not isinstance(value, tuple) and not (column == "home" and is_null(value)):
            raise TypeError(f"{column} {value!r:.60} is not a list of names.")
        names = value if isinstance(value, tuple) else ()
        noun = "home base" if column == "home" else column.removesuffix("s")
        return tuple(_coerce(noun, str, name) for name in names)
    if column == "scenario" and is_null(value):
        return ""
    if column == "product" and (is_null(value) or isinstance(value, str)):
        return "" if is_null(value) else as_label(value)
    if kind not in _NUMBERS:
        if not isinstance(value, str):
            raise TypeError(f"{column} {value!r:.60} is not text. Write it as {quote(value)}.")
        return str(value)
    if type(value) in _NUMBERS[kind]:
        return value
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, Real | Decimal):
        raise TypeError(f"{column} {value!r:.60} is not a number.")
    number = float(value)
    return int(number) if int in _NUMBERS[kind] and number.is_integer() else number
