"""Plans for cases whose flow LP is too dear for a tree to reach one.

Flights come from the bound's point, or from the incumbent with a part taken out, and are filled up
to meet the covering rows. While the flow LP finds them short, its prices give one more row to meet.
Then flights are dropped for as long as that saves. The work is a generator, which pauses whenever
its share of the effort or the task is spent.
"""

import math
from collections.abc import Generator, Iterator

import numpy as np

from airhaul_lpcore.arrays import Floats, Ints
from airhaul_lpcore.flow import Status
from airhaul_workers.context import Context
from airhaul_workers.cover.greedy import drop, fill
from airhaul_workers.cover.rows import Block, Rows, cut_sets, stacked
from airhaul_workers.flows import Flows
from airhaul_workers.messages import Candidate, flights_of
from airhaul_workers.node import Node
from airhaul_workers.problem import Problem

_MOST_SHARE, _LEAST_SHARE = 4.0, 0.1  # of the search's effort
_START = 1.0  # effort
_ROUND_UP_FROM = 0.7
_MOST_REPAIRS = 40
_HOPE = 1.1  # times the cutoff: flights that cost more will not be trimmed to less
_NOISE = 0.15  # of prices


class Completion:
    def __init__(self, problem: Problem, node: Node, flows: Flows, rows: Rows) -> None:
        self._problem, self._node, self._flows, self._rows = problem, node, flows, rows
        self._restrictions: bytes | None = None
        self._effort = self._effort_at_success = self._credit = 0.0  # of the search
        self._tries = 8  # changes that the rows alone judge, before the flow LP does

    def follow(self, effort: float, successors: list[Candidate], context: Context) -> None:
        """Take a share of the search's effort: the less, the longer nothing was found."""
        if self._restrictions != context.task.restrictions:
            self._begin(context)
        self._context, incumbent = context, context.incumbent
        self._effort += effort
        freshness = (self._effort_at_success + _START) / (self._effort + _START)
        self._credit += effort * max(_LEAST_SHARE, _MOST_SHARE * freshness)
        # The first attempt is the quickest way to a plan, and so may overrun its task.
        while not context.stopped() and (
            (self._is_first and context.incumbent is None)
            or (self._credit > 0.0 and not context.spent())
        ):
            before = context.effort
            next(self._steps)
            self._credit = max(self._credit - (context.effort - before), -_START)
        if context.incumbent is not incumbent:
            self._effort_at_success = self._effort

    def _begin(self, context: Context) -> None:
        self._restrictions, self._least = context.task.restrictions, context.restrictions.lower
        most = np.minimum(context.restrictions.upper, self._problem.useful_flights)
        self._most = np.maximum(most, self._least)
        self._random = np.random.default_rng(context.task.number)  # differs between workers
        self._steps, self._is_first = self._attempts(), True

    def _attempts(self) -> Iterator[None]:
        while True:
            yield from self._settle((yield from self._from_point()))
            self._is_first = False
            for _ in range(4):
                yield
                if (best := self._context.incumbent) is None:
                    break
                flights = flights_of(best.routes, self._problem.routes)
                if (yield from self._rebuild(flights)):
                    yield from self._settle(flights)
                better = self._context.incumbent is not best
                self._tries = min(2 * self._tries, 256) if better else max(self._tries // 2, 2)

    def _from_point(self) -> Generator[None, None, Ints]:
        p, point = self._problem, self._node.point.copy()
        flights = np.floor(point + 1.0 - _ROUND_UP_FROM).astype(np.int64)
        flights = np.where(p.costless, self._most, flights).clip(self._least, self._most)
        if (p.spare_aircraft(flights) < 0.0).any():
            flights = self._least.copy()
        rows, price = self._rows.all, self._prices() * (1.0 - 0.9 * (point - flights).clip(0, 1))
        if p.optional.any():  # trimming then finds what is better left behind
            rows = stacked(rows, cut_sets(p, np.arange(p.bases), p.amount))
        yield from self._cover(rows, price, flights)
        return flights

    def _prices(self) -> Floats:
        charge = self._problem.fixed_cost
        prices: Floats = charge * np.exp(_NOISE * self._random.standard_normal(len(charge)))
        return prices

    def _cover(self, rows: Block, price: Floats, flights: Ints) -> Iterator[None]:
        yield from fill(self._problem, rows, price, flights, self._most, self._context)
        extra = np.repeat(
            np.arange(len(flights)), (flights - self._least) * ~self._problem.costless
        )
        drop(rows, extra[np.argsort(-price[extra], kind="stable")], flights, self._context)

    def _rebuild(self, flights: Ints) -> Generator[None, None, bool]:
        """Take out a few flights at a time, and keep what covers the rows for less."""
        p, changed = self._problem, False
        for _ in range(self._tries):
            trial = flights.copy()
            chosen = np.zeros(p.routes, bool)
            chosen[self._random.integers(p.routes, size=2)] = True
            near = np.zeros(p.bases)
            near[p.leg_tail[chosen[p.leg_route]]] = 1.0
            met = np.bincount(p.leg_route, near[p.leg_tail], p.routes) * (flights > self._least)
            met = np.flatnonzero(met)
            trial[self._random.permutation(met)[:12]] -= 1
            yield from self._cover(self._rows.all, self._prices(), trial)
            if (
                p.fixed_cost @ trial < p.fixed_cost @ flights
                and not (self._rows.all.lack(trial) > 0).any()
            ):
                flights[:], changed = trial, True
            yield
        return changed

    def _settle(self, flights: Ints) -> Iterator[None]:
        """Repair the flights until they carry the demand, and trim them."""
        p = self._problem
        for _ in range(_MOST_REPAIRS):
            if p.fixed_cost @ flights >= _HOPE * self._context.cutoff:
                return
            status = yield from self._load(flights, math.inf)
            if status is Status.OPTIMAL:
                yield from self._trim(flights)
                return
            before = flights.sum()
            yield from fill(p, self._rows.all, p.fixed_cost, flights, self._most, self._context)
            if flights.sum() == before:
                return

    def _load(self, flights: Ints, cutoff: float) -> Generator[None, None, Status]:
        """Learn rows if they fall short. The flow LP holds the answer until the next yield."""
        yield
        self._context.effort += 1e-3 + 5e-8 * len(self._problem.leg_route)
        if self._rows.learn_connections(flights):
            return Status.INFEASIBLE
        while True:
            status = self._flows.solve(flights.astype(np.float64), self._context, cutoff)
            if status is Status.INFEASIBLE:
                if requirement := self._flows.requirement(self._context):
                    self._rows.learn_requirement(*requirement, flights)
                    return status
            elif status is not Status.STOPPED:
                return status
            yield

    def _trim(self, flights: Ints) -> Iterator[None]:
        """After a feasible load. Drop the emptiest flights, more at a time while that saves."""
        p, count = self._problem, 1
        cost, flights = self._flows.offer(flights, self._context)
        loads, needed = self._flows.route_loads(), p.fixed_cost == 0.0
        while True:
            free, trial = np.flatnonzero((flights > self._least) & ~needed), flights.copy()
            order = free[np.argsort(loads[free] / p.fixed_cost[free], kind="stable")]
            if not (dropped := drop(self._rows.all, order, trial, self._context, count)):
                break
            limit = cost - float(p.fixed_cost @ trial)
            status = yield from self._load(trial, limit)
            if status is Status.OPTIMAL and self._flows.lp.objective < limit:
                cost, flights = self._flows.offer(trial, self._context)
                loads, count = self._flows.route_loads(), 2 * count
            else:
                needed[dropped] = len(dropped) == 1
                count = max(len(dropped) // 2, 1)
