"""The bound of the strong relaxation, with the rounded cuts of the route LP's pool as its rows.

Its point is never exact, so plans come from rounding it, and a node without a free route is left
to the flow LP. Warm starts stay in this worker. A candidate that has none takes that of the last
split, and never what a closed node has left: on one without a plan the duals run off, and a whole
subtree would then fail to raise its bound.
"""

import math

import numpy as np

from airhaul_lpcore.arrays import Ints
from airhaul_lpcore.flow import Status
from airhaul_workers.bounds.cuts.bound import CutBound
from airhaul_workers.bounds.strong.model import Layout
from airhaul_workers.bounds.strong.relaxation import Start, StrongRelaxation
from airhaul_workers.model.messages import Candidate, pack_ranges
from airhaul_workers.model.problem import Problem
from airhaul_workers.tree.context import Context
from airhaul_workers.tree.node import Node, Split, Verdict, sibling_ranges
from airhaul_workers.tree.pseudocost_split import choose_split

_START_BYTES, _TRIED_BYTES = 512 << 20, 32 << 20
_LEAST_ROUNDS, _MOST_ROUNDS = 2, 10  # at a node
_PASS_ROUNDS, _MOST_PASSES = 2, 60  # over the root
_LEAST_RISE = 0.02  # of the root's gap in three passes
_LEAST_LEARNING = 0.02
_CUT_SHARE = _LOAD_SHARE = 0.1  # of the effort, for looking for cuts and for loading points
_NEARLY_WHOLE = 0.3  # flights in all: such a point is always loaded
_TIE = 1e-3  # gap
_ROUND_UP_FROM = 0.4  # generous, since the loading drops idle flights


