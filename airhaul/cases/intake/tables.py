"""From a case's grids and records, whatever they came from, to checked tables in its units."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from typing import Any

from airhaul.cases.checks.checker import Checker
from airhaul.cases.intake.assembly import assemble
from airhaul.cases.intake.coercion import Durations, coerce_table
from airhaul.cases.intake.conversion import Conversion
from airhaul.cases.intake.guesses import question_guesses
from airhaul.cases.intake.schemas import MAY_BE_NOTES, SCHEMAS
from airhaul.cases.intake.settings import SettingsReader, units_in
from airhaul.cases.intake.speeds import fills, read_sparing_speeds
from airhaul.cases.intake.stops import join_stops
from airhaul.cases.intake.totals import leave_out_totals
from airhaul.cases.intake.unit_choice import HOUR, MILE
from airhaul.cases.places import Places
from airhaul.cases.records import PAPER_AIRCRAFT, RECORDS, Tables
from airhaul.errors import InputError
from airhaul.messages import Message, about, in_table
from airhaul.tables.figures import Figures
from airhaul.tables.files.frames import frame_grid, is_frame
from airhaul.tables.grid import Grid
from airhaul.tables.headers.schema import Schema, key
from airhaul.tables.quantities.units import SPEED, Quantity, Unit, words_for
from airhaul.tables.reader import Table, read_table
from airhaul.tables.text import refuse

REFERRING_FIRST = ("demand", "routes", "distances", "arcs", "bases", "aircraft", *MAY_BE_NOTES)
_PAPER_UNITS: dict[Quantity, Unit] = {
    "amount": words_for("amount")["lb"],
    "distance": MILE,
    "currency": words_for("currency")["usd"],
}


@dataclass
class Intake:
    """The tables of a case while they are read, converted and checked.

    Each is in `tables` if it was read from a grid, in `unread` with its faults if that failed, or
    in `records`. `check` fills `notes` and `faults`.
    """

    settings: SettingsReader = field(default_factory=SettingsReader)
    records: dict[str, Sequence[Any]] = field(default_factory=dict)
    durations: Durations = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)
    unread: dict[str, list[Message]] = field(default_factory=dict)
    notes: list[Message] = field(default_factory=list)
    faults: list[Message] = field(default_factory=list)
    has_scenarios: bool = False  # only then is the demand's column `scenario` read

    def read(self, load: Callable[[], Grid], schema: Schema, **options: Any) -> None:
        """Add a table, with the options of `read_table`. Keep the order of `REFERRING_FIRST`."""
        if schema.name == "demand" and not self.has_scenarios:
            schema = schema.without("scenario")
        try:
            read = partial(read_table, load(), is_used=self._is_used, **options)
            self.tables[schema.name] = read_sparing_speeds(read, schema, self._counts_time)
        except InputError as error:
            self.unread[schema.name] = [in_table(fault, schema.name) for fault in error.faults]

    def check(self, titles: Mapping[str, str]) -> Checker:
        """Convert and check all tables. `titles` says what messages call those of a grid."""
        tables = self.tables
        lengths = {
            name: len(rows) for name, rows in self.records.items() if rows is not PAPER_AIRCRAFT
        }
        if not any("aircraft" in group for group in (tables, self.unread, self.records)):
            self.records["aircraft"] = PAPER_AIRCRAFT
        conversion = self._convert()
        named = self._named if tables else set()
        leave_out_totals(tables, named)
        settings = self.settings.settings(conversion.unit_settings().items())
        whole: dict[str, Any] = {"settings": settings, "units": units_in(settings), **self.records}
        layouts = {name: table.layout for name, table in tables.items()}
        places = Places(titles, layouts, lengths)
        unit_faults = self.settings.faults or conversion.faults
        unread = {*self.unread, *(name for table in tables.values() for _, name in table.misread)}
        unread |= {"units"} if unit_faults else set()
        routes = (route.name for route in self.records.get("routes", ()))
        assembled = self._without_idle_scenarios(replace(assemble(tables, named, routes), **whole))
        is_reported = unread or any(layout.faults for layout in layouts.values())
        checker = Checker(assembled, places, unread=unread if is_reported else None)
        question_guesses(tables, checker.bases)
        self._gather(checker)
        self.notes += [*self.settings.notes, *conversion.notes]
        self.faults += unit_faults
        return checker

    def _without_idle_scenarios(self, tables: Tables) -> Tables:
        """Return the tables with no scenario named in the demand, unless they have scenarios."""
        if tables.scenarios or "scenarios" in self.unread:
            return tables
        header = self.tables["demand"].layout.header if "demand" in self.tables else ()
        is_named = any(row.scenario for row in tables.demand)
        if is_named or "scenario" in map(key, header):
            text = (
                "The demand's column scenario counts only beside a table of scenarios. "
                "Without one, all its rows are carried together."
            )
            self.notes.append(Message(text, "demand", column="scenario"))
        if not is_named:
            return tables
        return replace(tables, demand=[replace(row, scenario="") for row in tables.demand])

    def _gather(self, checker: Checker) -> None:
        """Collect the notes and faults, table by table and row by row."""
        self.faults += checker.size_faults()
        others = {name: [*self.unread.get(name, ())] for name in RECORDS}
        for name, record, text in () if self.faults else checker.record_faults():
            if name in self.tables:
                self.tables[name].add_fault(record, text, text.column)
            else:
                others[name].append(checker.places.fault(name, record, text))
        for name in RECORDS:
            self.faults += others[name]
            if (table := self.tables.get(name)) is not None:
                is_blank_form = name == "scenarios" and not len(table)  # as `init` writes it
                self.notes += [] if is_blank_form else table.layout.notes
                self.faults += sorted(table.layout.faults, key=lambda fault: fault.row or 0)

    def _convert(self) -> Conversion:
        """Bring the tables and records to the case's units, unless those are in doubt."""
        figures = [one for table in self.tables.values() for one in table.figures]
        is_paper = self.records.get("aircraft") is PAPER_AIRCRAFT
        built_in = list(self._figures("aircraft")) if is_paper else []
        if self.durations or self.settings.values or any(one.units for one in figures):
            own = (name for name, rows in self.records.items() if rows is not PAPER_AIRCRAFT)
            figures += (one for name in own for one in self._figures(name))
        conversion = Conversion(figures, built_in, self.settings)
        if conversion.faults and not (self._counts_time or self._has("available_time")):
            conversion = self._without_speeds(conversion, figures, built_in)
        if not (conversion.faults or self.settings.faults):
            changed = {(one.table, one.column): one for one in conversion.apply()}
            for one in changed.values():
                self._store(one)
        return conversion

    def _without_speeds(
        self, full: Conversion, figures: list[Figures], built_in: list[Figures]
    ) -> Conversion:
        """Drop the speeds, which no rule needs, if their units alone stand in the way."""
        rest = [one for one in figures if one.dimension != SPEED]
        if (plain := Conversion(rest, built_in, self.settings)).faults:
            return full
        text = f"No rule needs the speeds, which were left out. {full.faults[0]}"
        plain.notes.append(about(full.faults[0], text))
        for one in figures:
            if one.dimension == SPEED:
                one.values[:] = [None] * len(one.values)
                self._store(one)
        return plain

    def _figures(self, table: str) -> Iterator[Figures]:
        """Yield the numbers of a table of records: bare ones, durations, or the built-in fleet."""
        rows = self.records[table]
        for column, one in zip(SCHEMAS[table].columns, fields(RECORDS[table]), strict=True):
            if not rows or (dimension := column.dimension) is None:
                continue
            values = [getattr(row, one.name) for row in rows]
            label = Message(one.name, table, column=column.name)
            bare = Figures(table, table, one.name, dimension, values, range(len(rows)), label)
            if rows is PAPER_AIRCRAFT:
                units = {q: unit for q, unit in _PAPER_UNITS.items() if q in dimension.quantities}
                yield replace(bare, title="the built-in L100 and L188", units=units)
            elif timed := self.durations.get((table, one.name)):
                yield replace(bare, records=sorted(set(bare.records).difference(timed)))
                yield replace(
                    bare, records=timed, units={"time": HOUR}, in_cells=frozenset(["time"])
                )
            else:
                yield bare

    def _store(self, figures: Figures) -> None:
        """Put changed values in their table."""
        if figures.table in self.tables:
            self.tables[figures.table].add_up(figures.column)
            return
        rows = zip(self.records[figures.table], figures.values, strict=True)
        self.records[figures.table] = [replace(row, **{figures.column: new}) for row, new in rows]

    @property
    def _counts_time(self) -> bool:
        """Whether deadlines or a timetable need the times of the legs."""
        return self._has("max_time") or "period" in self.settings.values

    def _has(self, rule: str) -> bool:
        """Whether any table gives this rule a finite value."""
        given = (rows for rows in self.records.values() if rows and hasattr(rows[0], rule))
        return any(fills(table.columns.get(rule, ())) for table in self.tables.values()) or any(
            fills([getattr(row, rule) for row in rows]) for rows in given
        )

    @cached_property
    def _named(self) -> set[str]:
        """The bases and aircraft that records name."""
        names = {base.name for base in self.records.get("bases", ())}
        for route in self.records.get("routes", ()):
            names.update(route.stops, [route.aircraft])
        for table in ("demand", "distances", "arcs"):
            for row in self.records.get(table, ()):
                names.update((row.origin, row.destination))
        return names

    def _is_used(self, name: str) -> bool:
        return name in self._named or any(
            any(name in cell for cell in cells) if column == "stops" else name in cells
            for table in self.tables.values()
            for column, cells in table.columns.items()
        )


