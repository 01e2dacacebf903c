"""The bound for cases that outgrow dense tables: least charges, plus a least flow cost.

The charges are bounded by an LP over the covering rows and the fleets. It is solved roughly, by the
same first-order method as the strong relaxation, and any duals give a true bound. The flow cost is
at least that of flying all that may be flown, which is worked out as often as it can be afforded.
"""

import math

import numpy as np
from scipy import sparse

from airhaul_lpcore.arrays import Floats, Ints
from airhaul_lpcore.flow import NumericalError, Status
from airhaul_lpcore.tolerances import SAFETY
from airhaul_workers.bounds.cover.rows import Block, Rows, stacked
from airhaul_workers.model.messages import Candidate
from airhaul_workers.model.problem import Problem
from airhaul_workers.tree.context import Context
from airhaul_workers.tree.node import Node, Split, Verdict
from airhaul_workers.tree.pseudocost_split import choose_split
from airhaul_workers.tree.pseudocosts import PseudoCosts
from airhaul_workers.tree.subproblem import Flows

_STEPS = 50  # between two restarts
_ROOT_ROUNDS = 12
_FIRST_CREDIT, _FLOW_SHARE = 2.0, 1.0  # for flow LPs: effort, and a share of the iteration's
_TREE_EFFORT = 3e-8  # for each origin and leg


