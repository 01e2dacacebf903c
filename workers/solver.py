"""The engine that solves candidates: the same in this process and in a Ray actor."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

from airhaul_lpcore.arrays import Floats
from airhaul_workers.bounds.paper import PaperBound
from airhaul_workers.bounds.race import RaceBound
from airhaul_workers.heuristics.local_search import LocalSearch
from airhaul_workers.heuristics.neighbourhoods import NeighbourhoodSearch
from airhaul_workers.model.messages import Candidate, Method, Outcome, Task, cutoff
from airhaul_workers.model.problem import Problem
from airhaul_workers.model.twins import Twins
from airhaul_workers.tree.context import Context
from airhaul_workers.tree.lookahead import LookAhead
from airhaul_workers.tree.node import Bound, Node, new_node
from airhaul_workers.tree.search import Expander, Heuristic, Search
from airhaul_workers.tree.subproblem import Subproblem

if TYPE_CHECKING:
    from airhaul_workers.bounds.cover.rows import CoveringRows

_LAST_NODES = 1000  # of a node limit: these go to the candidates that a snapshot keeps


class GuidingBound(Bound, Protocol):
    """A bound that the heuristics can work with."""

    @property
    def flows(self) -> Subproblem:
        """The flow LP, which they share."""

    @property
    def rows(self) -> "CoveringRows | None":
        """The covering rows, if the bound is made of those."""

    def guide(self) -> Floats | None:
        """The last point, if this bound's points lie near good plans."""


def usual_bound(problem: Problem, node: Node) -> GuidingBound:
    """The race between the route cuts and the strong relaxation; for a large case, the cover."""
    if problem.fits_tables:
        return RaceBound(problem, node)
    # Imported here, since SciPy takes longer to load than a small case to solve.
    from airhaul_workers.bounds.cover.bound import CoverBound

    return CoverBound(problem, node)


class Solver:
    """Turns tasks into outcomes, and keeps its LPs and cuts warm from one to the next."""

    def __init__(
        self,
        problem: Problem,
        method: Method,
        make_bound: Callable[[Problem, Node], GuidingBound] = usual_bound,
    ) -> None:
        """The method "paper" has its own bound, and no twins, heuristics or look-ahead."""
        self._twins = None if method == "paper" else Twins.of(problem)
        self.problem = problem = self._twins.merged if self._twins else problem
        node = new_node(problem.routes)
        self.heuristics: list[Heuristic] = []
        self.look_ahead: LookAhead | None = None
        if method == "paper":
            self.expander = Expander(problem, node, PaperBound(problem, node))
            return
        bound = make_bound(problem, node)
        self.expander = Expander(problem, node, bound)
        self.look_ahead = LookAhead(self.expander, bound.guide)
        if bound.rows is None:
            annealing = LocalSearch(problem, node, bound.flows)
            self.heuristics = [annealing, NeighbourhoodSearch(problem, self._explore, bound.guide)]
        else:
            from airhaul_workers.heuristics.completion import Completion  # needs SciPy too

            self.heuristics = [Completion(problem, node, bound.flows, bound.rows)]

    def run(self, task: Task, should_stop: Callable[[], bool]) -> Outcome:
        """Search the task's candidates until its effort, its nodes or its time is spent."""
        if self._twins is None:
            return self._run(task, should_stop)
        return self._twins.spread(self._run(self._twins.merge(task), should_stop), task)

    def _run(self, task: Task, should_stop: Callable[[], bool]) -> Outcome:
        context = Context(self.problem, task, should_stop)
        self.expander.bound.begin(context)
        search = Search((self.look_ahead or self.expander).expand, task.select, task.candidates)
        nodes = self._work(search, context)
        floor = self.look_ahead.floor(context) if self.look_ahead else 0.0
        candidates = search.left_open(context.cutoff)
        closed = search.least_closed
        if candidates and floor >= context.cutoff:
            candidates, closed = (), min(closed, floor)
        if closed >= cutoff(context.incumbent, 0.0):  # it cannot be told from the incumbent's cost
            closed = math.inf
        better = context.incumbent if context.incumbent is not task.incumbent else None
        cuts, statistics = self.expander.bound.learned()
        return Outcome(task.number, candidates, closed, better, cuts, statistics, nodes, floor)

    def _work(self, search: Search, context: Context) -> int:
        """Expand candidates, with the look-ahead and heuristics between; return the nodes."""
        task, ahead = context.task, self.look_ahead
        nodes, separate_on = 0, task.separate_on
        while nodes < task.node_limit:
            effort = context.effort
            if nodes and nodes + _LAST_NODES < task.node_limit and ahead and ahead.is_due(context):
                expansion = ahead.step(context)
                if expansion is None or ahead.floor(context) >= context.cutoff:
                    return nodes + (expansion.nodes if expansion else 0)
            elif stepped := search.step(context, separate_on):
                candidate, expansion = stepped
                if ahead:
                    ahead.follow(candidate, expansion, context.effort - effort, context)
            else:
                break
            if expansion.nodes:
                nodes, separate_on = nodes + 1, -1
            if expansion.nodes or context.spent():  # the root may take several tasks
                effort = context.effort - effort
                for heuristic in self.heuristics:
                    heuristic.follow(effort, expansion.successors, context)
            if context.spent() and (separate_on < 0 or context.stopped()):
                break
        return nodes

    def _explore(self, candidate: Candidate, context: Context) -> list[Candidate]:
        """Expand a heuristic's candidate with quick branching, and return its successors."""
        return self.expander.expand(candidate, context, thorough=False).successors
