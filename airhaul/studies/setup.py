"""A study's rows: which there are, and the run of each.

The study's snapshot has the case and the options, from which any row that is missing is made
afresh. So a study can be resumed from the moment when that is written.
"""

import re
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from airhaul.cases.files.packed import pack_case
from airhaul.cases.files.writer import write_case
from airhaul.cases.model import Case, variant
from airhaul.designs.offers import PriceFunction
from airhaul.designs.setup import DesignSetup
from airhaul.designs.state import DesignSettings
from airhaul.errors import InputError
from airhaul.plans.comparison import Comparison, Entry, compared
from airhaul.plans.model import Result
from airhaul.runs.arguments import first_snapshot
from airhaul.runs.drivers.signals import Signals
from airhaul.runs.options import SearchOptions
from airhaul.runs.store.comparisons import stored_rows
from airhaul.runs.store.folder import RunFolder
from airhaul.runs.store.snapshot import Snapshot
from airhaul.runs.today import blank_result
from airhaul.studies.whatifs import BASE, variations

if TYPE_CHECKING:
    from airhaul.studies.rows import Row

TODAY, ANY = "today", "any"
DESIGN_SECONDS, LEAST_DESIGN_SECONDS = 20.0, 60.0  # for each row and in all, if no limit is given


class Question(NamedTuple):
    """One row before it is run."""

    name: str
    case: Case
    changes: tuple[str, ...] | None = None  # of a what-if


