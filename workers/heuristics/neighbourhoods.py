"""Large neighbourhood search. It proves nothing, but its cuts hold everywhere.

It keeps most of the incumbent's flights, and searches the rest. Dropping, adding and swapping
routes are all such searches, so a neighbourhood is simply a candidate that is searched newest first
for a limited number of nodes. Like any candidate, it keeps the rows on flights.
"""

from collections.abc import Callable

import numpy as np

from airhaul_lpcore.arrays import Floats, Ints
from airhaul_workers.heuristics.tuning import NEIGHBOURHOODS
from airhaul_workers.model.messages import Candidate, Ranges, flights_of, pack_ranges
from airhaul_workers.model.problem import Problem
from airhaul_workers.tree.budget import Budget
from airhaul_workers.tree.context import Context

Explore = Callable[[Candidate, Context], list[Candidate]]  # gives a candidate's successors


class NeighbourhoodSearch:
    def __init__(
        self, problem: Problem, explore: Explore, guide: Callable[[], Floats | None]
    ) -> None:
        """`guide` gives the bound's last point, if its points lie near good plans."""
        self._guide = guide
        self._problem = problem
        self._explore = explore
        self._random: np.random.Generator | None = None
        self._stack: list[Candidate] = []
        self._restrictions = b""
        self._nodes_left = 0
        self._released = NEIGHBOURHOODS.first_released  # routes of the incumbent
        self._budget = Budget(NEIGHBOURHOODS.share)
        self._wait = NEIGHBOURHOODS.unguided_wait
        self._dived = False
        self._best_seen = 0.0
        self._first, self._mean = np.zeros((2, problem.routes))  # of the guide's points
        self._seen, self._first_bound = 0, np.inf

    def follow(self, effort: float, successors: list[Candidate], context: Context) -> None:
        """Earn a share of the search's `effort`, and spend it near the incumbent."""
        point, left_open = self._guide(), len(successors) > 1
        if (given := context.task.incumbent) is not None and given.cost < self._best_seen:
            self._budget.note_success()  # another worker's
            self._wait = 0.0
        self._note_best(context)
        if point is None and self._wait > 0.0:
            self._wait -= effort
            return
        if left_open and point is not None:
            self._seen = min(self._seen + 1, NEIGHBOURHOODS.memory)
            self._mean += (point - self._mean) / self._seen
            if self._seen == 1:
                self._first, self._first_bound = point.copy(), successors[0].bound
        self._budget.earn(effort, NEIGHBOURHOODS.unguided_factor if point is None else 1.0)
        if point is not None and context.cutoff > NEIGHBOURHOODS.far * self._first_bound:
            self._budget.balance += effort * NEIGHBOURHOODS.far_share * self._budget.freshness**3
        if left_open and not context.spent():
            with self._budget.spending(context):
                self._search(context)
            self._note_best(context)

    def _note_best(self, context: Context) -> None:
        if context.incumbent is not None:
            self._best_seen = context.incumbent.cost

    def _search(self, context: Context) -> None:
        """Expand the candidates of the current neighbourhood, or of a new one, up to its limit."""
        if not self._budget.covers() or context.incumbent is None:
            return
        if self._restrictions != context.task.restrictions:
            self._restrictions, self._stack = context.task.restrictions, []
        if not self._stack:
            self._open_neighbourhood(context)
        incumbent = context.incumbent
        while self._stack and self._nodes_left > 0:
            candidate = self._stack.pop()
            if candidate.bound < context.cutoff:
                self._stack += self._explore(candidate, context)
                self._nodes_left -= 1
                if context.spent():
                    break
        if context.incumbent is not incumbent:
            self._budget.note_success()
        if not self._stack or self._nodes_left == 0:
            # Aim at neighbourhoods of which half can be searched to the end.
            self._released = max(2.0, self._released + (-0.5 if self._stack else 0.5))
            self._stack = []

    def _open_neighbourhood(self, context: Context) -> None:
        assert context.incumbent is not None
        # Workers get their first turn in different tasks, and so search in different places.
        random = self._random = self._random or np.random.default_rng(context.task.number)
        lower, upper = (limit.copy() for limit in context.restrictions)
        flights = flights_of(context.incumbent.routes, len(lower))
        flown = np.flatnonzero(flights > lower)
        self._released = min(self._released, max(len(flown), 2.0))
        self._nodes_left = NEIGHBOURHOODS.nodes
        if not self._dived and context.task.select == "best-bound":
            self._nodes_left += 2 * self._problem.routes  # enough to reach a plan from the root
        elif self._seen:
            kept = self._doubted_first(flights, random)[
                int(NEIGHBOURHOODS.doubted * self._released) :
            ]
            lower[kept] = upper[kept] = flights[kept]
        else:
            kept = self._related_first(flown, random)[int(self._released) :]
            lower[kept] = flights[kept]
        self._dived = True
        self._stack = [Candidate(0.0, pack_ranges(Ranges(lower, upper), self._restrictions), 1)]

    def _doubted_first(self, flights: Ints, random: np.random.Generator) -> Ints:
        """The routes in a random order that favours those on which the guide disagrees with
        `flights`, and those that meet some bases.
        """
        p = self._problem
        doubt = np.abs(self._first - flights) + np.abs(self._mean - flights) + 0.02
        near = np.zeros(p.bases)
        near[random.integers(p.bases, size=max(2, p.bases // 6))] = 1.0
        meetings = np.bincount(p.leg_route, near[p.leg_tail] + near[p.leg_head], p.routes)
        doubt *= 1.0 + 5.0 * meetings / np.maximum(np.diff(p.first_leg), 1)
        return np.argsort(-doubt * random.random(p.routes) ** 2)

    def _related_first(self, flown: Ints, random: np.random.Generator) -> Ints:
        """The routes in a random order that favours those meeting a few routes not flown."""
        p = self._problem
        chosen = np.zeros(p.routes, bool)
        chosen[random.integers(p.routes, size=2)] = True
        near = np.zeros(p.bases)
        near[p.leg_tail[chosen[p.leg_route]]] = near[p.leg_head[chosen[p.leg_route]]] = 1.0
        meetings = np.bincount(p.leg_route, near[p.leg_tail], p.routes)[flown]
        return flown[np.argsort(-(meetings + 1.5 * random.random(len(flown))))]
