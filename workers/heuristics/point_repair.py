"""Plans from the bound's point, where the tree is slow to reach a good one.

With a dear flow LP, the tree may go from one whole point to the next that each fall just short. One
of those, repaired, is a far better plan than any that the local search reaches from a poor start.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from airhaul_workers.heuristics.tuning import REPAIR
from airhaul_workers.model.messages import Candidate
from airhaul_workers.model.problem import Problem
from airhaul_workers.tree.budget import Budget
from airhaul_workers.tree.context import Context
from airhaul_workers.tree.node import Node
from airhaul_workers.tree.subproblem import Subproblem

if TYPE_CHECKING:
    from airhaul_workers.heuristics.repair import Repair


class PointRepair:
    """Rounds the bound's point and repairs it, while the incumbent is far above the bound."""

    def __init__(self, problem: Problem, node: Node, flows: Subproblem) -> None:
        self._problem, self._node, self._flows = problem, node, flows
        self._budget = Budget(REPAIR.point_share)
        self._repair: Repair | None = None
        self._steps: Iterator[None] = iter(())

    def follow(self, effort: float, successors: list[Candidate], context: Context) -> None:
        """Continue the current repair, or begin one if it is due.

        Repairs get at most half of the effort, and the wait between two of them doubles.
        """
        self._budget.earn(effort)
        if self._repair and self._repair.context.task.restrictions != context.task.restrictions:
            self._repair = None
        if self._repair is None:
            far = len(successors) > 1 and context.cutoff > REPAIR.far * successors[0].bound
            if not far or not self._budget.covers():
                return
            self._repair = self._begin(context)
        self._repair.context = context
        self._budget.back_off()
        with self._budget.spending(context):
            for _ in self._steps:
                if context.spent():
                    return
            self._repair = None

    def _begin(self, context: Context) -> "Repair":
        # Imported here, since SciPy takes longer to load than a small case to solve.
        from airhaul_workers.bounds.cover.rows import CoveringRows
        from airhaul_workers.heuristics.repair import Repair

        repair = Repair(self._problem, self._flows, CoveringRows(self._problem), context)
        self._steps = repair.settle(repair.rounded(self._node.point))
        return repair
