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
from airhaul_workers.bounds.strong.model import Commodities
from airhaul_workers.bounds.strong.relaxation import Start, StrongRelaxation
from airhaul_workers.bounds.strong.tuning import STRONG, StrongTuning
from airhaul_workers.model.messages import Candidate
from airhaul_workers.model.problem import Problem
from airhaul_workers.tree.budget import Budget
from airhaul_workers.tree.context import Context
from airhaul_workers.tree.fixings import sibling_fixings
from airhaul_workers.tree.node import Node, NodeStatus, Split
from airhaul_workers.tree.pseudocosts import choose_split


class StrongBound:
    """The strong relaxation as a bound. It shares the cuts and flow LP of a `CutBound`."""

    def __init__(
        self,
        problem: Problem,
        node: Node,
        cuts: CutBound,
        commodities: Commodities,
        tuning: StrongTuning = STRONG,
    ) -> None:
        self._problem, self._node, self._cuts = problem, node, cuts
        self.relaxation = StrongRelaxation(problem, cuts.relaxation, commodities)
        self._starts: dict[bytes, Start] = {}
        self._last_start: Start | None = None
        self._tried: set[bytes] = set()
        self._candidate = Candidate(0.0, b"")
        self._tuning = tuning
        self._cut_budget, self._load_budget = Budget(tuning.cut_share), Budget(tuning.load_share)
        self._root_bounds: list[float] = []  # the best after each pass
        self.pass_effort = 0.0

    @property
    def root_bound(self) -> float:
        return self._root_bounds[-1]

    @property
    def root_hope(self) -> float:
        """The root bound that further passes may reach, going by the last three."""
        bounds = self._root_bounds
        return bounds[-1] + 3.0 * (bounds[-1] - bounds[-3]) if len(bounds) > 3 else math.inf

    def pass_over_root(self, context: Context) -> bool:
        """Iterate a little, round, and look for cuts. Returns whether the bound is still rising."""
        bounds, costs, effort = self._root_bounds, self._node.costs, context.effort
        self.relaxation.control.learning = max(1.0 / (2 + len(bounds)), self._tuning.least_learning)
        self.relaxation.solve(context, self._tuning.pass_rounds, self._tuning.pass_rounds)
        self.pass_effort = context.effort - effort
        bounds.append(float(max([min(costs.bound, costs.least_closed), *bounds[-1:]])))
        if len(bounds) % 4 == 2:
            self._load_rounded(context)
        if len(bounds) > 1:
            self._separate(context)
        gap = min(context.cutoff - bounds[-1], 0.1 * bounds[-1])
        stalled = len(bounds) > 4 and bounds[-1] - bounds[-4] <= self._tuning.least_rise * gap
        return (
            not stalled and len(bounds) < self._tuning.most_passes and bounds[-1] < context.cutoff
        )

    def take_up(self, candidate: Candidate, context: Context) -> None:
        self._candidate = candidate
        self._cuts.take_up(candidate._replace(step=0.0), context)  # or it would learn twice
        if (start := self._starts.pop(candidate.fixings, self._last_start)) is not None:
            self.relaxation.restore(start)

    def tighten(self, context: Context) -> NodeStatus:
        node, costs = self._node, self._node.costs
        # Without a cutoff to reach, only the route LP can show that a node has no plan.
        if (
            context.incumbent is None
            and (found := self._cuts.tighten(context)) is not NodeStatus.OPEN
        ):
            return found
        np.copyto(node.lower, node.upper, where=self._cuts.relaxation.costless)
        if costs.bound < context.cutoff:
            self._iterate(context)
        if costs.bound >= context.cutoff:
            return NodeStatus.CLOSED
        if not (node.lower < node.upper).any():
            return self._cuts.load_last_plan(context)
        nearly_whole = np.abs(node.point - node.point.round()).sum() < self._tuning.nearly_whole
        if nearly_whole or self._load_budget.covers():
            with self._load_budget.spending(context):
                self._load_rounded(context)
        if costs.bound >= context.cutoff:
            return NodeStatus.CLOSED
        # The iteration cannot resolve the last digits of a tie, and the flow LP's cuts can.
        gap, gain = context.cutoff - costs.bound, costs.bound - self._candidate.bound
        tied = gap < self._tuning.tie * costs.bound and gain < 0.05 * gap
        return self._cuts.tighten(context) if tied else NodeStatus.OPEN

    def choose(self, context: Context, thorough: bool) -> Split:
        if self._last_start is None or self.relaxation.control.best > 0.0:  # or it has run off too
            self._last_start = self.relaxation.save()
        cuts, start = self._cuts, self._last_start
        split = choose_split(self._problem, self._node, cuts.pseudo_costs, cuts.relaxation.unit)
        for fixings in sibling_fixings(self._node, split, self._candidate.fixings):
            self._starts[fixings] = start
            if len(self._starts) * (start.cells.nbytes + 1000) > self._tuning.start_bytes:
                del self._starts[next(iter(self._starts))]
        return split

    def _iterate(self, context: Context) -> None:
        costs, effort = self._node.costs, context.effort
        self.relaxation.control.learning = self._tuning.least_learning
        self.relaxation.solve(context, self._tuning.least_rounds, self._tuning.most_rounds)
        if self._cut_budget.covers() and costs.bound < context.cutoff:
            with self._cut_budget.spending(context):
                found = self._separate(context)
            if found:
                self.relaxation.solve(context, self._tuning.least_rounds, self._tuning.most_rounds)
        self._cut_budget.earn(context.effort - effort)
        self._load_budget.earn(context.effort - effort)
        gain = min(costs.bound, context.cutoff) - self._candidate.bound
        self._cuts.pseudo_costs.note(self._candidate, gain / self._cuts.relaxation.unit)

    def _separate(self, context: Context) -> bool:
        """Add violated cut sets and rankings to the pool. Returns whether there were any."""
        counts = self._cuts.relaxation.pool.counts
        added = counts.added
        self._cuts.separation.round_requirements(context)
        return bool(counts.added > added)

    def _rounded(self) -> Ints:
        """The point rounded to whole flights, less those that break a row's high."""
        rows, node = self._problem.flight_rows, self._node
        flights = np.floor(node.point + (1.0 - self._tuning.round_up_from)).astype(np.int64)
        while (short := rows.spare(flights) < 0.0).any():
            may_go = rows.routes_in(short, len(flights)) & (flights > node.lower)
            if not may_go.any():
                break
            flights[np.argmax(np.where(may_go, flights - node.point, -np.inf))] -= 1
        return flights

    def _load_rounded(self, context: Context) -> None:
        flights, flows = self._rounded(), self._cuts.relaxation.flows
        if (key := flights.tobytes()) in self._tried:
            return
        if len(self._tried) * len(key) > self._tuning.tried_bytes:
            self._tried.clear()
        self._tried.add(key)
        limit = 1.02 * context.cutoff - float(self._problem.fixed_cost @ flights)
        if flows.solve(flights.astype(np.float64), context, limit) is Status.OPTIMAL:
            flows.offer(flights, context)
