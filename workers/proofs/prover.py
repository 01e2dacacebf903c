"""The engine that proves a claim: depth first, with the usual bounds, and each inference logged.

It has no heuristics, look-ahead or twins. The checker's ranges of flights always lie within the
node's, since the node is narrowed only with a step that narrows them as far.
"""

import math
import os
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from airhaul_lpcore.arrays import Ints
from airhaul_lpcore.flow import NumericalError, Status
from airhaul_workers.bounds.cuts.log import Log
from airhaul_workers.bounds.race import RaceBound
from airhaul_workers.model.flight_rows import NO_ROWS
from airhaul_workers.model.messages import Candidate, Incumbent, Task, routes_of
from airhaul_workers.model.problem import Problem
from airhaul_workers.proofs.messages import Claim, ProofOutcome, ProofTask, compressed, packed_steps
from airhaul_workers.tree.context import Context
from airhaul_workers.tree.node import Node, NodeStatus, Split, new_node, set_aside, split_blindly
from airhaul_workers.tree.search import Expander


class _CheaperPlanError(Exception):
    """The claim is false. The argument is the plan."""


class _ClaimContext(Context):
    """The cutoff never moves."""

    def __init__(self, claim: Claim, effort: float, should_stop: Callable[[], bool]) -> None:
        p, best = claim.problem, Incumbent(claim.cutoff, ()) if claim.cutoff < math.inf else None
        nothing = np.zeros((0, p.routes + 2)), np.zeros((p.routes, 4))
        task = Task(0, (), claim.restrictions, "newest", 0.0, best, *nothing, effort, 0)
        super().__init__(p, task, should_stop)
        self.cutoff = claim.cutoff

    def offer(self, cost: float, flights: Ints) -> None:
        if cost < self.cutoff and self._problem.flight_rows.hold(flights):
            raise _CheaperPlanError(Incumbent(cost, routes_of(flights)))


