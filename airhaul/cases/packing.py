"""A case as bytes, for snapshots and jobs: a msgpack map of tables, each a map of columns."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import msgpack

from airhaul.cases.checks import Checker
from airhaul.cases.coercion import coerce
from airhaul.cases.model import Case, checked_case
from airhaul.cases.places import Places
from airhaul.cases.records import DEFAULTS, RECORDS, RULES, Tables
from airhaul.cases.rules import stated_rules
from airhaul.errors import InputError
from airhaul.tables.text import refuse

VERSION = 2  # a case without rules is written as version 1


def pack_case(case: Case) -> bytes:
    """The result is kept on the case, so every call but the first is free.

    The version comes first, where a snapshot looks for it.
    """
    packed: bytes | None = vars(case).get("_packed")
    if packed is None:
        tables = {table: _columns(table, getattr(case, table)) for table in RECORDS}
        has_rules = any(rule in tables[table] for table in RULES for rule in RULES[table])
        version = VERSION if has_rules else 1
        packed = bytes(msgpack.packb({"version": version, "notes": case.notes, **tables}))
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
        tables = {table: _records(table, content[table]) for table in RECORDS}
        notes = [str(note) for note in content["notes"]]
    except (ValueError, TypeError, KeyError, msgpack.UnpackException) as error:
        raise InputError("The stored case is damaged. Start again from its files.") from error
    # No airport is looked up again: a newer airportsdata must not change a stored case.
    checker = Checker(coerce(Tables(**tables)), Places(), look_up=False)
    refuse(checker.faults())
    case = checked_case(checker, notes)
    vars(case)["_packed"] = data
    return case


def _columns(table: str, rows: Sequence[object]) -> dict[str, list[object]]:
    unused = set(RULES.get(table, ())).difference(stated_rules(table, rows))
    names = (one.name for one in fields(RECORDS[table]) if one.name not in unused)
    return {name: [getattr(row, name) for row in rows] for name in names}


def _records(table: str, stored: dict[str, list[object]]) -> list[Any]:
    record = RECORDS[table]
    count = len(stored[fields(record)[0].name])
    stored = {rule: [DEFAULTS[table][rule]] * count for rule in RULES.get(table, ())} | stored
    columns = [stored[one.name] for one in fields(record)]
    return [record(*row) for row in zip(*columns, strict=True)]
