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

from airhaul_lpcore.arrays import Floats
from airhaul_workers.model.messages import Candidate
from airhaul_workers.tree.context import Context
from airhaul_workers.tree.search import Expander, Expansion, Search

_LEAST_START, _MOST_START = 0.5, 3.0  # effort
_UNGUIDED_START = 2.0  # under a bound whose points lie far from good plans
_START_IN_ROOTS = 30.0
_SHARE = 0.25  # of the other search's effort
_MOST_WAITING = 100_000
_RECALL_EFFORT = 1e-5


class LookAhead:
    def __init__(self, expander: Expander, guide: Callable[[], Floats | None]) -> None:
        self._expander, self._guide = expander, guide
        self._search = Search(self.expand, "best-bound", [])
        self._expanded: OrderedDict[bytes, Expansion] = OrderedDict()  # by one of the two so far
        self._cutoff = math.inf  # under which those were closed and narrowed
        self._restrictions: bytes | None = None  # that it searches under
        self._root_effort = self._credit = 0.0

    def expand(self, candidate: Candidate, context: Context, separate_on: int = -1) -> Expansion:
        """For both searches."""
        if context.task.restrictions != self._restrictions or context.cutoff > self._cutoff:
            self._expanded.clear()
        if separate_on < 0 and (known := self._expanded.pop(candidate.fixings, None)):
            context.effort += _RECALL_EFFORT
            return known._replace(nodes=0)
        expansion = self._expander.expand(candidate, context, separate_on)
        self._cutoff = context.cutoff
        if expansion.nodes and self._search.waiting:
            self._expanded[candidate.fixings] = expansion
            if len(self._expanded) > _MOST_WAITING:
                self._expanded.popitem(last=False)
        return expansion

    def follow(
        self, candidate: Candidate, expansion: Expansion, effort: float, context: Context
    ) -> None:
        """The other search has spent `effort` on `candidate`."""
        self._credit += _SHARE * effort
        self._root_effort += effort * (candidate.depth == 0)
        if candidate.depth == 0 and expansion.nodes and context.task.select == "newest":
            self._restrictions = root = context.task.restrictions
            whole = candidate.fixings == root  # else an earlier task has given up a part
            waiting = expansion.successors if whole else [Candidate(0.0, root)]
            self._search = Search(self.expand, "best-bound", waiting)
            self._search.least_closed = expansion.least_closed
            self._note_incumbent(context)
            least = _UNGUIDED_START if self._guide() is None else _LEAST_START
            self._credit = min(max(_START_IN_ROOTS * self._root_effort, least), _MOST_START)
            self._root_effort = 0.0

    def is_due(self, context: Context) -> bool:
        fits = context.task.restrictions == self._restrictions
        return fits and self._credit > 0.0 and 0 < len(self._search.waiting) < _MOST_WAITING

    def step(self, context: Context) -> Expansion | None:
        effort = context.effort
        stepped = self._search.step(context)
        self._note_incumbent(context)
        self._credit -= context.effort - effort
        return stepped and stepped[1]

    def floor(self, context: Context) -> float:
        """No plan within the task's restrictions costs less."""
        if context.task.restrictions != self._restrictions:
            return 0.0
        return min(self._search.least_closed, self._search.waiting.next_bound())

    def _note_incumbent(self, context: Context) -> None:
        """The outcome that carries it may never be accepted."""
        if context.incumbent is not None:
            self._search.least_closed = min(self._search.least_closed, context.incumbent.cost)