class StudySetup:
    """A checked study. `state` is its part of the snapshot, which takes in the given options."""

    def __init__(
        self, case: Case, state: dict[str, Any], options: SearchOptions, price: PriceFunction | None
    ) -> None:
        self.case, self.options, self.command, self._state = case, options, state["command"], state
        self._questions = list(
            _review(case, state["changes"]) if self._has_today else _whatif(case)
        )
        self._designs: dict[int, DesignSetup] = {}
        self._told: set[str] = set()
        for name in ("gap", "select"):
            state[name] = state[name] if (given := getattr(options, name)) is None else given
        if state["design"] is not None:
            self._set_up_designs(DesignSettings(**state["design"]), price)
        elif price is not None:
            raise InputError("The study makes no routes, so it takes no price function.")

    @property
    def _has_today(self) -> bool:
        return bool(self.command == "review")

    def first_snapshot(self) -> Snapshot:
        """Return the study before it has begun. In a folder, it is one that `resume` takes up."""
        blank = replace(blank_result(self.case, "stopped", "it has not begun"), open_candidates=1)
        entries = [Entry(one.name, blank, {}, None, one.changes) for one in self._questions]
        self._state["rows"], method = stored_rows(compared(entries)), self.options.method or "cuts"
        return Snapshot("studied", pack_case(self.case), blank, method=method, study=self._state)

    def search(self, folder: RunFolder, snapshot: Snapshot, signals: Signals) -> Comparison:
        """Open each row's run, making those that are missing, and search."""
        folder.write_snapshot(replace(snapshot, result=replace(snapshot.result, status="running")))
        from airhaul.studies.search import StudySearch  # only now comes Numba's slow import

        entries: list[Entry] = []
        rows = {}
        with ExitStack() as locks:
            for at, (name, case, changes) in enumerate(self._questions):
                slug = re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-")[:40]
                own, flights = RunFolder(folder.path / f"{at:02}-{slug}".rstrip("-")), {}
                opened: Row | Result
                if self._has_today and not at:
                    opened = self._today(own)
                    flights = {r: r.current_flights for r in case.routes if r.current_flights}
                else:
                    first = self._snapshot_of(at, own, locks, entries)
                    opened = self._open(at, own, first, signals, snapshot)
                if not isinstance(opened, Result):
                    rows[at], opened = opened, snapshot.result
                result, kept = (
                    replace(opened, run=own.path),
                    self._state["rows"][at].get("kept_cost"),
                )
                entries.append(Entry(name, result, flights, result.cost, changes, kept))
            return StudySearch(entries, rows, folder, snapshot, self.options, signals).run()

    def _set_up_designs(self, settings: DesignSettings, price: PriceFunction | None) -> None:
        for at, (name, case, changes) in list(enumerate(self._questions))[self._has_today :]:
            try:
                self._designs[at] = DesignSetup(case, settings, price)
            except InputError as error:
                raise InputError(f"In the what-if {name}: {error}") if changes else error from None
            self.options = self._designs[at].ready_for_workers(self.options)
        if self.options.time_limit is None and self.options.node_limit is None:
            seconds = max(DESIGN_SECONDS * len(self._designs), LEAST_DESIGN_SECONDS)
            self.options = replace(self.options, time_limit=seconds)

    def _today(self, folder: RunFolder) -> Result:
        from airhaul.runs.evaluate import evaluate

        if folder.exists():
            return folder.read_snapshot(without=["case"]).result
        return evaluate(
            self._questions[0].case, run=folder.path, on_note=partial(self._note, TODAY)
        )

    def _options_of(self, at: int, method: Any = None) -> SearchOptions:
        limits, state = (self.options.time_limit, self.options.node_limit), self._state
        note = partial(self._note, self._questions[at].name)
        return SearchOptions(
            *limits, state["gap"], select=state["select"], method=method, on_note=note
        )

    def _snapshot_of(
        self, at: int, folder: RunFolder, locks: ExitStack, before: list[Entry]
    ) -> Snapshot:
        """Lock a row's folder, and return its snapshot, or a first one."""
        case, design, options = (
            self._questions[at].case,
            self._designs.get(at),
            self._options_of(at),
        )
        if folder.exists():
            return locks.enter_context(folder.hold(options.note)).read_snapshot(options.note)
        locks.enter_context(folder.create(options.note))
        snapshot = design.first_snapshot(options.note) if design else first_snapshot(case, options)
        if self._has_today:
            snapshot.result = replace(snapshot.result, current_cost=before[0].result.cost)
        if design:
            design.write_tables(folder)
        elif not self._has_today:
            write_case(case, folder.path, overwrite=True)
        if snapshot.kind == "evaluated":
            folder.write_snapshot(snapshot)
        return snapshot

    def _open(
        self, at: int, folder: RunFolder, snapshot: Snapshot, signals: Signals, study: Snapshot
    ) -> "Row | Result":
        """Return a row's driver, or its result if no design is possible."""
        from airhaul.studies.rows import DesignedRow, SolvedRow

        options = self._options_of(at, self.options.method or study.method)
        if snapshot.kind == "evaluated":
            return snapshot.result
        if at in self._designs:
            return DesignedRow(self._designs[at], folder, snapshot, options, signals)
        return SolvedRow(folder, snapshot, self._questions[at].case, options, signals)

    def _note(self, row: str, text: str) -> None:
        """Pass a row's note on, unless another has given the same."""
        if text not in self._told:
            self._told.add(text)
            self.options.note(f"Row {row}: {text}")


def _review(case: Case, changes: int) -> Iterator[Question]:
    if not any(route.current_flights for route in case.routes):
        raise InputError(
            "No route has current_flights, so there is no network to review. In the table of "
            "routes, say how often each is flown today."
        )
    yield Question(TODAY, variant(case, whatifs=(), max_changes=None))
    for most in (*range(1, changes + 1), None):
        yield Question(str(most or ANY), variant(case, whatifs=(), max_changes=most))


def _whatif(case: Case) -> Iterator[Question]:
    if not case.whatifs:
        raise InputError(
            "The case has no what-ifs. Add a table whatifs with the columns whatif, table, rows, "
            "column, and one of set, add and times."
        )
    yield Question(BASE, variant(case, whatifs=()), ())
    yield from map(Question._make, variations(case))
