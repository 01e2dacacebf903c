"""Finding a case's tables: the files of a folder, or the sheets of a workbook."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from airhaul.cases.intake.schemas import MAY_BE_NOTES
from airhaul.cases.records import TABLES
from airhaul.errors import InputError
from airhaul.messages import Message, in_table
from airhaul.tables.files.delimited import parse_delimited
from airhaul.tables.files.encodings import decode, read_bytes
from airhaul.tables.formats import refuse_binary, refuse_markup
from airhaul.tables.grid import Grid
from airhaul.tables.headers.schema import Schema, key
from airhaul.tables.text import did_you_mean, listed, quote
from airhaul.tables.workbooks.workbook import SUFFIXES, Workbook, is_workbook

TABLE_SUFFIXES = {"csv", "tsv", "tab", "txt", "dat", "psv", *SUFFIXES}
_CASE_SUFFIXES = tuple(f".{suffix}" for suffix in (*SUFFIXES, "dow"))
_OTHER_NAMES = {"base": "bases", "route": "routes", "demands": "demand", "distance": "distances"}
_OTHER_NAMES |= {"arc": "arcs", "aircrafts": "aircraft", "fleet": "aircraft", "setting": "settings"}
_OTHER_NAMES |= {"limit": "limits", "scenario": "scenarios", "whatif": "whatifs"}


def table_named(name: str) -> str | None:
    """Return the table that a file or sheet holds, by a name such as `Demand.TSV`; or None."""
    stem, *suffixes = name.casefold().split(".")
    table = _OTHER_NAMES.get(key(stem), key(stem))
    is_table = table in TABLES and TABLE_SUFFIXES.issuperset(suffixes)
    return table if is_table and not name.startswith("~") else None  # ~$ is Excel's lock


@dataclass
class Source:
    """The folder or workbook of a case. What is assumed in reading it is added to `notes`.

    `found` has the names of the files or sheets that could hold each table, and `others` the rest.
    """

    path: Path
    encoding: str | None
    notes: list[Message]
    workbook: Workbook | None = None
    found: dict[str, list[str]] = field(default_factory=dict)
    others: list[str] = field(default_factory=list)

    def sort_names(self, names: Iterable[str]) -> None:
        """Enter each name of a file or sheet in `found` or in `others`."""
        for name in sorted(names):
            if table := table_named(name):
                self.found.setdefault(table, []).append(name)
            else:
                self.others.append(name)

    def sort_sheets(self, workbook: Workbook) -> None:
        """Take the tables from a workbook. A lone sheet of any other name is the demand."""
        self.workbook = workbook
        self.sort_names(workbook.sheets)
        if not self.found and (sheet := self._lone_sheet(workbook, "demand")):
            self.others.remove(sheet)
            self.found["demand"] = [sheet]

    def title(self, table: str) -> str:
        """Return what a message about another table calls this one."""
        names = self.found.get(table)
        if self.workbook:
            return f"the sheet {quote(names[0] if names else table)}"
        return self._choice(table) if names and len(names) == 1 else f"{table}.csv"

    def missing(self, table: str) -> str:
        """Return the fault of a required table that is not there, with the likeliest cause."""
        hint = did_you_mean(self._plain(table), self.others)
        if self.workbook:
            sheets = _sheets(self.workbook, self.workbook.sheets)
            return f"{self.path.name} has no sheet {quote(table)}, only {sheets}. Add it."
        if foreign := self._foreign(table):
            return f"{table}.csv is missing from {self.path}. {foreign}"
        cases = [name for name in self.others if name.lower().endswith(_CASE_SUFFIXES)]
        if cases and not self.found:
            hint = f" Did you mean the case {quote(self.path / cases[0])}?"
        if "snapshot.msgpack" in self.others and not self.found:
            hint = " This is the folder of a run: give the case, or use `airhaul resume`."
        return f"{table}.csv is missing from {self.path}.{hint or ' Add it.'}"

    def note_unread(self) -> None:
        """Add notes on the files or sheets that may have been meant as a table that is absent."""
        absent = [table for table in TABLES if table not in self.found]
        for table in absent:
            if table != "demand" and (text := self._foreign(table)):
                self.notes.append(Message(text, table))
        for name in self.others[:1000]:
            if self.workbook or name.casefold().rpartition(".")[2] in TABLE_SUFFIXES:
                near = [table for table in absent if _resembles(name, table)]
                if near and not name.startswith("~"):
                    shown = _sheets(self.workbook, [name]) if self.workbook else quote(name)
                    cure = f"If it holds the {near[0]}, rename it to {self._plain(near[0])}."
                    self.notes.append(Message(f"{shown} was not read. {cure}", near[0]))

    def grid(self, schema: Schema) -> Grid:
        """Return the cells of a table that was found, or raise InputError."""
        name = self._choice(schema.name)
        if unread := [other for other in self.found[schema.name] if other != name]:
            self.notes.append(Message(f"Read {name}, and not {listed(unread)}.", schema.name))
        if self.workbook:
            return self._sheet_grid(self.workbook, name, schema, [*unread, *self.others])
        data = read_bytes(self.path / name, name)
        if not is_workbook(data):
            notes: list[Message] = []
            text = decode(data, name, self.encoding, notes)
            self.notes += (in_table(note, schema.name) for note in notes)
            return parse_delimited(text, name, schema.most_rows, schema.count_headers)
        workbook = Workbook(data, name)
        sheets = [sheet for sheet in workbook.sheets if table_named(sheet) == schema.name]
        if not sheets and (lone := self._lone_sheet(workbook, schema.name)):
            sheets = [lone]
        if len(sheets) != 1:
            sheets = sheets or workbook.sheets
            raise InputError(
                f"{name} has {len(sheets)} sheets, {_sheets(workbook, sheets) or 'no table'}. "
                f"Name just one {quote(schema.name)}."
            )
        others = [sheet for sheet in workbook.sheets if not table_named(sheet)]
        return self._sheet_grid(workbook, sheets[0], schema, others)

    def _lone_sheet(self, workbook: Workbook, table: str) -> str | None:
        """Return the only sheet, or else the only one that a spreadsheet shows; or None."""
        shown = [sheet for sheet in workbook.sheets if sheet not in workbook.hidden]
        if len(shown) == 1 and workbook.hidden:
            text = (
                f"{workbook.title}: read the one visible sheet, {quote(shown[0])}, "
                f"and not {_sheets(workbook, workbook.hidden)}."
            )
            self.notes.append(Message(text, table))
        sheets = shown or workbook.sheets
        return sheets[0] if len(sheets) == 1 else None

    def _sheet_grid(
        self, workbook: Workbook, sheet: str, schema: Schema, others: Iterable[str]
    ) -> Grid:
        """Return a sheet's cells. If it is hidden, note that, and which `others` may be meant."""
        if state := workbook.hidden.get(sheet):
            shown = [other for other in others if other not in workbook.hidden]
            rivals = [other for other in shown if _resembles(other, schema.name)] or shown
            text = f"{workbook.title}: read the {state} sheet {quote(sheet)} as the {schema.name}"
            if rivals:
                text += (
                    f", and not the visible {listed(map(quote, rivals), 3, 'or')}. If another is "
                    f"meant, delete the hidden one, and name the other {quote(schema.name)}."
                )
            else:
                text += ". Delete it if it should not count."
            if state == "very hidden":
                text += " Excel lists such a sheet only in its Visual Basic editor."
            self.notes.append(Message(text, schema.name))
        return workbook.grid(sheet, schema.most_rows)

    def _foreign(self, table: str) -> str:
        """Return the fault of a file with the table's name in a format that is not read, if any."""
        for name in () if self.workbook else self.others:
            if table_named(name.partition(".")[0]) == table:
                try:
                    data = read_bytes(self.path / name, name)
                    if is_workbook(data):
                        Workbook(data, name)
                    refuse_binary(data, name)
                    refuse_markup(data[:4000].decode("utf-8-sig", "replace"), name)
                except InputError as error:
                    return str(error)
        return ""

    def _plain(self, table: str) -> str:
        return table if self.workbook else f"{table}.csv"

    def _choice(self, table: str) -> str:
        names = self.found[table]
        if self._plain(table) in names:
            return self._plain(table)
        if len(names) > 1:
            shown = _sheets(self.workbook, names) if self.workbook else listed(map(quote, names))
            raise InputError(f"{shown} could each be the {table}. Keep one.")
        return names[0]


def _resembles(name: str, table: str) -> bool:
    stem = key(name.partition(".")[0])
    return table[:5] in stem or bool(
        did_you_mean(stem, [table], 0.8 if table in MAY_BE_NOTES else 0.7)
    )


def _sheets(workbook: Workbook, sheets: Iterable[str]) -> str:
    """Return the names of sheets for a message, each marked if it is hidden."""
    marks = {sheet: f" ({state})" for sheet, state in workbook.hidden.items()}
    return listed(quote(sheet) + marks.get(sheet, "") for sheet in sheets)


def list_folder(folder: Path) -> list[str]:
    """Return the names in a folder that may be files, or raise InputError."""
    try:
        return [entry.name for entry in folder.iterdir() if "." in entry.name or entry.is_file()]
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {error.strerror}.") from error