class StrongBound:
    """It shares the cuts, the flow LP and the pseudo-costs of a `CutBound`."""

    def __init__(self, problem: Problem, node: Node, cuts: CutBound, layout: Layout) -> None:
        self._problem, self._node, self._cuts = problem, node, cuts
        self.relaxation = StrongRelaxation(problem, cuts.relaxation, layout)
        self._starts: dict[bytes, Start] = {}
        self._last_start: Start | None = None
        self._tried: set[bytes] = set()
        self._candidate = Candidate(0.0, b"")
        self._cut_credit = self._load_credit = 0.0
        self._root_bounds: list[float] = []  # the best after each pass
        self.pass_effort = 0.0

    @property
    def root_bound(self) -> float:
        return self._root_bounds[-1]

    @property
    def root_hope(self) -> float:
        """What more passes may make of it."""
        bounds = self._root_bounds
        return bounds[-1] + 3.0 * (bounds[-1] - bounds[-3]) if len(bounds) > 3 else math.inf

    def pass_over_root(self, context: Context) -> bool:
        """Iterate a little, round, and look for cuts. False once that has stopped paying."""
        bounds, costs, effort = self._root_bounds, self._node.costs, context.effort
        self.relaxation.course.learning = max(1.0 / (2 + len(bounds)), _LEAST_LEARNING)
        self.relaxation.solve(context, _PASS_ROUNDS, _PASS_ROUNDS)
        self.pass_effort = context.effort - effort
        bounds.append(float(max([min(costs.bound, costs.least_closed), *bounds[-1:]])))
        if len(bounds) % 4 == 2:
            self._load_rounded(context)
        if len(bounds) > 1:
            self._separate(context)
        gap = min(context.cutoff - bounds[-1], 0.1 * bounds[-1])
        stalled = len(bounds) > 4 and bounds[-1] - bounds[-4] <= _LEAST_RISE * gap
        return not stalled and len(bounds) < _MOST_PASSES and bounds[-1] < context.cutoff

    def take_up(self, candidate: Candidate, context: Context) -> None:
        self._candidate = candidate
        self._cuts.take_up(candidate._replace(step=0.0), context)  # or it would learn twice
        if (start := self._starts.pop(candidate.fixings, self._last_start)) is not None:
            self.relaxation.restore(start)

    def tighten(self, context: Context) -> Verdict:
        node, costs = self._node, self._node.costs
        # Without a cutoff to reach, only the route LP can show that a node has no plan.
        if context.incumbent is None and (found := self._cuts.tighten(context)) is not Verdict.OPEN:
            return found
        np.copyto(node.lower, node.upper, where=self._cuts.relaxation.costless)
        if costs.bound < context.cutoff:
            self._iterate(context)
        if costs.bound >= context.cutoff:
            return Verdict.CLOSED
        if not (node.lower < node.upper).any():
            return self._cuts.load_last_plan(context)
        nearly_whole = np.abs(node.point - node.point.round()).sum() < _NEARLY_WHOLE
        if nearly_whole or self._load_credit > 0.0:
            effort = context.effort
            self._load_rounded(context)
            self._load_credit -= context.effort - effort
        if costs.bound >= context.cutoff:
            return Verdict.CLOSED
        # The iteration cannot resolve the last digits of a tie, and the flow LP's cuts can.
        gap, gain = context.cutoff - costs.bound, costs.bound - self._candidate.bound
        tied = gap < _TIE * costs.bound and gain < 0.05 * gap
        return self._cuts.tighten(context) if tied else Verdict.OPEN

    def choose(self, context: Context, thorough: bool) -> Split:
        if self._last_start is None or self.relaxation.course.best > 0.0:  # or it has run off too
            self._last_start = self.relaxation.save()
        cuts, start = self._cuts, self._last_start
        split = choose_split(self._problem, self._node, cuts.pseudo_costs, cuts.relaxation.unit)
        for ranges in sibling_ranges(self._node, split):
            self._starts[pack_ranges(ranges, self._candidate.fixings)] = start
            if len(self._starts) * (start.cells.nbytes + 1000) > _START_BYTES:
                del self._starts[next(iter(self._starts))]
        return split

    def _iterate(self, context: Context) -> None:
        costs, effort = self._node.costs, context.effort
        self.relaxation.course.learning = _LEAST_LEARNING
        self.relaxation.solve(context, _LEAST_ROUNDS, _MOST_ROUNDS)
        if self._cut_credit > 0.0 and costs.bound < context.cutoff:
            before = context.effort
            found = self._separate(context)
            self._cut_credit -= context.effort - before
            if found:
                self.relaxation.solve(context, _LEAST_ROUNDS, _MOST_ROUNDS)
        self._cut_credit += _CUT_SHARE * (context.effort - effort)
        self._load_credit += _LOAD_SHARE * (context.effort - effort)
        gain = min(costs.bound, context.cutoff) - self._candidate.bound
        self._cuts.pseudo_costs.note(self._candidate, gain / self._cuts.relaxation.unit)

    def _separate(self, context: Context) -> bool:
        counts = self._cuts.relaxation.pool.counts
        added = counts.added
        self._cuts.separation.round_requirements(context)
        return bool(counts.added > added)

    def _rounded(self) -> Ints:
        """Within the fleets."""
        problem, node = self._problem, self._node
        flights = np.floor(node.point + (1.0 - _ROUND_UP_FROM)).astype(np.int64)
        while (short := problem.spare_aircraft(flights) < 0.0).any():
            may_go = problem.fleet_use[short].any(axis=0) & (flights > node.lower)
            if not may_go.any():
                break
            flights[np.argmax(np.where(may_go, flights - node.point, -np.inf))] -= 1
        return flights

    def _load_rounded(self, context: Context) -> None:
        flights, flows = self._rounded(), self._cuts.relaxation.flows
        if (key := flights.tobytes()) in self._tried:
            return
        if len(self._tried) * len(key) > _TRIED_BYTES:
            self._tried.clear()
        self._tried.add(key)
        limit = 1.02 * context.cutoff - float(self._problem.fixed_cost @ flights)
        if flows.solve(flights.astype(np.float64), context, limit) is Status.OPTIMAL:
            flows.offer(flights, context)