def take_in(given: Tables) -> tuple[Intake, Checker]:
    """Check tables from a program, each a list of records or a frame.

    Raises InputError for records of the wrong type. Other faults are in the result.
    """
    intake = Intake()
    frames = {name: rows for name in REFERRING_FIRST if is_frame(rows := getattr(given, name))}
    titles = {name: f"the {name} frame" for name in frames}
    faults: list[str] = []
    for name in RECORDS:
        if name not in frames:
            rows = getattr(given, name)
            intake.records[name] = coerce_table(name, rows, faults, intake.durations)
    refuse(faults)
    intake.has_scenarios = "scenarios" in frames or bool(intake.records["scenarios"])
    if is_frame(given.settings) and getattr(given.settings, "ndim", 2) == 2:
        intake.settings.read_grid(frame_grid(given.settings, "the settings frame", join_stops))
    else:
        intake.settings.read_mapping(given.settings)
    intake.settings.keep(given.units)
    for name, frame in frames.items():
        load = partial(frame_grid, frame, titles[name], join_stops)
        intake.read(load, SCHEMAS[name], is_from_program=True)
    checker = intake.check(titles)
    if frames and any("--column" in fault or "--decimal" in fault for fault in intake.faults):
        cure = "In place of those options, rename or convert the frame's columns."
        intake.faults.append(Message(cure))
    return intake, checker
