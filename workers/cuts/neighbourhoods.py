"""Local search for better incumbents: keep most of the incumbent's routes, and search the rest.

Dropping, adding and swapping routes are all such searches, and the branch-and-cut does them well,
so a neighbourhood is simply a candidate that is searched newest first for a limited number of
nodes. It proves nothing, but the cuts that it finds hold everywhere.
"""

from collections.abc import Callable

import numpy as np

from airhaul_lpcore.arrays import Ints
from airhaul_workers.context import Context
from airhaul_workers.messages import FREE, OPEN, Candidate, pack_fixings
from airhaul_workers.problem import Problem

Step = Callable[[Candidate, Context], tuple[list[Candidate], bool]]

_NODES = 60  # for each neighbourhood
_MOST_SHARE, _LEAST_SHARE = 1.0, 0.08  # of the main search's effort
_START = 0.01  # effort: a search that ends sooner needs no help


class LocalSearch:
    def __init__(self, problem: Problem, step: Step) -> None:
        self._problem = problem
        self._step = step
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
        effort, least_closed, incumbent = context.effort, context.least_closed, context.incumbent
        while self._stack and self._nodes_left > 0:
            candidate = self._stack.pop()
            if candidate.bound < context.cutoff:
                self._stack += self._step(candidate, context)[0]
                self._nodes_left -= 1
                if context.spent():
                    break
        context.least_closed = least_closed
        if context.incumbent is not incumbent:
            self._effort_at_success = self._effort
        if not self._stack or self._nodes_left == 0:
            # Aim at neighbourhoods of which half can be searched to the end.
            self._released = max(2.0, self._released + (-0.5 if self._stack else 0.5))
            self._stack = []
        self._credit -= context.effort - effort

    def _open_neighbourhood(self, context: Context) -> None:
        assert context.incumbent is not None
        fixings = context.restrictions.copy()
        flown = np.array(context.incumbent.routes, np.int64)
        flown = flown[fixings[flown] == FREE]
        self._released = min(self._released, max(len(flown), 2.0))
        self._nodes_left = _NODES
        if not self._dived and context.task.select == "best-bound":
            self._nodes_left += 2 * self._problem.routes  # enough to reach a plan from the root
        else:
            fixings[self._related_first(flown, context)[int(self._released) :]] = OPEN
        self._dived = True
        self._stack = [Candidate(0.0, pack_fixings(fixings), 1)]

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
