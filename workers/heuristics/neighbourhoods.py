"""The local search. It proves nothing, but its cuts hold everywhere.

It keeps most of the incumbent's flights, and searches the rest. Dropping, adding and swapping
routes are all such searches, so a neighbourhood is simply a candidate that is searched newest first
for a limited number of nodes. Like any candidate, it respects the fleets.
"""

from collections.abc import Callable

import numpy as np

from airhaul_lpcore.arrays import Floats, Ints
from airhaul_workers.model.messages import Candidate, Ranges, flights_of, pack_ranges
from airhaul_workers.model.problem import Problem
from airhaul_workers.tree.context import Context

Explore = Callable[[Candidate, Context], list[Candidate]]  # gives a candidate's successors

_NODES = 60  # for each neighbourhood
_MEMORY = 50  # points
_DOUBTED = 6  # routes left free under a guide, for each that would be released without
_MOST_SHARE, _LEAST_SHARE = 0.3, 0.04  # of the main search's effort
_START = 0.01  # effort: a search that ends sooner needs no help
_UNGUIDED_WAIT = 0.5  # effort: until then, the tree finds plans sooner than a blind search
_UNGUIDED_NEED = 2.5  # times those shares, since rounding then finds no plans
_FAR, _FAR_SHARE = 1.1, 1.5  # with a cutoff this far above the bound, plans matter more than proof


class LocalSearch:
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
        self._released = 4.0  # routes of the incumbent
        self._effort = self._effort_at_success = 0.0  # of the main search
        self._credit = -_START * _MOST_SHARE
        self._wait = _UNGUIDED_WAIT
        self._dived = False
        self._best_seen = 0.0
        self._first, self._mean = np.zeros((2, problem.routes))  # of the guide's points
        self._seen, self._first_bound = 0, np.inf

    def follow(self, effort: float, successors: list[Candidate], context: Context) -> None:
        """Take a share of the search's effort: the less, the longer nothing was found."""
        point, left_open = self._guide(), len(successors) > 1
        if (given := context.task.incumbent) is not None and given.cost < self._best_seen:
            self._effort_at_success, self._wait = self._effort, 0.0  # another worker's success
        self._note_best(context)
        if point is None and self._wait > 0.0:
            self._wait -= effort
            return
        if left_open and point is not None:
            self._seen = min(self._seen + 1, _MEMORY)
            self._mean += (point - self._mean) / self._seen
            if self._seen == 1:
                self._first, self._first_bound = point.copy(), successors[0].bound
        self._effort += effort
        freshness = (self._effort_at_success + _START) / (self._effort + _START)
        share = max(_LEAST_SHARE, _MOST_SHARE * freshness)
        if point is None:
            share *= _UNGUIDED_NEED
        elif context.cutoff > _FAR * self._first_bound:
            share += _FAR_SHARE * freshness**3
        self._credit += effort * share
        if left_open and not context.spent():
            self._spend(context)
            self._note_best(context)

    def _note_best(self, context: Context) -> None:
        if context.incumbent is not None:
            self._best_seen = context.incumbent.cost

    def _spend(self, context: Context) -> None:
        if self._credit <= 0.0 or context.incumbent is None:
            return
        if self._restrictions != context.task.restrictions:
            self._restrictions, self._stack = context.task.restrictions, []
        if not self._stack:
            self._open_neighbourhood(context)
        effort, incumbent = context.effort, context.incumbent
        while self._stack and self._nodes_left > 0:
            candidate = self._stack.pop()
            if candidate.bound < context.cutoff:
                self._stack += self._explore(candidate, context)
                self._nodes_left -= 1
                if context.spent():
                    break
        if context.incumbent is not incumbent:
            self._effort_at_success = self._effort
        if not self._stack or self._nodes_left == 0:
            # Aim at neighbourhoods of which half can be searched to the end.
            self._released = max(2.0, self._released + (-0.5 if self._stack else 0.5))
            self._stack = []
        self._credit -= context.effort - effort

    def _open_neighbourhood(self, context: Context) -> None:
        assert context.incumbent is not None
        # Workers get their first turn in different tasks, and so search in different places.
        random = self._random = self._random or np.random.default_rng(context.task.number)
        lower, upper = (limit.copy() for limit in context.restrictions)
        flights = flights_of(context.incumbent.routes, len(lower))
        flown = np.flatnonzero(flights > lower)
        self._released = min(self._released, max(len(flown), 2.0))
        self._nodes_left = _NODES
        if not self._dived and context.task.select == "best-bound":
            self._nodes_left += 2 * self._problem.routes  # enough to reach a plan from the root
        elif self._seen:
            kept = self._doubted_first(flights, random)[int(_DOUBTED * self._released) :]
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
