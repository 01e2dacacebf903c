"""A look ahead by least bound, for a search that goes newest first.

The paper's rule dives far into poor parts of the tree until it has a good incumbent. So the root's
siblings are first searched by least bound, for a limited effort. Like the local search this proves
nothing, and leaves the search's own candidates as they are. But it often finds the optimum, and the
cuts that the proof needs.
"""

from airhaul_workers.context import Context
from airhaul_workers.cuts.neighbourhoods import Step
from airhaul_workers.messages import Candidate
from airhaul_workers.tree import OpenList

_EFFORT = 0.5


class Scout:
    def __init__(self, step: Step) -> None:
        self._step = step
        self._waiting = OpenList("best-bound", [])
        self._restrictions = b""
        self._effort_left = 0.0
        self.exhausted = False  # no plan is left for a local search to find

    def set_out(self, candidates: list[Candidate], context: Context) -> None:
        self._waiting = OpenList("best-bound", candidates)
        self._restrictions = context.task.restrictions
        self._effort_left = _EFFORT
        self.exhausted = False

    def run(self, context: Context) -> None:
        """Go on for as long as both the scout's effort and the task's last."""
        if self._restrictions != context.task.restrictions:
            self._effort_left, self.exhausted = 0.0, False
        least_closed = context.least_closed
        while self._effort_left > 0.0 and self._waiting and not context.spent():
            candidate, effort = self._waiting.take(), context.effort
            if candidate.bound < context.cutoff:
                self._waiting.extend(self._step(candidate, context)[0])
            self._effort_left -= context.effort - effort
            self.exhausted = not self._waiting
        context.least_closed = least_closed