class ProvingBound(RaceBound):
    """The race of the bounds, in which a node is closed only by logged steps.

    A bound that comes from elsewhere, such as from a pass over the root, is worked out again.
    """

    def __init__(self, problem: Problem, node: Node, log: Log) -> None:
        without_race = (lambda _problem, _node, cuts: cuts) if log.cutoff == math.inf else None
        super().__init__(problem, node, without_race, log)
        self._log, self._is_stuck = log, False

    def begin(self, context: Context) -> None:
        """A large case's bound has come from covering rows, so the cuts start from those."""
        super().begin(context)
        if self._problem.fits_tables:
            return
        from airhaul_workers.bounds.cover.rows import joins  # which needs SciPy

        weights, need = joins(self._problem)
        self.cuts.relaxation.add_cut(weights.astype(np.float64), need)
        self._log.explain_span()
        self.cuts.separation.round_every_base()

    def tighten(self, context: Context) -> NodeStatus:
        self._is_stuck = False
        if self._closes_by_limits():
            return NodeStatus.CLOSED
        status = super().tighten(context)
        if self._is_unfounded(status) and (self._node.lower < self._node.upper).any():
            self._node.costs.bound = 0.0
            status = self.race.leader.tighten(context)
        if self._is_unfounded(status):
            self._node.costs.bound = 0.0
            return NodeStatus.CLOSED if self._closes_by_limits() else self._fly_all(context)
        return status

    def choose(self, context: Context, thorough: bool) -> Split | None:
        node = self._node
        if self._is_stuck:
            split: Split | None = split_blindly(node, node.lower < node.upper)
        else:
            split = super().choose(context, thorough)
        if split is not None and self._log.is_listening:
            self._log.steps.append(("split", int(split.route), int(split.flights)))
        return split

    def _is_unfounded(self, status: NodeStatus) -> bool:
        return status is NodeStatus.CLOSED and self._log.is_listening

    def _closes_by_limits(self) -> bool:
        """Narrow the node by each row on flights, and return whether one of them cannot hold."""
        rows, (lower, upper, *_), log = self._problem.flight_rows, self._node, self._log
        for point in (lower, upper)[: bool(len(rows)) + rows.is_bent]:
            table, sides = rows.inequalities(point.astype(np.float64))
            spare = np.maximum(table * lower, table * upper).sum(axis=1) - sides
            room = (np.abs(table) * (upper - lower)).max(axis=1, initial=0.0)
            for index in np.flatnonzero(spare < room).tolist():
                weights = table[index]
                left = np.maximum(weights * lower, weights * upper).sum() - sides[index]
                if log.is_listening:
                    log.conclude_from(log.limit(index, weights), False, closes=bool(left < 0.0))
                if left < 0.0:
                    return True
                own = np.flatnonzero(np.abs(weights) * (upper - lower) > left)
                steps = (left / np.abs(weights[own])).astype(np.int64)
                is_low = weights[own] > 0.0
                lower[own], upper[own] = (
                    np.where(is_low, upper[own] - steps, lower[own]),
                    np.where(is_low, upper[own], lower[own] + steps),
                )
        return False

    def _fly_all(self, context: Context) -> NodeStatus:
        """Close the node by the flow LP of all that it may fly, if that is enough."""
        node, flows, log = self._node, self.flows, self._log
        status = flows.solve(node.upper.astype(np.float64), context)
        if status is Status.STOPPED:
            return NodeStatus.UNFINISHED
        if status is Status.INFEASIBLE:
            witness = [flows.priced_ways(flows.loaded.scenario, flows.loaded.lp.duals)]
            log.conclude_from(log.flow(False, witness), False, closes=True)
            return NodeStatus.CLOSED
        if status is Status.OPTIMAL:
            flows.offer(node.upper, context)
        if (node.lower < node.upper).any():
            self._is_stuck = True
            return NodeStatus.OPEN
        if status is not Status.OPTIMAL:
            raise NumericalError("the flow LP lost too much accuracy to certify its answer")
        weights = enumerate(self._problem.weights.tolist())
        witness = [flows.priced_ways(at, flows.loaded.duals[at], w) for at, w in weights if w]
        log.conclude_from(log.flow(True, witness), True, closes=True)
        return NodeStatus.CLOSED


class Prover:
    """Turns parts of a claim into steps, and keeps its LPs and cuts from one task to the next."""

    def __init__(self, claim: Claim) -> None:
        self._claim, problem = claim, claim.problem
        self._node = node = new_node(problem.routes)
        self._log = Log(problem, node, claim.cutoff, claim.limits)
        # Without the rows on flights, which the expander would apply with no step.
        unlimited = replace(problem, flight_rows=NO_ROWS)
        self._expander = Expander(unlimited, node, ProvingBound(problem, node, self._log))
        self._mark = b""

    def run(self, task: ProofTask, should_stop: Callable[[], bool]) -> ProofOutcome:
        """Prove the task's candidates until its effort is spent."""
        context, log = _ClaimContext(self._claim, task.effort, should_stop), self._log
        waiting, steps, nodes = list(task.candidates), bytearray(), 0
        if task.follows != self._mark:
            log.forget_rows()
        try:
            if not self._mark:
                self._begin(waiting[-1], context)
            self._mark = os.urandom(16)
            while waiting and not (steps and context.spent()) and not context.stopped():
                log.steps, log.is_closed = [], False
                expansion = self._expander.expand(waiting.pop(), context)
                waiting += expansion.successors
                steps += packed_steps(log.steps)
                nodes += expansion.nodes
        except _CheaperPlanError as error:
            return ProofOutcome(task.number, task.candidates, b"", b"", nodes, error.args[0])
        return ProofOutcome(task.number, waiting, compressed(bytes(steps)), self._mark, nodes)

    def _begin(self, first: Candidate, context: Context) -> None:
        """A worker that begins below the root would lack its cuts, so it bounds that first."""
        self._expander.bound.begin(context)
        if first.depth:
            with set_aside(self._node):
                self._expander.expand(Candidate(0.0, self._claim.restrictions), context)
