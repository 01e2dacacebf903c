"""The long-lived state of a worker that designs networks."""

import math
import time
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from airhaul_lpcore.arrays import Flags
from airhaul_lpcore.flow import NumericalError
from airhaul_lpcore.tolerances import SAME_COST
from airhaul_workers.annealing.tuning import SCHEDULE
from airhaul_workers.designs.bound import overall_bound
from airhaul_workers.designs.model.fleets import as_flights, within_fleets
from airhaul_workers.designs.model.graphs import spanning_hops
from airhaul_workers.designs.model.messages import (
    Construction,
    DesignOutcome,
    DesignTask,
    Epoch,
    EpochEnd,
    SelectorTask,
)
from airhaul_workers.designs.model.problems import problem_among
from airhaul_workers.designs.model.routes import Candidates, IndexedRoute, LoadedNetwork, PriceError
from airhaul_workers.designs.model.space import Space
from airhaul_workers.designs.round_times import on_round_times
from airhaul_workers.designs.search.search import CircuitSearch
from airhaul_workers.designs.starts.generator import GeneratorArcs
from airhaul_workers.designs.starts.lift import flights_for
from airhaul_workers.designs.starts.networks import Hubs, complete, from_generator
from airhaul_workers.designs.tuning import RETIMING, TASKS
from airhaul_workers.model.loads import Loading, load_routes
from airhaul_workers.model.messages import Method, routes_of
from airhaul_workers.model.problem import Problem
from airhaul_workers.solver import Solver


class _Loaded(NamedTuple):
    network: LoadedNetwork
    flown: Candidates  # idle flights too, as in `problem`
    problem: Problem
    loading: Loading


