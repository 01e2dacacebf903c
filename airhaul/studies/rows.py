"""A row of a study: an ordinary run, whose driver shares the study's workers and limits."""

import math
import time
from abc import abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, Protocol

from airhaul.cases.indices import to_problem
from airhaul.cases.model import Case, Route
from airhaul.designs.search import DesignSearch
from airhaul.plans.model import Result
from airhaul.runs.drivers.confirmation import WrongIncumbentError
from airhaul.runs.drivers.driver import DRAIN_SECONDS, Driver
from airhaul.runs.drivers.search import Search
from airhaul_coordinator.limits import Limits
from airhaul_lpcore.tolerances import SAME_COST
from airhaul_workers.designs.model.problems import problem_among
from airhaul_workers.designs.model.routes import NEW, IndexedRoute, LoadedNetwork
from airhaul_workers.model.loads import least_cost
from airhaul_workers.model.messages import Incumbent, flights_of

Flights = tuple[Any, ...]  # a route for each: its position in the case, or an `IndexedRoute`
Stop = Callable[[], bool] | None


class Whole(Protocol):
    """What a row asks of its study."""

    def share_of_limits(self, seconds: float, nodes: int) -> Limits:
        """Return the limits of a row that has spent so much."""

    def interruption(self) -> str | None:
        """Return why a signal or a request ends the call, if one does."""


class Row(Driver[Any]):
    """Goes through its stages as the study calls `tend`, and takes plans from other rows."""

    whole: Whole
    latest: Result  # as last written
    is_searching = True
    _stages: Iterator[Callable[[], bool]] = iter(())
    _is_stage_over: Callable[[], bool]
    _drained_at = math.inf
    _written: object = None  # what its snapshot has...
    _planned: object = None  # ...and its plan.json

    @property
    @abstractmethod
    def row_case(self) -> Case:
        """The case whose names `latest` uses."""

    @property
    @abstractmethod
    def least_cost(self) -> float | None:
        """A cost that none of its choices beats."""

    @abstractmethod
    def best_plan(self) -> tuple[float, Flights] | None:
        """Return its best cost and flights."""

    @abstractmethod
    def cost_of(
        self, flights: Flights, cutoff: float = math.inf, should_stop: Stop = None
    ) -> float | None:
        """Return what another row's flights cost here; None if they break a rule or the cutoff."""

    @abstractmethod
    def _take(self, cost: float, flights: Flights) -> bool:
        """Offer another row's flights at their cost here. Return whether to search afresh."""

    @property
    def flown(self) -> dict[Route, int]:
        """The flights of `latest`."""
        return {self.row_case.route(name): n for name, n in self.latest.flights.items()}

    @property
    def unsaved_effort(self) -> float:
        """The `plan_effort` that its end will take."""
        return 0.0 if self._planned == (self._best(), False) else self._plan_effort()

    def join(self, whole: Whole) -> None:
        """Become part of a study."""
        self.whole, self.latest = whole, self._snapshot.result

    def begin(self) -> None:
        """Go to its first stage, or back to that."""
        self.machine.recall()
        self._stages, self._drained_at, self.is_searching = self.stages(), math.inf, True
        self._written = self._planned = None
        self._is_stage_over = next(self._stages)

    def take_up(self) -> None:
        """Start its clock, which runs while it has tasks out."""
        self._watch.start()

    def tend(self, is_busy: bool) -> bool:
        """Go on to the next stage if one has ended. Return whether the row wants tasks."""
        if not is_busy:
            self._watch.stop()
        if not self.is_searching:
            return False
        if self._best() != self._announced:
            self._announced = self._best()
            self._record(self.result())
        self._between_tasks()
        while self._is_stage_over():
            self._drained_at = min(self._drained_at, time.monotonic() + DRAIN_SECONDS)
            if is_busy and time.monotonic() < self._drained_at:
                return False
            self.machine.recall()
            is_busy, self._drained_at = False, math.inf
            if (following := next(self._stages, None)) is None:
                self.end()
                return False
            self._is_stage_over = following
        return True

    def end(self) -> None:
        """Pass over the stages that are left."""
        for _ in self._stages:
            pass
        self.is_searching = False
        self._watch.stop()

    def look_around(self) -> bool:
        """Answer steering. Return whether the row was asked to stop."""
        if self.folder.mailbox.waiting():
            self.attend()
            self.begin()
        return self.folder.mailbox.stop_asked()

    def adopt(self, cost: float, flights: Flights) -> bool:
        """Take another row's plan if it is cheaper here than this one's. Return whether it is."""
        before = self.best_plan()
        cutoff = math.inf if before is None else before[0] * (1.0 - SAME_COST)
        if (own := self.cost_of(flights, cutoff, self._interrupted)) is None or own >= cutoff:
            return False
        # Rows that fly the same at the same costs then agree to the last digit.
        if self._take(cost if math.isclose(own, cost, rel_tol=SAME_COST) else own, flights):
            self.begin()
        return self.best_plan() != before

    def write(self, with_plan: bool) -> None:
        """Save what has changed: the snapshot, and `with_plan` the checked plan too."""
        planned = self._best(), self.is_searching
        state = *planned, self.machine.nodes
        try:
            if not self.is_searching and state != self._written:
                self.latest, self._planned = self.save(*self.ending), planned
            elif with_plan and planned != self._planned:
                self.latest, self._planned = self.save(), planned
            elif state != self._written:
                self.latest = self._save_snapshot(self.result())
        except WrongIncumbentError as error:
            raise self._fail(self._distrust(error)) from error
        self._written = state

    def limits(self) -> Limits:
        nodes = self.machine.nodes - self._earlier_nodes
        return self.whole.share_of_limits(self._watch.seconds, nodes)

    def _interruption(self) -> str | None:
        return self.whole.interruption()


