"""Plans from the bound's point, where the tree is slow to reach a good one.

With a dear flow LP, the tree may go from one whole point to the next that each fall just short. One
of those, repaired, is a far better plan than any that the local search reaches from a poor start.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from airhaul_workers.model.messages import Candidate
from airhaul_workers.model.problem import Problem
from airhaul_workers.tree.context import Context
from airhaul_workers.tree.node import Node
from airhaul_workers.tree.subproblem import Flows

if TYPE_CHECKING:
    from airhaul_workers.heuristics.repair import Repair

_WAIT = 2.0  # effort
_FAR = 1.1  # times the bound: a cutoff that is nearer needs no such help


class Mending:
    """An attempt has the rest of each task until it ends. The search then gets as much again."""

    def __init__(self, problem: Problem, node: Node, flows: Flows) -> None:
        self._problem, self._node, self._flows = problem, node, flows
        self._effort, self._next_at = 0.0, _WAIT  # of the search
        self._repair: Repair | None = None
        self._steps: Iterator[None] = iter(())

    def follow(self, effort: float, successors: list[Candidate], context: Context) -> None:
        self._effort += effort
        if self._repair and self._repair.context.task.restrictions != context.task.restrictions:
            self._repair = None
        if self._repair is None:
            far = len(successors) > 1 and context.cutoff > _FAR * successors[0].bound
            if not far or self._effort < self._next_at:
                return
            self._repair = self._begin(context)
        self._repair.context, before = context, context.effort
        for _ in self._steps:
            if context.spent():
                break
        else:
            self._repair = None
        self._next_at = max(self._next_at, 2.0 * self._effort) + context.effort - before

    def _begin(self, context: Context) -> "Repair":
        # Imported here, since SciPy takes longer to load than a small case to solve.
        from airhaul_workers.bounds.cover.rows import Rows
        from airhaul_workers.heuristics.repair import Repair

        repair = Repair(self._problem, self._flows, Rows(self._problem), context)
        self._steps = repair.settle(repair.rounded(self._node.point))
        return repair
