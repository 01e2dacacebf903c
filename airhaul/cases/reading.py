"""Reading a case from a folder of tables or a `.dow` file."""

import csv
from collections.abc import Mapping
from pathlib import Path

from airhaul.cases.checks import Checker
from airhaul.cases.dow import parse_dow
from airhaul.cases.model import Case, checked_case, describe
from airhaul.cases.places import Places
from airhaul.cases.records import RECORDS, Tables
from airhaul.tables.text import refuse

_TEXT = {"base", "name", "aircraft", "route", "stops", "status", "origin", "destination"}


def read_case(
    path: str | Path,
    *,
    need_routes: bool = False,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Case:
    path = Path(path)
    if path.is_file():
        faults: list[str] = []
        checker = Checker(parse_dow(path.read_text(), path.name, faults, []), Places())
        refuse(faults)
        return checked_case(checker, describe(checker, one_way=False))
    tables = {}
    for table, record in RECORDS.items():
        if (path / f"{table}.csv").exists():
            header, *rows = csv.reader((path / f"{table}.csv").read_text().splitlines())
            tables[table] = [
                record(*(c if h in _TEXT else float(c) if c else None for h, c in zip(header, row)))
                for row in rows
            ]
    checker = Checker(Tables(**tables), Places())
    refuse(checker.faults())
    return checked_case(checker, describe(checker))
