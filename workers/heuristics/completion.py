"""Plans for cases whose flow LP is too dear for a tree to reach one.

Flights come from the bound's point, from a plan that steering has ruled out, or from the incumbent
with a part taken out. They are filled up to meet the covering rows, and `Repair` does the rest. The
work is a generator, which pauses whenever its share of the effort or the task is spent.
"""

from collections.abc import Generator, Iterator

import numpy as np

from airhaul_lpcore.arrays import Floats, Ints
from airhaul_workers.bounds.cover.rows import Block, CoveringRows, cut_sets, stacked
from airhaul_workers.heuristics.greedy import drop, fill
from airhaul_workers.heuristics.repair import Repair
from airhaul_workers.heuristics.tuning import REPAIR
from airhaul_workers.model.messages import Candidate, flights_of
from airhaul_workers.model.problem import Problem
from airhaul_workers.tree.budget import Budget
from airhaul_workers.tree.context import Context
from airhaul_workers.tree.node import Node
from airhaul_workers.tree.subproblem import Subproblem


class Completion:
    def __init__(self, problem: Problem, node: Node, flows: Subproblem, rows: CoveringRows) -> None:
        self._problem, self._node, self._flows, self._rows = problem, node, flows, rows
        self._restrictions: bytes | None = None
        self._budget = Budget(REPAIR.share)
        self._tries = REPAIR.first_tries

    def follow(self, effort: float, successors: list[Candidate], context: Context) -> None:
        """Earn a share of the search's `effort`, and spend it on the current attempt."""
        if self._restrictions != context.task.restrictions:
            self._begin(context)
        self._context = self._repair.context = context
        incumbent = context.incumbent
        self._budget.earn(effort)
        if len(successors) == 1:  # the bound has not finished its point
            return
        # The first attempt is the quickest way to a plan, and so may overrun its task.
        while not context.stopped() and (
            (self._is_first and context.incumbent is None)
            or (self._budget.covers() and not context.spent())
        ):
            with self._budget.spending(context):
                next(self._steps)
        if context.incumbent is not incumbent:
            self._budget.note_success()

    def _begin(self, context: Context) -> None:
        self._restrictions = context.task.restrictions
        self._repair = Repair(self._problem, self._flows, self._rows, context)
        self._least, self._most = self._repair.least, self._repair.most
        self._random = np.random.default_rng(context.task.number)  # differs between workers
        self._steps, self._is_first = self._attempts(), True

    def _attempts(self) -> Iterator[None]:
        if (former := self._context.task.former_plan) is not None:
            flights = flights_of(former, self._problem.routes).clip(self._least, self._most)
            yield from self._repair.settle(flights)
        while True:
            yield from self._repair.settle((yield from self._from_point()))
            self._is_first = False
            for _ in range(REPAIR.rebuilds):
                yield
                if (best := self._context.incumbent) is None:
                    break
                flights = flights_of(best.routes, self._problem.routes)
                if (yield from self._rebuild(flights)):
                    yield from self._repair.settle(flights)
                better = self._context.incumbent is not best
                tries = 2 * self._tries if better else self._tries // 2
                self._tries = min(max(tries, 2), REPAIR.most_tries)

    def _from_point(self) -> Generator[None, None, Ints]:
        p, point = self._problem, self._node.point.copy()
        flights = self._repair.rounded(point)
        rows, price = self._rows.all, self._prices() * (1.0 - 0.9 * (point - flights).clip(0, 1))
        if p.optional.any():  # trimming then finds what is better left behind
            rows = stacked(rows, cut_sets(p, np.arange(p.bases), p.amounts))
        yield from self._cover(rows, price, flights)
        return flights

    def _prices(self) -> Floats:
        charge = self._problem.fixed_cost
        prices: Floats = charge * np.exp(REPAIR.noise * self._random.standard_normal(len(charge)))
        return prices

    def _cover(self, rows: Block, price: Floats, flights: Ints) -> Iterator[None]:
        yield from fill(self._problem, rows, price, flights, self._most, self._context)
        extra = np.repeat(
            np.arange(len(flights)), (flights - self._least) * ~self._problem.costless
        )
        drop(rows, extra[np.argsort(-price[extra], kind="stable")], flights, self._context)

    def _rebuild(self, flights: Ints) -> Generator[None, None, bool]:
        """Replace a few flights at a time where that meets the rows for less. True if it did."""
        p, changed = self._problem, False
        for _ in range(self._tries):
            trial = flights.copy()
            chosen = np.zeros(p.routes, bool)
            chosen[self._random.integers(p.routes, size=2)] = True
            near = np.zeros(p.bases)
            near[p.leg_tail[chosen[p.leg_route]]] = 1.0
            met = np.bincount(p.leg_route, near[p.leg_tail], p.routes) * (flights > self._least)
            met = np.flatnonzero(met)
            trial[self._random.permutation(met)[: REPAIR.removed]] -= 1
            yield from self._cover(self._rows.all, self._prices(), trial)
            if (
                p.fixed_cost @ trial < p.fixed_cost @ flights
                and not (self._rows.all.lack(trial) > 0).any()
            ):
                flights[:], changed = trial, True
            yield
        return changed
