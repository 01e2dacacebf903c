"""The long-lived state of a worker that designs networks."""

import time
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import compress
from random import Random

import numpy as np

from airhaul_lpcore.arrays import Flags
from airhaul_lpcore.flow import NumericalError
from airhaul_workers.designs.bound import overall_bound
from airhaul_workers.designs.generator import Arcs
from airhaul_workers.designs.graphs import spanning_hops
from airhaul_workers.designs.messages import (
    DesignOutcome,
    DesignTask,
    Select,
    Start,
    Stretch,
    Walked,
)
from airhaul_workers.designs.space import Network, Route, Space
from airhaul_workers.designs.starts import Hubs, complete, from_generator
from airhaul_workers.designs.trial import Trials
from airhaul_workers.designs.walk import Walk
from airhaul_workers.loading import Loading, load_routes
from airhaul_workers.messages import Method
from airhaul_workers.solver import Solver

SOLVERS_KEPT = 3
GRACE_SECONDS = 0.5  # past a task's time, for loading the best network that it found


class Designer:
    def __init__(self, space: Space, flyable: Flags, arcs: Arcs, method: Method) -> None:
        self._space = space
        self._flyable = flyable
        self._arcs = arcs
        self._method = method
        self._solvers: dict[int, Solver] = {}

    def run(self, task: DesignTask, should_stop: Callable[[], bool]) -> DesignOutcome:
        end = time.monotonic() + task.seconds

        def is_over() -> bool:
            return time.monotonic() >= end or should_stop()

        work = task.work
        if isinstance(work, Start):
            network = self._start(work, is_over)
            return DesignOutcome(network=network, cut_short=network is None and is_over())
        if isinstance(work, Stretch):
            return self._walk_on(work, is_over)
        if isinstance(work, Select):
            return self._select(work, is_over)
        bound = overall_bound(self._space, self._flyable, is_over)
        return DesignOutcome(bound=bound, cut_short=is_over())

    @cached_property
    def _walk(self) -> Walk:
        return Walk(Trials(self._space, self._flyable))

    def _start(self, work: Start, should_stop: Callable[[], bool]) -> Network | None:
        space, flyable = self._space, self._flyable
        routes = list(space.allowed if work.source == "planner" else space.forced_routes)
        offers = [spanning_hops(np.where(flyable, space.distance, np.inf)), flyable]
        if not len(space.problem.amount):
            return self._loaded(routes, should_stop)
        if work.source == "generator":
            routes += from_generator(space, self._arcs, flyable, should_stop)
        elif work.source == "hubs":
            feeders, trunks = Hubs(space, flyable).network(work.hubs)
            routes += feeders
            offers.insert(0, trunks)
        completed = complete(space, routes, offers, should_stop)
        return None if completed is None else self._loaded(completed, should_stop)

    def _walk_on(self, work: Stretch, should_stop: Callable[[], bool]) -> DesignOutcome:
        walk, random = self._walk, Random(work.seed)
        if not walk.begin(work.routes, should_stop):
            return DesignOutcome(cut_short=should_stop())
        steps = 0
        while steps < work.steps and walk.trials < work.trials and not should_stop():
            walk.step(work.temperature, random, should_stop)
            steps += 1
        network = None
        if walk.best_cost < work.to_beat:
            end = time.monotonic() + GRACE_SECONDS
            network = self._loaded(walk.best, lambda: time.monotonic() > end and should_stop())
        walked = Walked(tuple(walk.routes), steps)
        return DesignOutcome(nodes=walk.trials, network=network, walked=walked)

    def _select(self, work: Select, should_stop: Callable[[], bool]) -> DesignOutcome:
        solver = self._solvers.pop(work.selection, None)
        if solver is None:
            solver = Solver(self._space.to_problem(work.candidates), self._method)
        self._solvers[work.selection] = solver
        if len(self._solvers) > SOLVERS_KEPT:
            del self._solvers[next(iter(self._solvers))]
        outcome = solver.run(work.task, should_stop)
        return DesignOutcome(nodes=outcome.nodes, selected=outcome)

    def _loaded(self, routes: Sequence[Route], should_stop: Callable[[], bool]) -> Network | None:
        """Load routes exactly, and leave out those that then carry nothing and are not forced."""
        problem = self._space.to_problem(routes)
        try:
            loading = load_routes(problem, range(len(routes)), should_stop)
        except NumericalError:
            return None
        if not isinstance(loading, Loading):
            return None
        used = np.bincount(problem.leg_route, loading.leg_load, len(routes)) > 0
        used |= np.array([route.given in self._space.forced for route in routes], np.bool_)
        cost = float(problem.fixed_cost[used].sum()) + loading.flow_cost
        return Network(cost, tuple(sorted(compress(routes, used))))
