"""A case's tables cell by cell, and the edits that have not been saved.

Edits go to a *draft*: a hidden case folder, in which the other tables follow the user's files.
Those change only in `save`, and then only if nothing else has changed them since the edit began.
"""

import csv
import hashlib
import io
import json
import shutil
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import airhaul
from airhaul import InputError
from airhaul.cases.files.reader import open_source
from airhaul.cases.files.sources import Source
from airhaul.cases.intake.schemas import SCHEMAS
from airhaul.cases.intake.settings import SETTINGS
from airhaul.files import replace_safely
from airhaul.tables.grid import Numeric
from airhaul.tables.quantities.clock_times import show_clock_time
from airhaul.tables.quantities.durations import Duration
from airhaul.tables.quantities.numbers import is_number
from airhaul.tables.text import guard, listed, unguard
from airhaul.tables.workbooks.workbook import is_workbook
from airhaul.web.workspace import Workspace

TABLES = {"demand": SCHEMAS["demand"], "routes": SCHEMAS["routes"], **SCHEMAS, "settings": SETTINGS}
_STATE_FILE = ".draft.json"


class ConflictError(InputError):
    """A table is no longer what an edit started from."""


class Sheet(NamedTuple):
    """A table as its file has it, header and all."""

    rows: list[list[str]]
    separator: str
    version: str


