"""The bound for cases that outgrow dense tables: least charges, plus a least flow cost.

The charges are bounded by an LP over the covering rows and the rows on flights. It is solved
roughly, by the same first-order method as the strong relaxation, and any duals give a true bound.
The flow cost is at least that of flying all that may be flown, which is worked out as often as it
can be afforded.
"""

import math

import numpy as np

from airhaul_lpcore.arrays import Floats, Ints
from airhaul_lpcore.flow import NumericalError, Status
from airhaul_lpcore.tolerances import FIXING, SAFETY
from airhaul_workers.bounds.cover.rows import Block, CoveringRows, flight_weights, stacked
from airhaul_workers.bounds.cover.tuning import COVER
from airhaul_workers.model.messages import Candidate
from airhaul_workers.model.problem import Problem
from airhaul_workers.tree.budget import Budget
from airhaul_workers.tree.context import Context
from airhaul_workers.tree.node import Node, NodeStatus, Split
from airhaul_workers.tree.pseudocosts import PseudoCosts, choose_split
from airhaul_workers.tree.subproblem import Subproblem


class CoverBound:
    def __init__(self, problem: Problem, node: Node) -> None:
        p, self._problem, self._node = problem, problem, node
        self.flows, self.rows = Subproblem(problem), CoveringRows(problem)
        limited = np.isfinite(p.flight_rows.high)
        self._highs = Block(-flight_weights(p)[limited], -p.flight_rows.most[limited])
        self._known: Block | None = None  # the rows that the LP was made of
        self._duals = np.zeros(len(self._highs.sides) + len(self.rows.lasting.sides))
        charges = p.fixed_cost[p.fixed_cost > 0.0]
        self._unit = self._balance = float(np.median(charges)) if len(charges) else 1.0
        self._origins = len(np.unique(p.origin)) * len(p.weights)
        self._pseudo_costs = PseudoCosts(p.routes)
        self._candidate = Candidate(0.0, b"")
        self._budget = Budget(COVER.flow_share)
        self._least_flow: dict[bytes, float] = {}  # under the latest restrictions

    def begin(self, context: Context) -> None:
        self._pseudo_costs.receive(context.task.statistics)

    def learned(self) -> tuple[Floats, Floats]:
        return np.zeros((0, self._problem.routes + 2)), self._pseudo_costs.learned()

    def guide(self) -> Floats:
        return self._node.point

    def take_up(self, candidate: Candidate, context: Context) -> None:
        self._candidate = candidate

    def tighten(self, context: Context) -> NodeStatus:
        node, costs, effort = self._node, self._node.costs, context.effort
        np.copyto(node.lower, node.upper, where=self._problem.costless)
        if (self.rows.all.lack(node.upper) > 0.0).any():
            costs.bound = math.inf
            return NodeStatus.CLOSED
        charges, reduced = self._least_charges(context)
        self._budget.earn(context.effort - effort)
        bound = charges + self._flow_cost(context, context.cutoff - charges)
        self._pseudo_costs.note(self._candidate, max(bound - costs.bound, 0.0) / self._unit)
        costs.bound = max(costs.bound, bound)
        if costs.bound >= context.cutoff:
            return NodeStatus.CLOSED
        if context.stopped():
            return NodeStatus.UNFINISHED
        self._fix(bound, reduced, context.cutoff)
        return NodeStatus.OPEN if (node.lower < node.upper).any() else self._load_last_plan(context)

    def choose(self, context: Context, thorough: bool) -> Split:
        return choose_split(self._problem, self._node, self._pseudo_costs, self._unit)

    def _least_charges(self, context: Context) -> tuple[float, Floats]:
        """Return a bound on the node's fixed charges, and each route's reduced charge."""
        rounds = COVER.root_rounds if self._known is None or not self._candidate.depth else 1
        if self._known is not self.rows.all:
            self._take_rows()
        best = self._certificate(0.0 * self._duals)
        for _ in range(rounds):
            self._iterate(context)
            best = max(best, self._certificate(self._duals), key=lambda found: found[0])
            if best[0] >= context.cutoff or context.stopped():
                break
        return best

    def _take_rows(self) -> None:
        self._known = self.rows.all
        self._lp = lp = stacked(self._highs, self._known)
        self._duals = np.resize(self._duals, len(lp.sides))
        self._duals[len(self._highs.sides) + len(self.rows.lasting.sides) :] = 0.0
        self._sizes = abs(lp.entries)
        self._degrees = [np.maximum(self._sizes.sum(axis=axis), 1.0) for axis in (0, 1)]

    def _iterate(self, context: Context) -> None:
        """Take one round of reflected steps that are drawn towards their start, as in `strong`."""
        node, lp, charge = self._node, self._lp, self._problem.fixed_cost
        lower, upper, across = 1.0 * node.lower, 1.0 * node.upper, lp.entries.T
        step, dual_step = 1.0 / self._balance / self._degrees[0], self._balance / self._degrees[1]
        point = start = node.point.clip(lower, upper)
        duals = dual_start = self._duals
        for count in range(2, COVER.steps + 2):
            node.point[:] = (point - step * (charge - across @ duals)).clip(lower, upper)
            far = 2.0 * node.point - point
            self._duals = (duals + dual_step * (lp.sides - lp.entries @ far)).clip(0.0)
            point = far + (start - far) / count
            duals = (2.0 * self._duals - duals) * (1.0 - 1.0 / count) + dual_start / count
            context.effort += 4e-5 + 2e-9 * lp.entries.nnz + 8e-9 * len(point)
        moved = float(self._degrees[0] @ (node.point - start) ** 2)
        dual_moved = float(self._degrees[1] @ (self._duals - dual_start) ** 2)
        if moved > 1e-6 and dual_moved > 0.0:
            balance = math.sqrt(self._balance * math.sqrt(dual_moved / moved))
            self._balance = min(max(balance, 1e-3 * self._unit), 1e3 * self._unit)

    def _certificate(self, duals: Floats) -> tuple[float, Floats]:
        """Return the bound on the charges that `duals` prove, and the reduced charges."""
        node, lp, charge = self._node, self._lp, self._problem.fixed_cost
        reduced = (charge - duals @ lp.entries) - SAFETY * (charge + duals @ self._sizes)
        terms = np.append(duals * lp.sides, reduced * np.where(reduced > 0, node.lower, node.upper))
        return float(terms.sum() - SAFETY * np.abs(terms).sum()), reduced

    def _flow_cost(self, context: Context, cutoff: float) -> float:
        """Return a bound on the flow cost of the node's plans, by a flow LP if affordable."""
        root, upper = context.task.restrictions, self._node.upper
        if not self._candidate.depth and context.incumbent is None:
            return 0.0  # a good plan first: flying everything takes long to load, and to write
        if root not in self._least_flow:
            upper = np.maximum(self._problem.useful_flights, context.restrictions.lower)
            upper, cutoff = np.minimum(upper, context.restrictions.upper), math.inf
        least = self._least_flow.get(root, 0.0)
        legs = np.count_nonzero(upper[self._problem.leg_route])
        if not self._budget.covers(COVER.tree_effort * self._origins * legs) or least >= cutoff:
            return least
        with self._budget.spending(context):
            status = self._load(upper, context, cutoff)
        if status not in (Status.STOPPED, Status.FAILED):
            least = max(least, self.flows.loaded.bound)
        if root not in self._least_flow and status is not Status.STOPPED:
            self._least_flow = {root: least}
        return least

    def _fix(self, bound: float, reduced: Floats, cutoff: float) -> None:
        """Fix the routes for which one flight away from their better end reaches the cutoff."""
        node, raised = self._node, bound + np.abs(reduced) * (1.0 - FIXING)
        if (fixed := (raised >= cutoff) & (node.lower < node.upper)).any():
            node.costs.least_closed = min(node.costs.least_closed, raised[fixed].min())
            np.copyto(node.upper, node.lower, where=fixed & (reduced > 0.0))
            np.copyto(node.lower, node.upper, where=fixed)

    def _load_last_plan(self, context: Context) -> NodeStatus:
        """Offer the one plan that is left in the node, and close it."""
        status = self._load(self._node.upper, context, math.inf)
        if status is Status.FAILED:
            raise NumericalError("the flow LP lost too much accuracy to certify its answer")
        if status is Status.STOPPED:
            return NodeStatus.UNFINISHED
        self._node.costs.bound = math.inf  # what is left is no better than the plan just offered
        return NodeStatus.CLOSED

    def _load(self, flights: Ints, context: Context, cutoff: float) -> Status:
        status = self.flows.solve(flights.astype(np.float64), context, cutoff)
        if status is Status.OPTIMAL:
            self.flows.offer(flights, context)
        return status