class Designer:
    """Turns each `DesignTask` into its outcome."""

    def __init__(
        self, space: Space, flyable: Flags, arcs: GeneratorArcs | None, method: Method
    ) -> None:
        self._space = space
        self._flyable = flyable
        self._arcs = arcs
        self._method = method
        self._solvers: dict[int, Solver] = {}
        self._loading_seconds = 0.0  # that the last network took

    def run(self, task: DesignTask, should_stop: Callable[[], bool]) -> DesignOutcome:
        """Do a task. A fault of the price function comes back in the outcome."""
        try:
            return self._run(task, should_stop)
        except PriceError as error:
            return DesignOutcome(price_fault=str(error))

    def _run(self, task: DesignTask, should_stop: Callable[[], bool]) -> DesignOutcome:
        end = time.monotonic() + task.seconds

        def is_over() -> bool:
            return time.monotonic() >= end or should_stop()

        work = task.work
        if isinstance(work, Construction):
            routes = self._construct(work, is_over)
            network, ended = self._loaded(routes, is_over), EpochEnd(tuple(routes), 0)
            return DesignOutcome(0, network, ended=ended, cut_short=not network and is_over())
        if isinstance(work, Epoch) and not self._space.problem.most_cargo:
            return DesignOutcome(ended=EpochEnd(work.routes, work.steps))
        if isinstance(work, Epoch):
            end -= TASKS.reserve * self._loading_seconds
            return self._anneal(work, is_over)
        if isinstance(work, SelectorTask):
            return self._select(work, is_over)
        bound = overall_bound(self._space, self._flyable, is_over)
        return DesignOutcome(bound=bound, cut_short=is_over())

    @cached_property
    def _search(self) -> CircuitSearch:
        return CircuitSearch(self._space)

    def _construct(self, work: Construction, should_stop: Callable[[], bool]) -> list[IndexedRoute]:
        """Return a first network, made without regard to the rules and cut down to the fleets."""
        space, flyable = self._space, self._flyable
        routes = list(space.forced_routes)
        hop_sets = [spanning_hops(np.where(flyable, space.distance, np.inf)), flyable]
        if not space.problem.most_cargo or space.fixed is not None:
            return routes
        if work.source == "planner":
            routes += [route for route in space.allowed if route.given not in space.forced]
        elif work.source == "generator" and self._arcs is not None:
            routes += from_generator(space, self._arcs, flyable, should_stop)
        elif work.source == "hubs":
            feeders, trunks = Hubs(space, flyable).network(work.hubs)
            routes += feeders
            hop_sets.insert(0, trunks)
        routes = within_fleets(space, complete(space, routes, hop_sets, should_stop))
        return self._scheduled(routes, should_stop) if space.clocks else routes

    def _scheduled(
        self, routes: list[IndexedRoute], should_stop: Callable[[], bool]
    ) -> list[IndexedRoute]:
        """Return the routes at fair times, lest those that miss their connections seem idle."""
        space = self._space
        timed = tuple(filter(None, (space.at_times(route, route.departures) for route in routes)))
        if not (timed and space.problem.timed):
            return list(timed)
        steps = min(
            RETIMING.first_steps * sum(len(r.stops) for r in timed), RETIMING.most_first_steps
        )
        work = Epoch(timed, SCHEDULE.stage(1.0, 1.0), 0, steps, steps, math.inf, only_times=True)
        self._search.run(work, should_stop)
        return list(min(self._search.best(), default=(0.0, self._search.routes))[1])

    def _anneal(self, work: Epoch, should_stop: Callable[[], bool]) -> DesignOutcome:
        """Run an epoch, and load its best network with the flow LP."""
        search = self._search
        pause = time.monotonic() + max(work.seconds, TASKS.least_epoch * self._loading_seconds)
        steps = search.run(work, lambda: time.monotonic() > pause or should_stop())
        end = time.monotonic() + TASKS.grace_seconds + TASKS.grace * self._loading_seconds

        def is_late() -> bool:
            return time.monotonic() > end and should_stop()

        network, misled = None, False
        for estimate, routes in search.best():
            if (network := self._loaded(routes, is_late)) or is_late():
                break
            misled = True
            search.annealer.distrust(estimate)
        ended = EpochEnd(search.routes, steps, search.rivals(), misled)
        return DesignOutcome(nodes=search.annealer.trials, network=network, ended=ended)

    def _select(self, work: SelectorTask, should_stop: Callable[[], bool]) -> DesignOutcome:
        solver = self._solvers.pop(work.run, None)
        if solver is None:
            solver = Solver(problem_among(self._space, work.candidates), self._method)
        self._solvers[work.run] = solver
        if len(self._solvers) > TASKS.solvers_kept:
            del self._solvers[next(iter(self._solvers))]
        outcome = solver.run(work.task, should_stop)
        return DesignOutcome(nodes=outcome.nodes, selected=outcome)

    def _loaded(
        self, routes: Sequence[IndexedRoute], should_stop: Callable[[], bool]
    ) -> LoadedNetwork | None:
        """Return the network of `routes` without idle flights; None if it breaks a rule.

        On a timetable its departures are rounded, if that costs nothing.
        """
        space = self._space
        routes = space.at_one_time(routes) if space.fixed is None else routes
        if (first := self._load(routes, should_stop)) is None or space.clocks is None:
            return first and first.network
        rounded = on_round_times(space, list(first.flown), first.problem, first.loading)
        if rounded == list(first.flown):
            return first.network
        flights = zip(rounded, first.flown.values(), strict=True)
        second = self._load([route for route, n in flights for _ in range(n)], should_stop)
        is_as_cheap = second and second.network.cost <= first.network.cost * (1.0 + SAME_COST)
        return second.network if second and is_as_cheap else first.network

    def _load(
        self, routes: Sequence[IndexedRoute], should_stop: Callable[[], bool]
    ) -> _Loaded | None:
        flown = Counter(flight for route in routes for flight in as_flights(self._space, route))
        began, problem = time.monotonic(), problem_among(self._space, flown)
        flights, rows = problem.max_flights, problem.flight_rows
        if (rows.lack(flights) > 0.0).any():
            return None
        try:
            loading = load_routes(problem, routes_of(flights), should_stop)
        except NumericalError:
            return None
        if not isinstance(loading, Loading):
            return None
        self._loading_seconds = time.monotonic() - began
        if problem.allows("dropped flights") and self._space.fixed is None:
            load = np.max([own.leg_load for own in loading.scenarios], axis=0)
            fullest = np.maximum.reduceat(load, problem.first_leg[:-1]) if flown else load
            needed = [
                max(flights_for(most, capacity) if most > 0 else 0, r.given in self._space.forced)
                for r, most, capacity in zip(flown, fullest, problem.capacity, strict=True)
            ]
            flights = rows.above_lows(np.minimum(np.array(needed, np.int64), flights), flights)
        if not rows.hold(flights):
            return None
        kept = [route for route, count in zip(flown, flights, strict=True) for _ in range(count)]
        cost = loading.flow_cost + loading.transfer_cost + loading.unserved_cost
        network = LoadedNetwork(cost + sum(route.charge for route in kept), tuple(sorted(kept)))
        return _Loaded(network, flown, problem, loading)