class Draft:
    """One case. `reading` has the options of `read_case` that the user has picked for it."""

    def __init__(self, workspace: Workspace, name: object) -> None:
        self._workspace, self.path = workspace, workspace.path(name)
        self.name = workspace.name(self.path)
        self._folder = workspace.own("drafts", _digest(self.name.encode()))
        try:
            state = json.loads((self._folder / _STATE_FILE).read_bytes())
        except (OSError, ValueError):
            state = {}
        self.reading: dict[str, Any] = state.get("reading", {})
        self.edited: dict[str, str] = state.get(
            "edited", {}
        )  # each one's version in the user's file
        self._copied: dict[str, str] = state.get("copied", {})  # the same for the other tables

    @property
    def tables(self) -> list[str]:
        """The tables that the case has. A .dow file has none."""
        source = self._source(self.path)
        return [one for one in TABLES if source and (one in source.found or one in self.edited)]

    @property
    def can_be_saved(self) -> bool:
        """Whether `save` can write the edits. A workbook would lose its formulas and formats."""
        own = (self._file(self.path, table) for table in self.edited)
        return self.path.is_dir() and not any(is_workbook(_content(file)) for file in own)

    def current(self) -> Path:
        """Return the path of the case with its edits."""
        for table in TABLES if self.edited else ():
            if table not in self.edited:
                self._follow(table)
        return self._folder if self.edited else self.path

    def case(self) -> airhaul.Case:
        return airhaul.read_case(self.current(), **self.reading)

    def sheet(self, table: str) -> Sheet:
        """Return a table's cells. One that the case lacks has just the headers that it needs."""
        if table not in TABLES:
            raise InputError(f"A case has no table {table!r:.40}.")
        place = self._folder if table in self.edited else self.path
        if not (version := self._version(place, table)):
            return Sheet([[one.name for one in TABLES[table].columns if one.required]], ",", "")
        return _read(place, table, self.reading.get("encoding"), version)

    def splice(
        self, table: str, version: str, start: int, count: int, rows: list[list[str]]
    ) -> str:
        """Put `rows` in place of so many from `start`, and return the table's new version."""
        sheet = self.sheet(table)
        if sheet.version != version:
            raise ConflictError(f"The {table} has been changed elsewhere, and was read again.")
        self.edited.setdefault(table, self._version(self.path, table))
        before = sheet.rows[:start] + [[]] * (start - len(sheet.rows))
        self._write(table, [*before, *rows, *sheet.rows[start + count :]], sheet.separator)
        self._keep()
        return self._version(self._folder, table)

    def read_with(self, reading: dict[str, Any]) -> None:
        self.reading, self._copied = self.reading | reading, {}
        self._keep()

    def save(self) -> None:
        """Write the edited tables over the user's files."""
        if not self.can_be_saved:
            raise InputError("A workbook is never overwritten. Save a copy instead.")
        if moved := [
            one for one, old in self.edited.items() if self._version(self.path, one) != old
        ]:
            raise ConflictError(
                f"Something else has changed the {listed(moved)} since you began to edit. Nothing "
                "was overwritten. Save a copy to keep both, or discard your edits."
            )
        for table in self.edited:
            replace_safely(self._file(self.path, table), [_content(self._folder / f"{table}.csv")])
        self.discard()

    def save_copy(self) -> Path:
        """Move the edits into a new case folder, and return that."""
        copy = self._workspace.fresh(f"{self._workspace.title(self.path)}-edited")
        if not self.edited:
            raise InputError("Nothing has been edited.")
        shutil.copytree(self.current(), copy, ignore=shutil.ignore_patterns(".*"))
        if self.reading:
            Draft(self._workspace, self._workspace.name(copy)).read_with(self.reading)
        self.discard()
        return copy

    def discard(self) -> None:
        self.edited, self._copied = {}, {}
        shutil.rmtree(self._folder, ignore_errors=True)
        if self.reading:
            self._keep()

    def _source(self, place: Path) -> Source | None:
        return open_source(place, self.reading.get("encoding"), [])

    def _file(self, place: Path, table: str) -> Path:
        """Return the file that holds a table, or that would."""
        if not place.is_dir():
            return place
        source = self._source(place)
        return place / (source.title(table) if source and table in source.found else f"{table}.csv")

    def _version(self, place: Path, table: str) -> str:
        source = self._source(place)
        return (
            _digest(_content(self._file(place, table))) if source and table in source.found else ""
        )

    def _follow(self, table: str) -> None:
        """Bring the draft's copy of a table that is not edited up to date."""
        if (version := self._version(self.path, table)) == self._copied.get(table, ""):
            return
        if version:
            self._write(table, *self.sheet(table)[:2])
        else:
            (self._folder / f"{table}.csv").unlink(missing_ok=True)
        self._copied[table] = version
        self._keep()

    def _write(self, table: str, rows: Sequence[Sequence[str]], separator: str) -> None:
        text = io.StringIO()
        cells = (
            [one if one[:1].isalnum() or is_number(one) else guard(one) for one in row]
            for row in rows
        )
        csv.writer(text, delimiter=separator, lineterminator="\n").writerows(cells)
        content = text.getvalue()
        self._folder.mkdir(parents=True, exist_ok=True)
        encoding = "utf-8" if content.isascii() else "utf-8-sig"
        replace_safely(self._folder / f"{table}.csv", [content.encode(encoding, "replace")])

    def _keep(self) -> None:
        state = {
            "case": self.name,
            "reading": self.reading,
            "edited": self.edited,
            "copied": self._copied,
        }
        self._folder.mkdir(parents=True, exist_ok=True)
        replace_safely(self._folder / _STATE_FILE, [json.dumps(state).encode()])


@lru_cache(maxsize=4)
def _read(place: Path, table: str, encoding: str | None, version: str) -> Sheet:
    source = open_source(place, encoding, [])
    assert source is not None
    grid = source.grid(TABLES[table])
    shown = unguard if grid.separator else _as_typed
    return Sheet([list(map(shown, row)) for row in grid.rows], grid.separator or ",", version)


def _as_typed(cell: str) -> str:
    """Return a workbook's cell as the text that means the same in a CSV file."""
    if isinstance(cell, Duration):
        days, hours = divmod(cell.hours, 24)
        time = show_clock_time(hours, with_day=False)
        return f"{int(time[:2]) + 24 * int(days):02}{time[2:]}"
    if isinstance(cell, Numeric) and not cell.isdigit():
        return repr(cell.value).removesuffix(".0")
    return str(cell)


def _content(file: Path) -> bytes:
    return file.read_bytes() if file.exists() else b""


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:20]
