"""A case as bytes, for snapshots and jobs: a msgpack map of tables, each a map of columns."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import msgpack

from airhaul.cases.checks.checker import Checker
from airhaul.cases.intake.coercion import coerce_table
from airhaul.cases.intake.settings import units_in
from airhaul.cases.model import Case, checked_case, limit_changes
from airhaul.cases.places import Places
from airhaul.cases.records import (
    DEFAULTS,
    ONE_AIRCRAFT,
    RECORDS,
    TABLES,
    Settings,
    Tables,
    needs_column,
    stated_values,
)
from airhaul.errors import InputError
from airhaul.rules.registry import RULE_COLUMNS
from airhaul.tables.text import listed, refuse

# A case is written in the oldest version that holds it: 2 added these rules, 3 settings and
# products. Version 4 stands for all later rules, as its readers refuse a column, a table or an
# option that they lack.
_SINCE_VERSION_2 = {
    "bases": {"transfer_cost", "transfer_time", "landing_cost"},
    "aircraft": {"fleet_size", "speed", "stop_time", "max_leg", "available_time"},
    "routes": {"max_flights", "aircraft_used", "speed"},
    "demand": {"unserved_cost", "max_time"},
}
# The columns that are left out where they hold only defaults, and the version that each needs.
_OPTIONAL = {
    (table, name): 2 if name in _SINCE_VERSION_2.get(table, ()) else 4
    for table, own in RULE_COLUMNS.items()
    for name in own
} | {("demand", "product"): 3}
_SINCE_VERSION_4 = ("limits", "scenarios", "whatifs")  # tables, left out if they are empty
VERSION = 4


def pack_case(case: Case) -> bytes:
    """Return the case as bytes. They are kept on the case, so every call but the first is free.

    The version comes first, where a snapshot looks for it.
    """
    packed: bytes | None = vars(case).get("_packed")
    if packed is None:
        kept = (table for table in RECORDS if table not in _SINCE_VERSION_4 or getattr(case, table))
        tables: dict[str, Any] = {table: _columns(table, getattr(case, table)) for table in kept}
        needs = [version for (table, name), version in _OPTIONAL.items() if name in tables[table]]
        if case.max_changes is not None:
            tables["max_changes"] = case.max_changes
        needs += [4] * bool(tables.keys() & {*_SINCE_VERSION_4, "max_changes"})
        version = max([3 if case.settings else 1, *needs])
        content = {"version": version, "notes": list(map(str, case.notes)), **tables}
        if version >= 3:
            content["settings"] = dict(case.settings)
        packed = bytes(msgpack.packb(content))
        vars(case)["_packed"] = packed
    return packed


def unpack_case(data: bytes) -> Case:
    """Return the case that was packed. Raises `InputError` if it is damaged or too new."""
    try:
        content = msgpack.unpackb(data)
        if content["version"] > VERSION:
            raise InputError(
                f"The stored case has format version {content['version']}, and this airhaul "
                f"reads up to version {VERSION}. Upgrade airhaul."
            )
        if unknown := sorted(content.keys() - {*TABLES, "version", "notes", "max_changes"}):
            raise InputError(
                f"The stored case has {listed(unknown)}, which this airhaul does not know. "
                "Upgrade airhaul."
            )
        kept = (table for table in RECORDS if table not in _SINCE_VERSION_4 or table in content)
        stored = {table: _records(table, content[table]) for table in kept}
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
    case = limit_changes(checked_case(checker, notes), content.get("max_changes"))
    vars(case)["_packed"] = data
    return case


def _columns(table: str, rows: Sequence[object]) -> dict[str, list[object]]:
    return {
        one.name: stated_values(one.name, rows)
        for one in fields(RECORDS[table])
        if (table, one.name) not in _OPTIONAL or needs_column(table, one.name, rows)
    }


def _records(table: str, stored: dict[str, list[object]]) -> list[Any]:
    record = RECORDS[table]
    count = len(stored[fields(record)[0].name])
    if unknown := sorted(set(stored).difference(one.name for one in fields(record))):
        raise InputError(
            f"The stored case has {listed(unknown)} among its {table}, which this airhaul does not "
            "know. Upgrade airhaul."
        )
    optional = (name for own, name in _OPTIONAL if own == table)
    stored = {name: [DEFAULTS[table][name]] * count for name in optional} | stored
    if table == "routes":
        stored["aircraft_used"] = [
            ONE_AIRCRAFT if n is None else n for n in stored["aircraft_used"]
        ]
    columns = [stored[one.name] for one in fields(record)]
    return [record(*row) for row in zip(*columns, strict=True)]
