"""The driver of a study: its rows side by side on one pool of workers, sharing their plans.

Each row's snapshot is written before the study's, which only sums them up.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial

from airhaul.cases.model import Case, Route
from airhaul.plans.comparison import Comparison, Entry, compared
from airhaul.plans.model import Result
from airhaul.runs.drivers.confirmation import WrongIncumbentError
from airhaul.runs.drivers.driver import Driver
from airhaul.runs.drivers.signals import Signals
from airhaul.runs.drivers.stopwatch import Stopwatch
from airhaul.runs.options import Progress, SearchOptions
from airhaul.runs.store.comparisons import stored_rows, with_rows
from airhaul.runs.store.folder import RunFolder
from airhaul.runs.store.snapshot import Snapshot
from airhaul.studies.rows import DesignedRow, Flights, Row
from airhaul_coordinator.limits import Limits
from airhaul_coordinator.portfolio import Portfolio
from airhaul_coordinator.tuning import PORTFOLIO
from airhaul_workers.pools.engines import Engines
from airhaul_workers.warmup.loader import load_kernels, with_design_kernels


class StudySearch(Driver[Comparison]):
    """Runs the `rows`, by their places among the `entries`. The others need no search."""

    def __init__(
        self,
        entries: list[Entry],
        rows: Mapping[int, Row],
        folder: RunFolder,
        snapshot: Snapshot,
        options: SearchOptions,
        signals: Signals,
    ) -> None:
        self._entries, self._rows = entries, rows
        machines = {at: row.machine for at, row in rows.items()}
        self._portfolio = Portfolio(machines, lambda at: rows[at].limits(), self._take_up)
        super().__init__(self._portfolio, folder, snapshot, options, signals, Stopwatch())
        self._designs = any(isinstance(row, DesignedRow) for row in rows.values())
        self.engine = partial(Engines, {at: row.engine for at, row in rows.items()})
        if self._designs:
            self.engine = partial(with_design_kernels, self.engine)
        self._offered: dict[int, set[Flights]] = {at: set() for at in rows}
        self._kept: Flights | None = None  # the first row's plan, as the entries have costed it
        self._shared_at = 0  # tasks
        self._must_look = True
        for row in rows.values():
            row.join(self)

    def share_of_limits(self, seconds: float, nodes: int) -> Limits:
        """Return a row's limits: what it has spent, and an equal share of what is left."""
        whole, searching = self.limits(), sum(row.is_searching for row in self._rows.values()) or 1
        more_seconds = max(whole.seconds_left, 0.0) * min(max(self._workers(), 1) / searching, 1.0)
        more_nodes = max(whole.nodes_left, 0) / searching
        more_nodes = more_nodes if more_nodes == math.inf else math.ceil(more_nodes)
        return Limits(seconds + more_seconds, nodes + more_nodes, seconds, nodes)

    def interruption(self) -> str | None:
        return self._interruption()

    def stages(self) -> Iterator[Callable[[], bool]]:
        rows = self._rows.values()
        with self._watch.running():
            for row in rows:
                row.begin()
            self._between_tasks()
        while True:
            yield lambda: self._should_stop() or not any(row.is_searching for row in rows)
            with self._watch.running():
                self._share_all()
                self._between_tasks()
            if self._should_stop() or not any(row.is_searching for row in rows):
                break
        for row in rows:
            row.end()
        self.ending = "stopped", self.stop_reason() or "not every row is proved"

    def progress(self) -> Progress:
        """Return the figures of the whole, with the cost and bound of the row of the widest gap."""
        whole, each = super().progress(), [row.progress() for row in self._rows.values()]
        open_rows = [
            a for a, row in zip(each, self._rows.values(), strict=True) if row.is_searching
        ]
        widest = max(
            open_rows or each or [whole],
            key=lambda one: 1.0 if one.gap is None else one.gap,
        )
        rows, ended = len(self._entries), len(self._entries) - len(open_rows)
        return replace(whole, cost=widest.cost, bound=widest.bound, rows=rows, rows_ended=ended)

    def _load_kernels(self) -> bool:
        return load_kernels(self._options.note, self._interrupted, designing=self._designs)

    def _take_up(self, at: int) -> None:
        """Start a row's clock, and before its first task give it the other rows' plans."""
        self._rows[at].take_up()
        if not self._portfolio.tasks[at]:
            self._share(at, len(self._rows))

    def _share(self, at: int, most: int) -> bool:
        """Offer a row at most so many plans that are new to it. Return whether any was better."""
        row, is_better = self._rows[at], False
        plans = sorted(filter(None, (one.best_plan() for one in self._rows.values() if one != row)))
        for cost, flights in plans:
            if most and flights not in self._offered[at] and not self._interrupted():
                is_better |= row.adopt(cost, flights)
                self._offered[at].add(flights)
                most -= 1
        return is_better

    def _share_all(self) -> None:
        """Offer plans until no row's is dearer than another row's would be in its place."""
        while sum(self._share(at, len(self._rows)) for at in self._rows):
            pass

    def _between_tasks(self) -> None:
        portfolio, rows = self._portfolio, self._rows
        if self._must_look:
            self._must_look = False
            self._asked_to_stop |= any(row.look_around() for row in rows.values())
        if portfolio.open and portfolio.tasks.total() >= self._shared_at + PORTFOLIO.share_tasks:
            self._shared_at, waiting = portfolio.tasks.total(), sorted(portfolio.open)
            self._share(waiting[self._shared_at // PORTFOLIO.share_tasks % len(waiting)], 1)
        busy = portfolio.busy
        portfolio.open = {at for at, row in rows.items() if row.tend(at in busy)}

    def _look_around(self) -> None:
        self._must_look = True
        super()._look_around()

    def _best(self) -> object:
        return [(row.best_plan(), row.is_searching) for row in self._rows.values()]

    def _announce(self) -> None:
        """Do nothing: a study has no plan of its own."""

    def _best_flights(self) -> tuple[Case, Mapping[Route, int]]:
        return next(iter(self._rows.values())).row_case, {}

    def _plan_effort(self) -> float:
        effort = sum(row.unsaved_effort for row in self._rows.values())
        return effort * (1.0 + PORTFOLIO.offer_effort * len(self._rows))

    def _standing(self, blank: Result) -> Result:
        candidates = sum(row.result().open_candidates for row in self._rows.values())
        return replace(blank, open_candidates=candidates)

    def _confirm(self, result: Result) -> Result:
        for row in self._rows.values():
            row.write(with_plan=True)
        if self._entries[0].changes is not None:
            self._cost_first_plan()
        if all(one.result.status in ("optimal", "infeasible") for one in self._current()):
            return replace(result, status="optimal", reason="every row has ended")
        return result

    def _distrust(self, error: WrongIncumbentError) -> str:
        return f"a row's best network failed its check: {error}. This is a fault in airhaul"

    def _write_snapshot(self, result: Result) -> Comparison:
        for row in self._rows.values():
            row.write(with_plan=False)
        rows, snapshot = compared(self._current()), self._snapshot
        assert snapshot.study is not None
        snapshot.result, snapshot.study["rows"] = result, stored_rows(rows)
        self.folder.write_snapshot(snapshot)
        return with_rows(result, rows)

    def _write_plan(self, result: Comparison) -> None:
        """Do nothing: each row has written its own."""

    def _current(self) -> list[Entry]:
        entries = list(self._entries)
        for at, row in self._rows.items():
            entries[at] = entries[at]._replace(
                result=row.latest, flights=row.flown, least_cost=row.least_cost
            )
        return entries

    def _cost_first_plan(self) -> None:
        """Work out what it costs in each row to fly the first row's plan all the same."""
        plan = self._rows[0].best_plan() if 0 in self._rows else None
        if plan is not None and plan[1] != self._kept:
            self._kept = plan[1]
            for at, row in self._rows.items():
                self._entries[at] = self._entries[at]._replace(kept_cost=row.cost_of(plan[1]))
