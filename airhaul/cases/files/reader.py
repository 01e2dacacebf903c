"""Reading a case from a folder of tables, a workbook or a `.dow` file."""

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path

from airhaul.cases.checks.checker import Checker
from airhaul.cases.files.dow import parse_dow
from airhaul.cases.files.origin import remember_origin
from airhaul.cases.files.sources import Source, list_folder, table_named
from airhaul.cases.intake.schemas import MAY_BE_NOTES, SCHEMAS, choose_headers, columns_meant
from airhaul.cases.intake.settings import SETTINGS, SettingsReader
from airhaul.cases.intake.tables import REFERRING_FIRST, Intake
from airhaul.cases.model import Case, checked_case, describe
from airhaul.cases.places import Places
from airhaul.cases.records import RECORDS
from airhaul.errors import InputError
from airhaul.messages import Message, as_message
from airhaul.tables.files.encodings import check_encoding, decode, read_bytes
from airhaul.tables.grid import Grid
from airhaul.tables.headers.layout import top_rows
from airhaul.tables.headers.schema import has_headers, key, keys
from airhaul.tables.reader import Table
from airhaul.tables.text import did_you_mean, listed, quote, refuse, tidy
from airhaul.tables.workbooks.workbook import SUFFIXES, Workbook, is_workbook

_MARKS = {None: None, "point": ".", ".": ".", "comma": ",", ",": ","}


@dataclass
class Inspection:
    """What was read from a case's files, and every fault. Without faults there is a case."""

    case: Case | None = None
    tables: dict[str, Table] = field(default_factory=dict)
    notes: list[Message] = field(default_factory=list)
    faults: list[Message] = field(default_factory=list)


