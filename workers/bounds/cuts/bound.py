"""The bound of the route LP and its cuts.

A fractional solution is cut off if that is cheap, and else split. A whole one goes to the flow LP,
which either makes a plan of it or proves it short, and in both cases gives a cut. Only certified
bounds close a candidate: where an LP fails, it is split instead.
"""

import math

from airhaul_lpcore.arrays import Flags, Floats
from airhaul_lpcore.flow import NumericalError, Status
from airhaul_workers.bounds.cuts.brancher import Brancher
from airhaul_workers.bounds.cuts.log import Log
from airhaul_workers.bounds.cuts.relaxation import Relaxation
from airhaul_workers.bounds.cuts.row_generation import IS_CLOSED, IS_FRACTIONAL, IS_WHOLE
from airhaul_workers.bounds.cuts.separation import Separation
from airhaul_workers.bounds.cuts.tuning import ROUTE_LP
from airhaul_workers.model.messages import Candidate
from airhaul_workers.model.problem import Problem
from airhaul_workers.tree.context import Context
from airhaul_workers.tree.node import Node, NodeStatus, Split, split_blindly
from airhaul_workers.tree.pseudocosts import PseudoCosts


class CutBound:
    def __init__(self, problem: Problem, node: Node, log: Log | None = None) -> None:
        self._node = node
        self.relaxation = Relaxation(problem, node, log)
        self.separation = Separation(self.relaxation)
        self.pseudo_costs = PseudoCosts(problem.routes)
        self._brancher = Brancher(self.relaxation, self.pseudo_costs)
        self._found = IS_CLOSED  # by the route LP, last time
        self._fresh: Candidate | None = None  # until its first bound
        self._last_effort = 0.0

    def begin(self, context: Context, leads: bool = True) -> None:
        """Take in the task's cuts and statistics. Cuts wait in the reserve only if this `leads`."""
        self.relaxation.receive(context.task.cuts, may_wait=leads)
        self.pseudo_costs.receive(context.task.statistics)

    def learned(self) -> tuple[Floats, Floats]:
        return self.relaxation.unshared(), self.pseudo_costs.learned()

    def take_up(self, candidate: Candidate, context: Context) -> None:
        self._fresh = candidate
        # Flying all that may be flown shows whether there is a plan, and is one but for the rows.
        if context.incumbent is None and self._fly_all(context) is Status.INFEASIBLE:
            self._node.costs.bound = math.inf
        if context.incumbent is None and self.relaxation.problem.optional.all():
            self.separation.try_point(self._node.lower.astype(float), context, whole=True)
        self.separation.take_up(candidate)

    def tighten(self, context: Context) -> NodeStatus:
        effort = context.effort
        status = self._cut(context)
        if status is NodeStatus.OPEN and self._found != IS_FRACTIONAL and not self._free().any():
            status = self.load_last_plan(context)
        self.separation.earn(context.effort - effort)
        return status

    def choose(self, context: Context, thorough: bool) -> Split | None:
        if self._found != IS_FRACTIONAL:
            return split_blindly(self._node, self._free())
        effort = context.effort
        split = self._brancher.choose(context, thorough)
        self.separation.earn(context.effort - effort)
        return split

    def _cut(self, context: Context) -> NodeStatus:
        """Solve the route LP and add cuts in turn, until the node closes or no cut pays."""
        is_first = True
        while (found := self._solve(context)) != IS_CLOSED:
            if (is_first or found == IS_WHOLE) and self.relaxation.recall(context):
                again = True
            elif found == IS_WHOLE:
                again = self.separation.at_whole_point(context)
            else:
                again = found == IS_FRACTIONAL and self.separation.at_fraction(context)
            if context.stopped() or (again and context.effort > self._last_effort):
                return NodeStatus.UNFINISHED
            if not again:
                return NodeStatus.OPEN
            is_first = False
        return NodeStatus.CLOSED

    def _solve(self, context: Context) -> int:
        self._found = self.relaxation.solve(context)
        if self._fresh is not None:
            gain = self._node.costs.bound - self._fresh.bound
            self.pseudo_costs.note(self._fresh, gain / self.relaxation.unit)
            self._fresh, self._last_effort = (
                None,
                context.effort + context.task.effort + ROUTE_LP.overrun,
            )
        return self._found

    def _free(self) -> Flags:
        free: Flags = (self._node.lower < self._node.upper) & ~self.relaxation.costless
        return free

    def load_last_plan(self, context: Context) -> NodeStatus:
        """Offer the one plan that is left in the node, and close it."""
        status = self._fly_all(context)
        if status is Status.FAILED:
            raise NumericalError("the flow LP lost too much accuracy to certify its answer")
        if status is Status.STOPPED:
            return NodeStatus.UNFINISHED
        self._node.costs.bound = math.inf  # what is left is no better than the plan just offered
        return NodeStatus.CLOSED

    def _fly_all(self, context: Context) -> Status:
        return self.separation.try_point(self._node.upper.astype(float), context, whole=True)