class SolvedRow(Row, Search):
    """A row that chooses among the listed routes."""

    @property
    def row_case(self) -> Case:
        return self.case

    @property
    def least_cost(self) -> float | None:
        return self.latest.bound

    def best_plan(self) -> Incumbent | None:
        return self.selector.tree.incumbent

    def cost_of(
        self, flights: Flights, cutoff: float = math.inf, should_stop: Stop = None
    ) -> float | None:
        if (best := self.best_plan()) and best.routes == flights:
            return best.cost
        if not self.selector.restrictions.allow(flights):
            return None
        problem = to_problem(self.case)
        return least_cost(problem, flights_of(flights, problem.routes), cutoff, should_stop)

    def _take(self, cost: float, flights: Flights) -> bool:
        self.selector.offer(Incumbent(cost, flights))
        return False


class DesignedRow(Row, DesignSearch):
    """A row that makes routes too."""

    @property
    def row_case(self) -> Case:
        return self._table.case

    @property
    def least_cost(self) -> float | None:
        return self._found.overall_bound

    def best_plan(self) -> LoadedNetwork | None:
        return self._found.best

    def adopt(self, cost: float, flights: Flights) -> bool:
        self._loop.share([route for route in map(self._here, flights) if route])
        return super().adopt(cost, flights)

    def cost_of(
        self, flights: Flights, cutoff: float = math.inf, should_stop: Stop = None
    ) -> float | None:
        space, routes = self._loop.space, self._all_here(flights)
        if routes is None or not space.allows(routes):
            return None
        if (best := self.best_plan()) and best.routes == routes:
            return best.cost
        problem = problem_among(space, Counter(routes))
        return least_cost(problem, problem.max_flights, cutoff, should_stop)

    def _take(self, cost: float, flights: Flights) -> bool:
        self._loop.offer(LoadedNetwork(cost, self._all_here(flights) or ()))
        had_proof, self._loop.proof = self._loop.proof is not None, None
        return had_proof or not self.is_searching

    def _all_here(self, flights: Flights) -> tuple[IndexedRoute, ...] | None:
        routes = [route for route in map(self._here, flights) if route]
        return tuple(sorted(routes)) if len(routes) == len(flights) else None

    def _here(self, route: IndexedRoute) -> IndexedRoute | None:
        """Return another row's route at this one's costs; None if it may not be flown."""
        space = self._loop.space
        if route.given in space.banned or (
            route.given == NEW and route.aircraft not in space.carriers
        ):
            return None
        if route.given != NEW:
            return space.at_times(space.given[route.given], route.departures)
        offers = space.offers(route.stops, route.aircraft)
        offer = min(offers, key=lambda offer: offer[1:] != route.offer[1:], default=None)
        return offer and space.at_times(route.under(offer), route.departures)
