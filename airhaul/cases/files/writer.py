"""Writing a case's tables so that they read back unchanged."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from airhaul.cases.files.argument import CaseOrPath, as_case
from airhaul.cases.files.sources import list_folder, table_named
from airhaul.cases.intake.schemas import SCHEMAS
from airhaul.cases.intake.stops import join_stops
from airhaul.cases.model import Case
from airhaul.cases.records import RECORDS, TABLES, Route, needs_column, stated_values
from airhaul.errors import InputError
from airhaul.files import writing_to
from airhaul.tables.files.writer import Row, write_csv, write_workbook
from airhaul.tables.quantities.clock_times import write_clock_value
from airhaul.tables.text import listed


def write_case(case: CaseOrPath, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write a folder of CSV files, or a workbook if `path` ends in .xlsx.

    A workbook that exists, or a folder that holds tables, is refused unless `overwrite` is
    given; then CSV tables that the case does not have are removed. Other files are left alone.
    """
    write_tables(as_case(case, need_routes=False), Path(path), overwrite=overwrite)


def write_tables(
    case: Case, path: Path, *, overwrite: bool = False, with_blank: Sequence[str] = ()
) -> None:
    """Do what `write_case` does, and write the headers of the tables `with_blank` to fill in."""
    tables = {
        table: _rows(table, getattr(case, table))
        for table in RECORDS
        if getattr(case, table) or table in ("demand", "aircraft")
    }
    tables |= {table: [[one.name for one in SCHEMAS[table].columns]] for table in with_blank}
    if case.settings:
        tables["settings"] = [("setting", "value"), *case.settings.items()]
    if path.suffix.lower() == ".dow":
        raise InputError(f"{path}: a case is written as a folder or an .xlsx workbook, not .dow.")
    if path.suffix.lower() == ".xlsx":
        check_unused(path, overwrite=overwrite)
        write_workbook(path, tables)
        return
    old = sorted(filter(table_named, list_folder(path))) if os.path.isdir(path) else []
    ours = {f"{table}.csv" for table in TABLES}
    if kept := [name for name in old if not (overwrite and name in ours)]:
        raise InputError(f"{path} already holds {listed(kept)}. Choose another folder.")
    for table, rows in tables.items():
        write_csv(path / f"{table}.csv", rows)
    for name in old:
        if table_named(name) not in tables:
            with writing_to(path / name):
                (path / name).unlink()


def write_routes(
    routes: Iterable[Route], path: str | os.PathLike[str], *, overwrite: bool = False
) -> None:
    """Write a `routes.csv`, or a workbook with that one sheet if `path` ends in .xlsx."""
    path = Path(path)
    check_unused(path, overwrite=overwrite)
    rows = _rows("routes", list(routes))
    if path.suffix.lower() == ".xlsx":
        write_workbook(path, {"routes": rows})
    else:
        write_csv(path, rows)


def check_unused(path: Path, *, overwrite: bool) -> None:
    """Raise `InputError` if `path` is a file that may not be replaced."""
    if os.path.isfile(path) and not overwrite:
        raise InputError(f"{path} already exists. Choose another name, or remove it first.")


def _rows(table: str, records: Sequence[Any]) -> list[Row]:
    """The header and the records, without optional columns that nothing fills."""
    columns = []
    for column, one in zip(SCHEMAS[table].columns, fields(RECORDS[table]), strict=True):
        if column.is_rule and not needs_column(table, one.name, records):
            continue
        values = stated_values(one.name, records)
        if column.kind == "list":
            values = [join_stops(stops) for stops in values]
        elif column.kind == "clock":
            is_weekly = any(write_clock_value(value)[:1].isalpha() for value in values)
            values = [write_clock_value(value, is_weekly) for value in values]
        if column.required or any(value not in (None, "") for value in values):
            columns.append([column.name, *values])
    return list(zip(*columns, strict=True))
