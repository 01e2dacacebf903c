"""The engine that solves candidates: the same in this process and in a Ray actor."""

from collections.abc import Callable

from airhaul_workers import context, messages
from airhaul_workers.cuts.method import CutMethod
from airhaul_workers.messages import Outcome, Task
from airhaul_workers.paper import PaperMethod
from airhaul_workers.problem import Problem
from airhaul_workers.tree import search


class Solver:
    """Keeps the problem, its LPs and its cuts warm from task to task."""

    def __init__(self, problem: Problem, method: messages.Method) -> None:
        self._problem = problem
        self.method: context.Method = (
            PaperMethod(problem) if method == "paper" else CutMethod(problem)
        )

    def run(self, task: Task, should_stop: Callable[[], bool]) -> Outcome:
        work = context.Context(self._problem, task, should_stop)
        self.method.begin(work)
        candidates, nodes = search(self.method, work)
        cuts, statistics = self.method.learned()
        better = work.incumbent if work.incumbent is not task.incumbent else None
        return Outcome(
            task.number, tuple(candidates), work.closed_bound(), better, cuts, statistics, nodes
        )
