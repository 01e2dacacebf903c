"""A case as bytes, for snapshots and jobs: a msgpack map of tables, each a map of columns."""

from collections.abc import Sequence
from dataclasses import fields
from operator import attrgetter
from typing import Any

import msgpack

from airhaul.cases.checks.checker import Checker
from airhaul.cases.intake.coercion import coerce_table
from airhaul.cases.intake.settings import units_in
from airhaul.cases.model import Case, checked_case
from airhaul.cases.places import Places
from airhaul.cases.records import DEFAULTS, RECORDS, RULES, Settings, Tables
from airhaul.errors import InputError
from airhaul.tables.text import refuse

# A case is written in the oldest version that holds it: 2 added rules, 3 settings and products.
VERSION = 3
_OPTIONAL = RULES | {"demand": (*RULES["demand"], "product")}  # left out where all are defaults


def pack_case(case: Case) -> bytes:
    """The result is kept on the case, so every call but the first is free.

    The version comes first, where a snapshot looks for it.
    """
    packed: bytes | None = vars(case).get("_packed")
    if packed is None:
        tables = {table: _columns(table, getattr(case, table)) for table in RECORDS}
        has_rules = any(rule in tables[table] for table in RULES for rule in RULES[table])
        content = {"version": 2 if has_rules else 1, "notes": case.notes, **tables}
        if case.settings or "product" in tables["demand"]:
            content |= {"version": 3, "settings": dict(case.settings)}
        packed = bytes(msgpack.packb(content))
        vars(case)["_packed"] = packed
    return packed


def unpack_case(data: bytes) -> Case:
    try:
        content = msgpack.unpackb(data)
        if content["version"] > VERSION:
            raise InputError(
                f"The stored case has format version {content['version']}, and this airhaul "
                f"reads up to version {VERSION}. Upgrade airhaul."
            )
        stored = {table: _records(table, content[table]) for table in RECORDS}
        settings = Settings(content.get("settings"))
        notes = [str(note) for note in content["notes"]]
    except (ValueError, TypeError, KeyError, msgpack.UnpackException) as error:
        raise InputError("The stored case is damaged. Start again from its files.") from error
    faults: list[str] = []
    tables: dict[str, Any] = {
        table: coerce_table(table, rows, faults, {}) for table, rows in stored.items()
    }
    refuse(faults)
    # No airport is looked up again: a newer airportsdata must not change a stored case.
    checker = Checker(
        Tables(**tables, settings=settings, units=units_in(settings)), Places(), look_up=False
    )
    refuse(checker.faults())
    case = checked_case(checker, notes)
    vars(case)["_packed"] = data
    return case


def _columns(table: str, rows: Sequence[object]) -> dict[str, list[object]]:
    columns = {one.name: list(map(attrgetter(one.name), rows)) for one in fields(RECORDS[table])}
    for name in _OPTIONAL.get(table, ()):
        if set(columns[name]) <= {DEFAULTS[table][name]}:
            del columns[name]
    return columns


def _records(table: str, stored: dict[str, list[object]]) -> list[Any]:
    record = RECORDS[table]
    count = len(stored[fields(record)[0].name])
    stored = {name: [DEFAULTS[table][name]] * count for name in _OPTIONAL.get(table, ())} | stored
    columns = [stored[one.name] for one in fields(record)]
    return [record(*row) for row in zip(*columns, strict=True)]
