"""Finding a case's tables: the files of a folder, or the sheets of a workbook."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from airhaul.cases.records import RECORDS
from airhaul.errors import InputError
from airhaul.tables.decoding import decode, read_bytes
from airhaul.tables.delimited import parse_delimited
from airhaul.tables.formats import refuse_binary, refuse_markup
from airhaul.tables.grid import Grid
from airhaul.tables.schema import Schema, key
from airhaul.tables.text import did_you_mean, listed, quote
from airhaul.tables.workbook import SUFFIXES, Workbook, is_workbook

TABLE_SUFFIXES = {"csv", "tsv", "tab", "txt", "dat", "psv", *SUFFIXES}
_CASE_SUFFIXES = tuple(f".{suffix}" for suffix in (*SUFFIXES, "dow"))
_OTHER_NAMES = {"base": "bases", "route": "routes", "demands": "demand", "distance": "distances"}
_OTHER_NAMES |= {"arc": "arcs", "aircrafts": "aircraft", "fleet": "aircraft"}


def table_named(name: str) -> str | None:
    """The table that a file or sheet of this name holds: `Demand.TSV`, `routes.csv.txt`."""
    stem, *suffixes = name.casefold().split(".")
    table = _OTHER_NAMES.get(key(stem), key(stem))
    is_table = table in RECORDS and TABLE_SUFFIXES.issuperset(suffixes)
    return table if is_table and not name.startswith("~") else None  # ~$ is Excel's lock


@dataclass
class Source:
    """`found` has the names of the files or sheets that could hold each table."""

    path: Path
    encoding: str | None
    notes: list[str]
    workbook: Workbook | None = None
    found: dict[str, list[str]] = field(default_factory=dict)
    others: list[str] = field(default_factory=list)

    def sort_names(self, names: Iterable[str]) -> None:
        for name in sorted(names):
            if table := table_named(name):
                self.found.setdefault(table, []).append(name)
            else:
                self.others.append(name)

    def title(self, table: str) -> str:
        """What a message about another table calls this one."""
        names = self.found.get(table)
        if self.workbook:
            return f"the sheet {quote(names[0] if names else table)}"
        return self._choice(table) if names and len(names) == 1 else f"{table}.csv"

    def missing(self, table: str) -> str:
        hint = did_you_mean(self._plain(table), self.others)
        if self.workbook:
            sheets = listed(map(quote, self.workbook.sheets))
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
        """Tell of what may have been meant as a table that the case now goes without."""
        absent = [table for table in RECORDS if table not in self.found]
        self.notes += filter(None, map(self._foreign, (one for one in absent if one != "demand")))
        for name in self.others[:1000]:
            if self.workbook or name.casefold().rpartition(".")[2] in TABLE_SUFFIXES:
                stem = key(name.partition(".")[0])
                near = [one for one in absent if one[:5] in stem or did_you_mean(stem, [one], 0.7)]
                if near and not name.startswith("~"):
                    self.notes.append(
                        f"{quote(name)} was not read. If it holds the {near[0]}, "
                        f"rename it to {self._plain(near[0])}."
                    )

    def grid(self, schema: Schema) -> Grid:
        name = self._choice(schema.name)
        if unread := [other for other in self.found[schema.name] if other != name]:
            self.notes.append(f"Read {name}, and not {listed(unread)}.")
        if self.workbook:
            return self.workbook.grid(name, schema.most_rows)
        data = read_bytes(self.path / name, name)
        if not is_workbook(data):
            text = decode(data, name, self.encoding, self.notes)
            return parse_delimited(text, name, schema.most_rows, schema.count_headers)
        workbook = Workbook(data, name)
        sheets = [sheet for sheet in workbook.sheets if table_named(sheet) == schema.name]
        sheets = sheets or workbook.sheets
        if len(sheets) != 1:
            raise InputError(
                f"{name} has {len(sheets)} sheets. Name just one {quote(schema.name)}."
            )
        return workbook.grid(sheets[0], schema.most_rows)

    def _foreign(self, table: str) -> str:
        """What to say of a file that has the table's name, in a format that is not read."""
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
            raise InputError(f"{listed(map(quote, names))} could each be the {table}. Keep one.")
        return names[0]


def list_folder(folder: Path) -> list[str]:
    try:
        return [entry.name for entry in folder.iterdir() if "." in entry.name or entry.is_file()]
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {error.strerror}.") from error
