"""The engine that solves candidates: the same in this process and in a Ray actor."""

import math
from collections.abc import Callable

from airhaul_workers.context import Context
from airhaul_workers.cuts.bound import CutBound
from airhaul_workers.heuristics import Heuristics
from airhaul_workers.messages import Candidate, Method, Outcome, Task, cutoff
from airhaul_workers.node import new_node
from airhaul_workers.paper import PaperBound
from airhaul_workers.problem import Problem
from airhaul_workers.tree import Expander, search
from airhaul_workers.twins import Twins


class Solver:
    """Keeps the problem, its LPs and its cuts warm from task to task."""

    def __init__(self, problem: Problem, method: Method) -> None:
        plain = method == "paper"
        self._twins = None if plain else Twins.of(problem)
        self.problem = problem = self._twins.merged if self._twins else problem
        node = new_node(problem.routes)
        self.expander = Expander(problem, node, (PaperBound if plain else CutBound)(problem, node))
        self.heuristic = None if plain else Heuristics(problem, self._explore)

    def run(self, task: Task, should_stop: Callable[[], bool]) -> Outcome:
        if self._twins is None:
            return self._run(task, should_stop)
        return self._twins.spread(self._run(self._twins.merge(task), should_stop), task)

    def _run(self, task: Task, should_stop: Callable[[], bool]) -> Outcome:
        context = Context(self.problem, task, should_stop)
        self.expander.bound.begin(context)
        candidates, closed, nodes = search(self.expander, self.heuristic, context)
        if closed >= cutoff(context.incumbent, 0.0):  # it cannot be told from the incumbent's cost
            closed = math.inf
        better = context.incumbent if context.incumbent is not task.incumbent else None
        cuts, statistics = self.expander.bound.learned()
        return Outcome(task.number, tuple(candidates), closed, better, cuts, statistics, nodes)

    def _explore(self, candidate: Candidate, context: Context, thorough: bool) -> list[Candidate]:
        return self.expander.expand(candidate, context, thorough=thorough).successors