class CoverBound:
    def __init__(self, problem: Problem, node: Node, flows: Flows, rows: Rows) -> None:
        self._problem, self._node, self._flows, self._rows = problem, node, flows, rows
        p, limited = problem, np.flatnonzero(problem.route_fleet >= 0)
        places, shape = (p.route_fleet[limited], limited), (len(p.fleet_size), p.routes)
        spare = p.spare_aircraft(np.zeros(p.routes, np.int64))
        self._fleets = Block(sparse.csr_array((-p.aircraft_used[limited], places), shape), -spare)
        self._known: Block | None = None  # the rows that the LP was made of
        self._duals = np.zeros(len(spare) + len(rows.lasting.sides))
        charges = p.fixed_cost[p.fixed_cost > 0.0]
        self._unit = self._balance = float(np.median(charges)) if len(charges) else 1.0
        self._origins = len(np.unique(p.origin))
        self._pseudo_costs = PseudoCosts(p.routes)
        self._candidate = Candidate(0.0, b"")
        self._credit = _FIRST_CREDIT
        self._least_flow: dict[bytes, float] = {}  # under the latest restrictions

    def begin(self, context: Context) -> None:
        self._pseudo_costs.receive(context.task.statistics)

    def learned(self) -> tuple[Floats, Floats]:
        return np.zeros((0, self._problem.routes + 2)), self._pseudo_costs.learned()

    def take_up(self, candidate: Candidate, context: Context) -> None:
        self._candidate = candidate

    def tighten(self, context: Context) -> Verdict:
        node, costs, effort = self._node, self._node.costs, context.effort
        np.copyto(node.lower, node.upper, where=self._problem.costless)
        if (self._rows.all.lack(node.upper) > 0.0).any():
            costs.bound = math.inf
            return Verdict.CLOSED
        charges, reduced = self._least_charges(context)
        self._credit += _FLOW_SHARE * (context.effort - effort)
        bound = charges + self._flow_cost(context, context.cutoff - charges)
        self._pseudo_costs.note(self._candidate, max(bound - costs.bound, 0.0) / self._unit)
        costs.bound = max(costs.bound, bound)
        if costs.bound >= context.cutoff:
            return Verdict.CLOSED
        if context.stopped():
            return Verdict.UNFINISHED
        self._fix(bound, reduced, context.cutoff)
        return Verdict.OPEN if (node.lower < node.upper).any() else self._load_last_plan(context)

    def choose(self, context: Context, thorough: bool) -> Split:
        return choose_split(self._problem, self._node, self._pseudo_costs, self._unit)

    def _least_charges(self, context: Context) -> tuple[float, Floats]:
        """With the reduced charges."""
        rounds = _ROOT_ROUNDS if self._known is None or not self._candidate.depth else 1
        if self._known is not self._rows.all:
            self._take_rows()
        best = self._certificate(0.0 * self._duals)
        for _ in range(rounds):
            self._iterate(context)
            best = max(best, self._certificate(self._duals), key=lambda found: found[0])
            if best[0] >= context.cutoff or context.stopped():
                break
        return best

    def _take_rows(self) -> None:
        self._known = self._rows.all
        self._lp = lp = stacked(self._fleets, self._known)
        self._duals = np.resize(self._duals, len(lp.sides))
        self._duals[len(self._fleets.sides) + len(self._rows.lasting.sides) :] = 0.0
        self._sizes = abs(lp.entries)
        self._degrees = [np.maximum(self._sizes.sum(axis=axis), 1.0) for axis in (0, 1)]

    def _iterate(self, context: Context) -> None:
        """Reflected steps that are drawn towards their start, as in `strong.steps`."""
        node, lp, charge = self._node, self._lp, self._problem.fixed_cost
        lower, upper, across = 1.0 * node.lower, 1.0 * node.upper, lp.entries.T
        step, dual_step = 1.0 / self._balance / self._degrees[0], self._balance / self._degrees[1]
        point = start = node.point.clip(lower, upper)
        duals = dual_start = self._duals
        for count in range(2, _STEPS + 2):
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
        node, lp, charge = self._node, self._lp, self._problem.fixed_cost
        reduced = (charge - duals @ lp.entries) - SAFETY * (charge + duals @ self._sizes)
        terms = np.append(duals * lp.sides, reduced * np.where(reduced > 0, node.lower, node.upper))
        return float(terms.sum() - SAFETY * np.abs(terms).sum()), reduced

    def _flow_cost(self, context: Context, cutoff: float) -> float:
        """No plan of the node has less."""
        root, upper = context.task.restrictions, self._node.upper
        if not self._candidate.depth and context.incumbent is None:
            return 0.0  # a good plan first: flying everything takes long to load, and to write
        if root not in self._least_flow:
            upper = np.maximum(self._problem.useful_flights, context.restrictions.lower)
            upper, cutoff = np.minimum(upper, context.restrictions.upper), math.inf
        least, effort = self._least_flow.get(root, 0.0), context.effort
        legs = np.count_nonzero(upper[self._problem.leg_route])
        if self._credit < _TREE_EFFORT * self._origins * legs or least >= cutoff:
            return least
        status = self._load(upper, context, cutoff)
        self._credit -= context.effort - effort
        if status not in (Status.STOPPED, Status.FAILED):
            least = max(least, self._flows.lp.bound)
        if root not in self._least_flow and status is not Status.STOPPED:
            self._least_flow = {root: least}
        return least

    def _fix(self, bound: float, reduced: Floats, cutoff: float) -> None:
        """The routes for which one flight away from their better end reaches the cutoff."""
        node, raised = self._node, bound + np.abs(reduced) * (1.0 - 1e-9)
        if (fixed := (raised >= cutoff) & (node.lower < node.upper)).any():
            node.costs.least_closed = min(node.costs.least_closed, raised[fixed].min())
            np.copyto(node.upper, node.lower, where=fixed & (reduced > 0.0))
            np.copyto(node.lower, node.upper, where=fixed)

    def _load_last_plan(self, context: Context) -> Verdict:
        status = self._load(self._node.upper, context, math.inf)
        if status is Status.FAILED:
            raise NumericalError("the flow LP lost too much accuracy to certify its answer")
        if status is Status.STOPPED:
            return Verdict.UNFINISHED
        self._node.costs.bound = math.inf  # what is left is no better than the plan just offered
        return Verdict.CLOSED

    def _load(self, flights: Ints, context: Context, cutoff: float) -> Status:
        status = self._flows.solve(flights.astype(np.float64), context, cutoff)
        if status is Status.OPTIMAL:
            self._flows.offer(flights, context)
        return status
