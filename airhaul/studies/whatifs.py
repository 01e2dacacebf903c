"""From the table `whatifs` to a changed case for each name in it."""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import fields, replace
from typing import Any, NamedTuple

from airhaul.cases.files.sources import table_named
from airhaul.cases.indices import whatif_places
from airhaul.cases.intake.conversion import number_in
from airhaul.cases.intake.schemas import SCHEMAS
from airhaul.cases.intake.stops import ARROW, split_stops
from airhaul.cases.model import Case
from airhaul.cases.records import RECORDS, Route, Units, WhatIf
from airhaul.errors import InputError
from airhaul.messages import Message, about, location_of
from airhaul.tables.headers.schema import Column, key
from airhaul.tables.quantities.clock_times import read_clock_value, write_clock_value
from airhaul.tables.quantities.durations import hours_in_text
from airhaul.tables.quantities.units import TIME
from airhaul.tables.text import counted, did_you_mean, listed, number, quote, refuse

BASE = "base"  # the name of the row that changes nothing
MOST_ROWS = 100  # of a study, which keeps a file open for each

_TABLES = [table for table in RECORDS if table != "whatifs"]
_PAIRED = ("demand", "distances", "arcs")  # their rows have two bases and no name
_OPERATIONS = {"set": "set to", "add": "plus", "times": "times"}


class Variation(NamedTuple):
    """One what-if: its case, and words on each change."""

    name: str
    case: Case
    changes: tuple[str, ...]


class _Fault(Exception):
    """A clause on a row of the table, and the column at fault."""


def variations(case: Case) -> list[Variation]:
    """Return each what-if. Raises InputError with the faults of all of them."""
    rows: dict[str, list[tuple[WhatIf, Message]]] = {}
    for row, place in zip(case.whatifs, whatif_places(case), strict=True):
        rows.setdefault(row.name, []).append((row, place))
    if len(rows) >= MOST_ROWS:
        raise InputError(f"There are {len(rows):,} what-ifs, and a study takes {MOST_ROWS - 1}.")
    found = []
    faults: list[Message] = []
    for own in rows.values():
        try:
            found.append(_variation(case, own))
        except InputError as error:
            faults += error.faults
    refuse(faults)
    return found


def _variation(case: Case, rows: Sequence[tuple[WhatIf, Message]]) -> Variation:
    tables = {table: list(getattr(case, table)) for table in _TABLES}
    changes, faults = [], []
    for row, place in rows:
        try:
            changes.append(_apply(case, row, tables))
        except _Fault as fault:
            text, column = fault.args
            faults.append(Message(f"{place}: {text}", *location_of(place)._replace(column=column)))
    refuse(faults)
    name, place = rows[0][0].name, rows[0][1]
    try:
        changed: dict[str, Any] = {**tables, "whatifs": ()}
        return Variation(name, replace(case, **changed), tuple(changes))
    except InputError as error:
        cause = _by_name(error.faults[0], tables)
        text = f"{place}: the what-if {quote(name)} makes the case invalid. {cause}"
        raise InputError(text, faults=[about(place, text)]) from None


def _by_name(fault: Message, tables: dict[str, list[Any]]) -> str:
    """Return a fault of a changed record with that record's name, in place of its position."""
    if fault.table not in tables or fault.row is None:
        return fault
    name = _name_of(tables[fault.table][fault.row])
    return fault.replace(f"{fault.table}[{fault.row}]:", f"For {name} in {fault.table},", 1)


def _name_of(record: Any) -> str:
    return str(getattr(record, "name", None) or f"{record.origin}>{record.destination}")


def _apply(case: Case, row: WhatIf, tables: dict[str, list[Any]]) -> str:
    """Change the records in `tables`, and return words on what was done."""
    if row.name.casefold() == BASE:
        raise _Fault(f"{quote(row.name)} is the name of the unchanged case. Rename it.", "whatif")
    table, column, field = _target(row)
    given = [name for name in _OPERATIONS if getattr(row, name) not in ("", None)]
    if len(given) != 1:
        count = f"{listed(given)} are given" if given else "nothing is changed"
        raise _Fault(f"{count}. Fill in one of set, add and times.", (given or ["set"])[-1])
    operation, records = given[0], tables[table]
    value = _value(case, row, operation, column)
    chosen = _chosen(case, row.rows, table, records)
    before = [_current(case, records[at], field) for at in chosen]
    if operation == "set":
        after = [value] * len(chosen)
    elif all(old is None for old in before):
        names = listed(_name_of(records[at]) for at in chosen)
        raise _Fault(f"{column.name} is blank for {names}, so it can only be set.", operation)
    else:
        after = [_combined(old, operation, value) for old in before]
    for at, new in zip(chosen, after, strict=True):
        records[at] = replace(records[at], **{field: new})
    if column.kind == "clock":
        before, after = ([write_clock_value(own[0])] for own in (before, after))
        value = after[0] if operation == "set" else value
    if len(chosen) == 1:
        name = _name_of(records[chosen[0]])
        return f"{column.name} of {name} from {_shown(before[0])} to {_shown(after[0])}"
    among = f" ({row.rows})" if row.rows else ""
    subject = f"{column.name} of {counted(len(chosen), 'row')} of {table}{among}"
    return f"{subject} {_OPERATIONS[operation]} {_shown(value)}"


