"""Branch-and-bound within a worker, by the same selection rule as the coordinator's.

A proof lives in a `Search` alone: its list of open candidates, and the least bound that it has
closed. Expanding a candidate only returns a value, and a heuristic is handed neither. So whatever
a heuristic expands or drops, it cannot close a candidate or move the bound.
"""

import heapq
import math
from collections.abc import Callable, Iterable
from typing import NamedTuple, Protocol

from airhaul_workers.model.messages import Candidate, Ranges, Selection, pack_ranges
from airhaul_workers.model.problem import Problem
from airhaul_workers.tree.context import Context
from airhaul_workers.tree.fixings import open_node, sibling_fixings
from airhaul_workers.tree.node import Bound, Node, NodeStatus, Split, split_at_point

NODE_EFFORT = 2e-4  # besides the bound's


class Expansion(NamedTuple):
    """Each plan of a candidate is in one of `successors`, or costs at least `least_closed`."""

    successors: list[Candidate]  # oldest first
    nodes: int  # 1; or 0 if it is not new, or the candidate itself comes back
    least_closed: float


Expand = Callable[[Candidate, Context, int], Expansion]  # the number is a route to separate on


class Expander:
    """Bounds a candidate and splits it."""

    def __init__(self, problem: Problem, node: Node, bound: Bound) -> None:
        self._problem = problem
        self._node = node
        self.bound = bound

    def expand(
        self, candidate: Candidate, context: Context, separate_on: int = -1, thorough: bool = True
    ) -> Expansion:
        """Bound the candidate, and return its parts that are still open.

        It is split on `separate_on` if that route is free. `thorough` pays for a better split.
        """
        node, costs = self._node, self._node.costs
        context.effort += NODE_EFFORT
        if not open_node(self._problem, node, candidate):
            return Expansion([], 1, math.inf)
        self.bound.take_up(candidate, context)
        while (status := self.bound.tighten(context)) is NodeStatus.OPEN:
            if separate_on >= 0 and node.lower[separate_on] < node.upper[separate_on]:
                split: Split | None = split_at_point(node, separate_on)
            else:
                split = self.bound.choose(context, thorough)
            if split is not None:
                return Expansion(self._siblings(candidate, split), 1, float(costs.least_closed))
        if status is NodeStatus.CLOSED:
            return Expansion([], 1, float(min(costs.least_closed, costs.bound)))
        fixings = pack_ranges(Ranges(node.lower, node.upper), candidate.fixings)
        again = candidate._replace(bound=float(costs.bound), fixings=fixings, step=0.0)
        return Expansion([again], 0, float(costs.least_closed))

    def _siblings(self, parent: Candidate, split: Split) -> list[Candidate]:
        """The two parts of a split. The upper one comes last, so that it is the newest."""
        down, up = sibling_fixings(self._node, split, parent.fixings)
        depth = parent.depth + 1
        return [
            Candidate(float(split.down.bound), down, depth, split.route, split.down.step),
            Candidate(float(split.up.bound), up, depth, split.route, split.up.step),
        ]


class Heuristic(Protocol):
    def follow(self, effort: float, successors: list[Candidate], context: Context) -> None:
        """Look for plans, after a search has spent `effort` on a candidate."""


class OpenList:
    """A worker's open candidates, in the order of a selection rule."""

    def __init__(self, select: Selection, candidates: Iterable[Candidate]) -> None:
        self._by_bound = select == "best-bound"
        self._heap: list[tuple[float, int, Candidate]] = []
        self._added = 0
        self.extend(candidates)

    def extend(self, candidates: Iterable[Candidate]) -> None:
        for candidate in candidates:
            self._added += 1
            key = candidate.bound if self._by_bound else 0.0
            heapq.heappush(self._heap, (key, -self._added, candidate))

    def take(self) -> Candidate:
        """Remove the next candidate: the newest, or the newest of those with the least bound."""
        return heapq.heappop(self._heap)[2]

    def __len__(self) -> int:
        return len(self._heap)

    def next_bound(self) -> float:
        return self._heap[0][2].bound if self._heap else math.inf

    def oldest_first(self) -> list[Candidate]:
        return [entry[2] for entry in sorted(self._heap, key=lambda entry: -entry[1])]


class Search:
    """Each plan of the candidates that it began with is in one of `waiting`, or costs at least
    `least_closed`, or costs no less than an incumbent.
    """

    def __init__(self, expand: Expand, select: Selection, candidates: Iterable[Candidate]) -> None:
        self._expand = expand
        self.waiting = OpenList(select, candidates)
        self.least_closed = math.inf

    def step(self, context: Context, separate_on: int = -1) -> tuple[Candidate, Expansion] | None:
        """Expand the next candidate that is below the cutoff, if there is one."""
        while self.waiting:
            candidate = self.waiting.take()
            if candidate.bound < context.cutoff:
                expansion = self._expand(candidate, context, separate_on)
                self.waiting.extend(expansion.successors)
                self.least_closed = min(self.least_closed, expansion.least_closed)
                return candidate, expansion
            self.least_closed = min(self.least_closed, candidate.bound)
        return None

    def left_open(self, cutoff: float) -> tuple[Candidate, ...]:
        """Close the candidates that reach `cutoff`, and return the others, oldest first."""
        left = self.waiting.oldest_first()
        self.least_closed = min([self.least_closed, *(c.bound for c in left if c.bound >= cutoff)])
        return tuple(c for c in left if c.bound < cutoff)
