"""A case as bytes, for snapshots and jobs: a msgpack map of tables, each a map of columns."""

from dataclasses import fields

import msgpack

from airhaul.cases.checks import Checker
from airhaul.cases.coercion import coerce
from airhaul.cases.model import Case, checked_case
from airhaul.cases.places import Places
from airhaul.cases.records import RECORDS, Tables
from airhaul.errors import InputError
from airhaul.tables.text import refuse

VERSION = 1


def pack_case(case: Case) -> bytes:
    """The result is kept on the case, so every call but the first is free."""
    packed: bytes | None = vars(case).get("_packed")
    if packed is None:
        tables = {
            table: {
                column.name: [getattr(row, column.name) for row in getattr(case, table)]
                for column in fields(record)
            }
            for table, record in RECORDS.items()
        }
        packed = bytes(msgpack.packb({"version": VERSION, "notes": case.notes, **tables}))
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
        tables = {}
        for table, record in RECORDS.items():
            columns = [content[table][column.name] for column in fields(record)]
            tables[table] = [record(*row) for row in zip(*columns, strict=True)]
        notes = [str(note) for note in content["notes"]]
    except (ValueError, TypeError, KeyError, msgpack.UnpackException) as error:
        raise InputError("The stored case is damaged. Start again from its files.") from error
    # No airport is looked up again: a newer airportsdata must not change a stored case.
    checker = Checker(coerce(Tables(**tables)), Places(), look_up=False)
    refuse(checker.faults())
    case = checked_case(checker, notes)
    vars(case)["_packed"] = data
    return case
