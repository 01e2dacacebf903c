"""Searches that only look for plans. They prove nothing, but their cuts hold everywhere.

A *look-ahead* helps a search that goes newest first, which dives far into poor parts of the tree
until it has a good incumbent. The root's siblings are first searched by least bound, for a limited
effort. That often finds the optimum, and the cuts that the proof needs.

The *local search* keeps most of the incumbent's routes, and searches the rest. Dropping, adding
and swapping routes are all such searches, so a neighbourhood is simply a candidate that is searched
newest first for a limited number of nodes.
"""

from collections.abc import Callable, Iterable

import numpy as np

from airhaul_lpcore.arrays import Ints
from airhaul_workers.context import Context
from airhaul_workers.messages import Candidate, Ranges, flights_of, pack_ranges
from airhaul_workers.problem import Problem
from airhaul_workers.tree import OpenList

# A candidate's successors. The flag asks for a thorough choice of the separating route.
Explore = Callable[[Candidate, Context, bool], list[Candidate]]

_LOOK_AHEAD = 0.5  # effort
_NODES = 60  # for each neighbourhood
_MOST_SHARE, _LEAST_SHARE = 1.0, 0.08  # of the main search's effort
_START = 0.01  # effort: a search that ends sooner needs no help


class Heuristics:
    def __init__(self, problem: Problem, explore: Explore) -> None:
        self._look_ahead = LookAhead(explore)
        self._local_search = LocalSearch(problem, explore)

    def follow(
        self,
        candidate: Candidate,
        successors: tuple[Candidate, ...],
        effort: float,
        context: Context,
    ) -> None:
        self._local_search.earn(effort)
        if not successors:
            return
        if candidate.depth == 0 < successors[0].depth and context.task.select == "newest":
            self._look_ahead.start(successors, context)
        self._look_ahead.run(context)
        if not self._look_ahead.exhausted and not context.spent():
            self._local_search.run(context)


class LookAhead:
    def __init__(self, explore: Explore) -> None:
        self._explore = explore
        self._waiting = OpenList("best-bound", [])
        self._restrictions = b""
        self._effort_left = 0.0
        self.exhausted = False  # no plan is left for a local search to find

    def start(self, candidates: Iterable[Candidate], context: Context) -> None:
        self._waiting = OpenList("best-bound", candidates)
        self._restrictions = context.task.restrictions
        self._effort_left = _LOOK_AHEAD
        self.exhausted = False

    def run(self, context: Context) -> None:
        """Go on for as long as both its own effort and the task's last."""
        if self._restrictions != context.task.restrictions:
            self._effort_left, self.exhausted = 0.0, False
        while self._effort_left > 0.0 and self._waiting and not context.spent():
            candidate, effort = self._waiting.take(), context.effort
            if candidate.bound < context.cutoff:
                self._waiting.extend(self._explore(candidate, context, True))
            self._effort_left -= context.effort - effort
            self.exhausted = not self._waiting


class LocalSearch:
    def __init__(self, problem: Problem, explore: Explore) -> None:
        self._problem = problem
        self._explore = explore
        self._random: np.random.Generator | None = None
        self._stack: list[Candidate] = []
        self._restrictions = b""
        self._nodes_left = 0
        self._released = 4.0  # routes of the incumbent
        self._effort = self._effort_at_success = 0.0  # of the main search
        self._credit = -_START * _MOST_SHARE
        self._dived = False

    def earn(self, effort: float) -> None:
        """Take a share of the main search's effort: the less, the longer nothing was found."""
        self._effort += effort
        freshness = (self._effort_at_success + _START) / (self._effort + _START)
        self._credit += effort * max(_LEAST_SHARE, _MOST_SHARE * freshness)

    def run(self, context: Context) -> None:
        """Spend what has been earned."""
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
                self._stack += self._explore(candidate, context, False)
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
        lower, upper = context.restrictions.lower.copy(), context.restrictions.upper
        flights = flights_of(context.incumbent.routes, len(lower))
        flown = np.flatnonzero(flights > lower)
        self._released = min(self._released, max(len(flown), 2.0))
        self._nodes_left = _NODES
        if not self._dived and context.task.select == "best-bound":
            self._nodes_left += 2 * self._problem.routes  # enough to reach a plan from the root
        else:
            kept = self._related_first(flown, context)[int(self._released) :]
            lower[kept] = flights[kept]
        self._dived = True
        self._stack = [Candidate(0.0, pack_ranges(Ranges(lower, upper), self._restrictions), 1)]

    def _related_first(self, flown: Ints, context: Context) -> Ints:
        """The routes in a random order that favours those meeting a few routes not flown."""
        p = self._problem
        if self._random is None:
            # Workers get their first turn in different tasks, and so search in different places.
            self._random = np.random.default_rng(context.task.number)
        chosen = np.zeros(p.routes, bool)
        chosen[self._random.integers(p.routes, size=2)] = True
        near = np.zeros(p.bases)
        near[p.leg_tail[chosen[p.leg_route]]] = near[p.leg_head[chosen[p.leg_route]]] = 1.0
        meetings = np.bincount(p.leg_route, near[p.leg_tail], p.routes)[flown]
        return flown[np.argsort(-(meetings + 1.5 * self._random.random(len(flown))))]
