"""When the selector anneals: first if the gap is wide, and for as long as better plans come."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from airhaul_workers.heuristics.tuning import ANNEALING
from airhaul_workers.model.messages import Candidate
from airhaul_workers.model.problem import Problem
from airhaul_workers.tree.budget import Budget
from airhaul_workers.tree.context import Context
from airhaul_workers.tree.node import Node
from airhaul_workers.tree.subproblem import Subproblem

if TYPE_CHECKING:
    from airhaul_workers.heuristics.listed_search import ListedSearch


class LocalSearch:
    """Gives a `ListedSearch` its share of the effort, and the bound's points as a guide."""

    def __init__(self, problem: Problem, node: Node, flows: Subproblem) -> None:
        self._problem, self._node, self._flows = problem, node, flows
        self._has_choices = bool(problem.most_cargo and problem.capacity.any())
        self._restrictions: bytes | None = None
        self._search: ListedSearch | None = None
        self._steps: Iterator[None] = iter(())
        self._is_mending, self._wait = False, 0.0
        self._seen, self._bound = 0, 0.0  # splits, and the mean of their bounds

    def follow(self, effort: float, successors: list[Candidate], context: Context) -> None:
        """Earn a share of the search's `effort`, and spend it on the current chain.

        A long root takes up whole tasks, so this may add as much effort as the task had. Mending
        a plan goes on to its end, since the search would otherwise begin with a very poor one.
        """
        if self._restrictions != context.task.restrictions:
            self._begin(context)
        if len(successors) > 1:
            self._seen += 1
            self._bound += (min(one.bound for one in successors) - self._bound) / self._seen
            self._mean += (self._node.point - self._mean) / self._seen
        gap = self._gap(context)
        if self._wait <= 0.0:
            self._budget.earn(effort, min(gap / ANNEALING.wide_gap, 1.0))
        else:
            self._wait -= effort * (ANNEALING.haste if gap > ANNEALING.poor_gap else 1.0)
            self._budget.balance = _burst(gap) * (self._wait <= 0.0)
        if self._budget.covers() and successors and self._has_choices:
            self._spend(context)

    def _spend(self, context: Context) -> None:
        search, first = self._search_for(context), context.incumbent
        search.context, last_effort = context, context.effort + context.task.effort
        if self._seen:
            search.favour(self._mean)
        while self._budget.covers() and not context.stopped():
            incumbent = context.incumbent
            has_news = context.task.until_plan and incumbent is not first
            if not self._is_mending and (has_news or context.effort >= last_effort):
                break
            with self._budget.spending(context):
                next(self._steps)
            if context.incumbent is not incumbent and not self._is_mending:
                self._budget.balance = _burst(self._gap(context))

    def _gap(self, context: Context) -> float:
        is_known = self._seen and context.cutoff > 0.0
        return max(1.0 - self._bound / context.cutoff, 0.0) if is_known else 1.0

    def _begin(self, context: Context) -> None:
        p, task = self._problem, context.task
        self._restrictions, self._budget = task.restrictions, Budget(ANNEALING.share)
        self._mean, self._seen, self._bound = np.zeros(p.routes), 0, 0.0
        self._is_mending = task.former_plan is not None
        has_start = task.number == 1 and task.incumbent is not None
        wait = ANNEALING.start_wait if has_start else ANNEALING.wait
        wait = ANNEALING.scenario_wait if p.scenarios else wait
        self._wait = 0.0 if self._is_mending else wait
        self._budget.balance = ANNEALING.mending_effort * self._is_mending
        self._steps = self._work(context)

    def _search_for(self, context: Context) -> "ListedSearch":
        # Imported here, since most small cases are solved sooner than it is loaded.
        from airhaul_workers.heuristics.listed_search import ListedSearch

        self._search = self._search or ListedSearch(self._problem, self._flows, context)
        return self._search

    def _work(self, context: Context) -> Iterator[None]:
        search = self._search_for(context)
        if context.task.former_plan is not None:
            yield from search.mend(context.task.former_plan)
            self._is_mending, self._budget = False, Budget(ANNEALING.share)
            yield
        yield from search.chains(self._mean)


def _burst(gap: float) -> float:
    """Return the effort that the annealing has in hand at first, and after each better plan."""
    return float(ANNEALING.burst * min(gap / ANNEALING.wide_gap, 1.0) ** ANNEALING.fading)
