"""A second search of the whole root, by least bound, beside one that goes newest first.

Newest first dives far into poor parts of the tree until it has a good incumbent, and its bound
stays at the root's until the end. So a lone worker first looks ahead for a limited effort, and
then goes on with a small share. That finds good plans and cuts early, and often finishes the proof.
Its least bound holds for every plan, and becomes the coordinator's floor.

The two searches walk one tree: whichever comes to a candidate second takes the first one's split.

Its candidates stay in the worker. An interruption costs them, but not their plans, cuts or floor.
"""

import math
from collections import OrderedDict
from collections.abc import Callable
from typing import NamedTuple

from airhaul_lpcore.arrays import Floats
from airhaul_workers.model.messages import Candidate
from airhaul_workers.tree.budget import Budget, Share
from airhaul_workers.tree.context import Context
from airhaul_workers.tree.search import Expander, Expansion, Search


class LookAheadTuning(NamedTuple):
    """The effort of the look-ahead: a head start after the root, and then a share."""

    share: Share = Share(0.25)
    start_in_roots: float = 30.0  # the head start, as a multiple of the root's effort
    least_start: float = 0.5
    unguided_start: float = 2.0  # the least under a bound whose points lie far from good plans
    most_start: float = 3.0
    most_waiting: int = 100_000  # candidates
    recall_effort: float = 1e-5  # of taking the other search's split


LOOK_AHEAD = LookAheadTuning()


class LookAhead:
    def __init__(self, expander: Expander, guide: Callable[[], Floats | None]) -> None:
        self._expander, self._guide = expander, guide
        self._search = Search(self.expand, "best-bound", [])
        self._expanded: OrderedDict[bytes, Expansion] = OrderedDict()  # by one of the two so far
        self._cutoff = math.inf  # under which those were closed and narrowed
        self._restrictions: bytes | None = None  # that it searches under
        self._root_effort, self._budget = 0.0, Budget(LOOK_AHEAD.share)

    def expand(self, candidate: Candidate, context: Context, separate_on: int = -1) -> Expansion:
        """Expand a candidate for either search, or return the split that the other has made."""
        if context.task.restrictions != self._restrictions or context.cutoff > self._cutoff:
            self._expanded.clear()
        if separate_on < 0 and (known := self._expanded.pop(candidate.fixings, None)):
            context.effort += LOOK_AHEAD.recall_effort
            return known._replace(nodes=0)
        expansion = self._expander.expand(candidate, context, separate_on)
        self._cutoff = context.cutoff
        if expansion.nodes and self._search.waiting:
            self._expanded[candidate.fixings] = expansion
            if len(self._expanded) > LOOK_AHEAD.most_waiting:
                self._expanded.popitem(last=False)
        return expansion

    def follow(
        self, candidate: Candidate, expansion: Expansion, effort: float, context: Context
    ) -> None:
        """Earn a share of the `effort` that the main search spent on `candidate`.

        If that was the root, the look-ahead begins afresh from its parts.
        """
        self._budget.earn(effort)
        self._root_effort += effort * (candidate.depth == 0)
        if candidate.depth == 0 and expansion.nodes and context.task.select == "newest":
            self._restrictions = root = context.task.restrictions
            whole = candidate.fixings == root  # else an earlier task has given up a part
            waiting = expansion.successors if whole else [Candidate(0.0, root)]
            self._search = Search(self.expand, "best-bound", waiting)
            self._search.least_closed = expansion.least_closed
            self._note_incumbent(context)
            least = LOOK_AHEAD.unguided_start if self._guide() is None else LOOK_AHEAD.least_start
            start = max(LOOK_AHEAD.start_in_roots * self._root_effort, least)
            self._budget.balance = min(start, LOOK_AHEAD.most_start)
            self._root_effort = 0.0

    def is_due(self, context: Context) -> bool:
        """Whether it has effort and candidates left under the task's restrictions."""
        fits = context.task.restrictions == self._restrictions
        return (
            fits
            and self._budget.covers()
            and 0 < len(self._search.waiting) < LOOK_AHEAD.most_waiting
        )

    def step(self, context: Context) -> Expansion | None:
        """Expand its candidate of least bound. Returns None if none is below the cutoff."""
        with self._budget.spending(context):
            stepped = self._search.step(context)
        self._note_incumbent(context)
        return stepped and stepped[1]

    def floor(self, context: Context) -> float:
        """A bound on every plan within the task's restrictions; 0 if it searched under others."""
        if context.task.restrictions != self._restrictions:
            return 0.0
        return min(self._search.least_closed, self._search.waiting.next_bound())

    def _note_incumbent(self, context: Context) -> None:
        """Keep the floor at or below the incumbent, whose outcome may never be accepted."""
        if context.incumbent is not None:
            self._search.least_closed = min(self._search.least_closed, context.incumbent.cost)