def _target(row: WhatIf) -> tuple[str, Column, str]:
    """Return the table, the column and the record's field that a row changes."""
    if (table := table_named(row.table)) not in _TABLES or table is None:
        hint = did_you_mean(row.table, _TABLES) or f" Give {listed(_TABLES, last='or')}."
        raise _Fault(f"{quote(row.table)} is no table that a what-if can change.{hint}", "table")
    pairs = list(zip(SCHEMAS[table].columns, fields(RECORDS[table]), strict=True))
    pairs = pairs[2 if table in _PAIRED else 1 :]  # those before say which row it is
    for column, field in pairs:
        if key(column.name) == key(row.column):
            return table, column, field.name
    names = [column.name for column, _ in pairs]
    hint = did_you_mean(row.column, names) or f" Give {listed(names, 20, last='or')}."
    raise _Fault(f"{table} has no column {quote(row.column)} to change.{hint}", "column")


def _value(case: Case, row: WhatIf, operation: str, column: Column) -> Any:
    """Return the row's value, as the column's kind and in the case's units."""
    given = getattr(row, operation)
    if column.name in ("ready_time", "departures") and operation == "add":
        return _hours(given)
    if not column.is_numeric and operation != "set":
        raise _Fault(f"{column.name} is no number, so it can only be set.", operation)
    try:
        if column.kind == "list":
            known = case.route_index if column.name == "routes" else case.base_index
            return tuple(split_stops(given, known, column.name))
        if column.kind == "clock":
            return read_clock_value(column.name, given, 0)
        if column.is_numeric and operation != "times":
            return number_in(given, column.dimension, case.units)
    except ValueError as error:
        raise _Fault(f"{operation} {error}", operation) from None
    return given.lower() if column.name == "status" else given


def _hours(text: str) -> float:
    """Return the hours by which clock times are to be later."""
    try:
        return hours_in_text(text) or number_in(text, TIME, Units(time="h"))
    except ValueError as error:
        raise _Fault(f"add {error}", "add") from None


def _current(case: Case, record: Any, field: str) -> Any:
    """Return a record's value, or for a route's blank charge or speed the one that holds."""
    value = getattr(record, field)
    if value is None and isinstance(record, Route):
        as_read = case.route(record.name)
        return (
            case.fixed_cost(as_read) if field == "fixed_cost" else case.aircraft_of(as_read).speed
        )
    return value


def _combined(old: Any, operation: str, value: float) -> Any:
    """Return the new value, rounded to 15 digits so that 3 x 1.1 is 3.3. No limit stays none."""
    if old is None:
        return None
    if isinstance(old, tuple):
        return tuple(_combined(one, operation, value) for one in old)
    return float(f"{old + value if operation == 'add' else old * value:.15g}")


def _shown(value: Any) -> str:
    if value in (None, math.inf, "", ()):
        return "blank"
    if isinstance(value, tuple):
        return " ".join(value)
    return value if isinstance(value, str) else number(value)


def _chosen(case: Case, text: str, table: str, records: Sequence[Any]) -> list[int]:
    """Return the positions of the records that `text` names; all, if it is blank."""
    if not records:
        raise _Fault(f"the case has no {table} to change.", "table")
    if not text:
        return list(range(len(records)))
    keys: list[set[tuple[str, ...]]]
    if table in _PAIRED:
        known: Collection[str] = case.base_index
        keys = [{(r.origin,), (r.destination,), (r.origin, r.destination)} for r in records]
    else:
        known, keys = {record.name for record in records}, [{(one.name,)} for one in records]
    try:
        wanted = set(
            _pairs(text, known) if table in _PAIRED else zip(split_stops(text, known, "rows"))
        )
    except ValueError as error:
        raise _Fault(str(error), "rows") from None
    for names in sorted(wanted.difference(*keys)):
        hint = next((did_you_mean(name, known) for name in names if name not in known), "")
        text = f"{quote('>'.join(names))} names no row of {table}."
        raise _Fault(text + (hint or " Correct or remove it."), "rows")
    return [at for at, own in enumerate(keys) if not own.isdisjoint(wanted)]


def _pairs(text: str, bases: Collection[str]) -> Iterator[tuple[str, ...]]:
    """Yield the bases in a list, and as pairs those two that an arrow joins."""
    if text in bases or not re.search(ARROW, text):
        yield from zip(split_stops(text, bases, "rows"))
        return
    items = re.findall(r'(?:"[^"]*"|[^,;])+', text)
    words = re.sub(f" *({ARROW}) *", ">", text).split()
    if not items[1:] and all(name in bases for word in words for name in word.split(">")):
        items = words
    for item in items:
        names = tuple(split_stops(item.strip(), bases, "rows"))
        yield from [names] if len(names) == 2 and re.search(ARROW, item) else zip(names)