def read_case(
    path: str | os.PathLike[str],
    *,
    need_routes: bool = False,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Case:
    """Read a folder of tables, a workbook with a sheet for each, or a .dow file.

    `need_routes` makes it an error that there is no table of routes. `columns` names headers
    that cannot be guessed, as in `{"amount": "Tons"}` or `{"demand.amount": "Tons+Mail"}`.
    `decimal` is "point" or "comma", for files in which nothing tells what 1,234 means. `encoding`
    is the code page of files that are not Unicode.

    Raises `InputError` with a line for each fault, and all of them in its `faults`. Whatever was
    skipped, assumed or looked up is in the case's `notes`.
    """
    found = inspect_case(
        path, need_routes=need_routes, columns=columns, decimal=decimal, encoding=encoding
    )
    refuse(found.faults)
    assert found.case is not None
    return found.case


def inspect_case(
    path: str | os.PathLike[str],
    *,
    need_routes: bool = False,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Inspection:
    """Read a case as `read_case` does, but return its faults instead of raising them."""
    found = Inspection()
    try:
        if decimal not in _MARKS:
            raise InputError(f'decimal is {quote(decimal)}. Give "point" or "comma".')
        if encoding:
            check_encoding(encoding)
        if source := open_source(Path(path), encoding, found.notes):
            required = ("demand", "routes") if need_routes else ("demand",)
            _read_tables(source, required, columns or {}, _MARKS[decimal], found)
        else:
            _read_dow(Path(path), encoding, found)
    except InputError as error:
        found.faults += error.faults
    if found.case is not None:
        remember_origin(found.case, path, columns, decimal, encoding)
    return found


def open_source(path: Path, encoding: str | None, notes: list[Message]) -> Source | None:
    """Return where a case's tables are; None for a `.dow` file, which has none."""
    source = Source(path, encoding, notes)
    if os.path.isdir(path):
        source.sort_names(list_folder(path))
        return source
    if not os.path.exists(path):
        beside = list_folder(path.parent) if os.path.isdir(path.parent) else []
        raise InputError(
            f"{path}: there is no such folder or file."
            + (did_you_mean(path.name, beside) or " `airhaul init` writes an example case.")
        )
    data = read_bytes(path, path.name)
    suffix = path.suffix.lower()
    if is_workbook(data):
        source.sort_sheets(Workbook(data, path.name))
    elif suffix[1:] in SUFFIXES and not table_named(path.name):
        decode(data, path.name, encoding or "latin-1", [])  # names the format, if it has one
        raise InputError(
            f"{path.name} is {'not a workbook' if data else 'empty'}. If it is meant to be a "
            "table of text, rename it to end in .csv; or else save it again as .xlsx."
        )
    elif suffix in (".csv", ".tsv") or table_named(path.name):
        source.path = path.parent
        source.found["demand"] = [path.name]
        tables = set(map(table_named, list_folder(path.parent))) - {None, "demand"}
        if tables and table_named(path.name):
            raise InputError(f"{path} is one table of a case. Give its folder, {path.parent}.")
    else:
        return None
    return source


def _read_dow(path: Path, encoding: str | None, found: Inspection) -> None:
    text = decode(read_bytes(path, path.name), path.name, encoding, found.notes)
    checker = Checker(parse_dow(text, path.name, found.faults, found.notes), Places())
    if not found.faults:
        found.notes += map(as_message, describe(checker, is_benchmark=True))
        found.case = checked_case(checker, found.notes)


def _read_tables(
    source: Source,
    required: tuple[str, ...],
    columns: Mapping[str, str],
    decimal: str | None,
    found: Inspection,
) -> None:
    schemas = choose_headers(columns)
    intake = Intake(SettingsReader(decimal))
    if "settings" in source.found:
        intake.settings.read_file(partial(source.grid, SETTINGS))
    grids = {name: cache(partial(source.grid, schemas[name])) for name in MAY_BE_NOTES}
    foreign = [name for name in grids if name in source.found and _is_foreign(grids[name], name)]
    for name in foreign:
        wanted = listed(column.name for column in schemas[name].columns)
        text = f"{source.title(name)} was not read: it has none of the columns {wanted}."
        found.notes.append(Message(text[0].upper() + text[1:] if source.workbook else text, name))
    intake.has_scenarios = "scenarios" in source.found and "scenarios" not in foreign
    for name in REFERRING_FIRST:
        if name in source.found and name not in foreign:
            load = grids.get(name) or partial(source.grid, schemas[name])
            intake.read(load, schemas[name], decimal=decimal)
        elif name in required:
            intake.unread[name] = [Message(source.missing(name), name)]
    source.note_unread()
    checker = intake.check({name: source.title(name) for name in RECORDS})
    found.tables = {name: intake.tables[name] for name in RECORDS if name in intake.tables}
    found.notes += intake.notes
    found.faults += [*intake.faults, *_unmatched(columns, intake.tables, intake.unread)]
    if found.faults:
        found.notes += checker.notes  # they may tell the cause
    else:
        found.notes += map(as_message, describe(checker))
        found.case = checked_case(checker, found.notes)


def _is_foreign(load: Callable[[], Grid], table: str) -> bool:
    """Return whether a file or sheet has none of a table's own headers, and so is not ours."""
    try:
        grid = load()
    except InputError:
        return False
    own = {key(column.name) for column in SCHEMAS[table].columns}
    return all(own.isdisjoint(keys(cell)) for row in top_rows(grid) for cell in grid.rows[row])


def _unmatched(
    columns: Mapping[str, str], tables: Mapping[str, Table], unread: Mapping[str, object]
) -> Iterator[Message]:
    """Yield a fault for each chosen header that no table has, lest another be read unnoticed."""
    for target, header in columns.items():
        meant = dict(columns_meant(target))
        layouts = [tables[name].layout for name in meant if name in tables]
        headers = [cell for layout in layouts for cell in layout.header]
        taken = ([one.header[at] for at in one.positions.values()] for one in layouts)
        is_whole = tidy(header).casefold() in map(str.casefold, headers)
        is_there = is_whole or any(has_headers(cells, header) for cells in taken)
        if not is_there and unread.keys().isdisjoint(meant):
            table, column = next(iter(meant.items()))
            yield Message(
                f"--column {target}: no table with that column has the header {quote(header)}."
                + (did_you_mean(header, headers) or " Give the header as the file has it."),
                table if len(meant) == 1 else None,
                column=column,
            )
