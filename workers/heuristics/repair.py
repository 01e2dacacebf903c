"""Making a plan of flights that nearly carry the demand.

While the flow LP finds them short, its prices give one more row to meet. Then flights are dropped
for as long as that saves. The work is a generator, which pauses before each flow LP.
"""

import math
from collections.abc import Generator, Iterator

import numpy as np

from airhaul_lpcore.arrays import Floats, Ints
from airhaul_lpcore.flow import Status
from airhaul_workers.bounds.cover.rows import CoveringRows
from airhaul_workers.heuristics.greedy import drop, fill
from airhaul_workers.heuristics.tuning import REPAIR
from airhaul_workers.model.problem import Problem
from airhaul_workers.tree.context import Context
from airhaul_workers.tree.subproblem import Subproblem


class Repair:
    """Makes plans under one set of restrictions. Its user keeps `context` at the task in hand."""

    def __init__(
        self, problem: Problem, flows: Subproblem, rows: CoveringRows, context: Context
    ) -> None:
        self._problem, self._flows, self._rows, self.context = problem, flows, rows, context
        self.least, self.most = context.useful_ranges()

    def rounded(self, point: Floats) -> Ints:
        """`point` as allowed flights; only the forced ones if that would break a row's high."""
        flights = np.floor(point + 1.0 - REPAIR.round_up_from).astype(np.int64)
        flights = flights.clip(self.least, self.most)
        fits = (self._problem.flight_rows.spare(flights) >= 0.0).all()
        return flights if fits else self.least.copy()

    def settle(self, flights: Ints) -> Iterator[None]:
        """Repair the flights until they carry the demand, and trim them."""
        p = self._problem
        for _ in range(REPAIR.most_repairs):
            if p.fixed_cost @ flights >= REPAIR.hope * self.context.cutoff:
                return
            status = yield from self._load(flights, math.inf)
            if status is Status.OPTIMAL and not (p.flight_rows.lack(flights) > 0.0).any():
                yield from self._trim(flights)
                return
            before = flights.sum()
            yield from fill(p, self._rows.all, p.fixed_cost, flights, self.most, self.context)
            if flights.sum() == before:
                return

    def _load(self, flights: Ints, cutoff: float) -> Generator[None, None, Status]:
        """Solve the flow LP for `flights`, and learn rows if they fall short.

        The LP holds the answer until the next yield.
        """
        yield
        self.context.effort += 1e-3 + 5e-8 * len(self._problem.leg_route)
        if self._rows.learn_connections(flights):
            return Status.INFEASIBLE
        while True:
            status = self._flows.solve(flights.astype(np.float64), self.context, cutoff)
            if status is Status.INFEASIBLE:
                if requirement := self._flows.requirement(self.context):
                    self._rows.learn_requirement(*requirement, flights)
                    return status
            elif status is not Status.STOPPED:
                return status
            yield

    def _trim(self, flights: Ints) -> Iterator[None]:
        """Offer the flights just loaded, and drop the emptiest, more at a time while that saves."""
        p, count = self._problem, 1
        cost, flights = self._flows.offer(flights, self.context)
        loads, needed = self._flows.route_loads(), p.fixed_cost == 0.0
        while True:
            free, trial = np.flatnonzero((flights > self.least) & ~needed), flights.copy()
            order = free[np.argsort(loads[free] / p.fixed_cost[free], kind="stable")]
            if not (dropped := drop(self._rows.all, order, trial, self.context, count)):
                break
            limit = cost - float(p.fixed_cost @ trial)
            status = yield from self._load(trial, limit)
            if status is Status.OPTIMAL and self._flows.loaded.objective < limit:
                cost, flights = self._flows.offer(trial, self.context)
                loads, count = self._flows.route_loads(), 2 * count
            else:
                needed[dropped] = len(dropped) == 1
                count = max(len(dropped) // 2, 1)
