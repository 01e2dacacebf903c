"""A worker's own stretch of branch-and-bound, by the same selection rule as the coordinator's.

The proof lives in `search` alone: its list of open candidates, and the least bound that it has
closed. Expanding a candidate only returns a value, and a heuristic is handed neither. So whatever
a heuristic expands or drops, it cannot close a candidate or move the bound.
"""

import heapq
import math
from collections.abc import Iterable
from typing import NamedTuple, Protocol

import numpy as np

from airhaul_workers.context import Context
from airhaul_workers.messages import Candidate, Ranges, Selection, pack_ranges, unpack_ranges
from airhaul_workers.node import Bound, Node, Split, Verdict, split_at_point
from airhaul_workers.problem import Problem


class Expansion(NamedTuple):
    """Each plan of a candidate is in one of `successors`, or costs at least `least_closed`."""

    successors: list[Candidate]  # oldest first
    finished: bool  # else the candidate itself comes back
    least_closed: float


class Expander:
    """Bounds a candidate and splits it."""

    def __init__(self, problem: Problem, node: Node, bound: Bound) -> None:
        self._problem = problem
        self._node = node
        self.bound = bound

    def expand(
        self, candidate: Candidate, context: Context, separate_on: int = -1, thorough: bool = True
    ) -> Expansion:
        node, costs = self._node, self._node.costs
        node.lower[:], upper = unpack_ranges(candidate.fixings, len(node.lower))
        np.maximum(np.minimum(upper, self._problem.useful_flights), node.lower, out=node.upper)
        costs.bound, costs.least_closed = candidate.bound, math.inf
        if not self._fit_fleets():
            return Expansion([], True, math.inf)
        self.bound.take_up(candidate, context)
        while (verdict := self.bound.tighten(context)) is Verdict.OPEN:
            if separate_on >= 0 and node.lower[separate_on] < node.upper[separate_on]:
                split: Split | None = split_at_point(node, separate_on)
            else:
                split = self.bound.choose(context, thorough)
            if split is not None:
                return Expansion(self._siblings(candidate, split), True, float(costs.least_closed))
        if verdict is Verdict.CLOSED:
            return Expansion([], True, float(min(costs.least_closed, costs.bound)))
        fixings = pack_ranges(Ranges(node.lower, node.upper), candidate.fixings)
        again = candidate._replace(bound=float(costs.bound), fixings=fixings, step=0.0)
        return Expansion([again], False, float(costs.least_closed))

    def _fit_fleets(self) -> bool:
        """Drop the flights for which no aircraft are left. False if the node needs too many."""
        problem, node = self._problem, self._node
        if len(problem.fleet_size):
            if (problem.spare_aircraft(node.lower) < 0.0).any():
                return False
            node.upper[:] = np.minimum(node.upper, problem.most_flights(node.lower))
        return True

    def _siblings(self, parent: Candidate, split: Split) -> list[Candidate]:
        """The upper one comes last, so that it is the newest."""
        node = self._node
        down, up = Ranges(node.lower, node.upper.copy()), Ranges(node.lower.copy(), node.upper)
        down.upper[split.route], up.lower[split.route] = split.flights, split.flights + 1
        depth = parent.depth + 1
        return [
            Candidate(float(bound), pack_ranges(ranges, parent.fixings), depth, split.route, step)
            for ranges, (bound, step) in ((down, split.down), (up, split.up))
        ]


class Heuristic(Protocol):
    def follow(
        self,
        candidate: Candidate,
        successors: tuple[Candidate, ...],
        effort: float,
        context: Context,
    ) -> None:
        """Look for plans, after the search has spent `effort` on `candidate`."""


class OpenList:
    def __init__(self, select: Selection, candidates: Iterable[Candidate]) -> None:
        self._by_bound = select == "best-bound"
        self._heap: list[tuple[float, int, Candidate]] = []
        self._added = 0
        self.extend(candidates)

    def __bool__(self) -> bool:
        return bool(self._heap)

    def extend(self, candidates: Iterable[Candidate]) -> None:
        for candidate in candidates:
            self._added += 1
            key = candidate.bound if self._by_bound else 0.0
            heapq.heappush(self._heap, (key, -self._added, candidate))

    def take(self) -> Candidate:
        """The least bound if that is the rule; among equals, the newest."""
        return heapq.heappop(self._heap)[2]

    def oldest_first(self) -> list[Candidate]:
        return [entry[2] for entry in sorted(self._heap, key=lambda entry: -entry[1])]


def search(
    expander: Expander, heuristic: Heuristic | None, context: Context
) -> tuple[list[Candidate], float, int]:
    """Work on the task until its budget is spent.

    Returns the open candidates, the least bound that was closed, and the number of nodes.
    """
    task = context.task
    waiting = OpenList(task.select, task.candidates)
    least_closed, nodes = math.inf, 0
    separate_on = task.separate_on
    while waiting and nodes < task.node_limit:
        candidate = waiting.take()
        if candidate.bound >= context.cutoff:
            least_closed = min(least_closed, candidate.bound)
            continue
        effort = context.effort
        expansion = expander.expand(candidate, context, separate_on)
        waiting.extend(expansion.successors)
        least_closed = min(least_closed, expansion.least_closed)
        if expansion.finished:
            nodes += 1
            separate_on = -1
        if heuristic is not None:
            heuristic.follow(
                candidate, tuple(expansion.successors), context.effort - effort, context
            )
        if context.spent() and (separate_on < 0 or context.stopped()):
            break
    left = waiting.oldest_first()
    least_closed = min([least_closed, *(c.bound for c in left if c.bound >= context.cutoff)])
    return [c for c in left if c.bound < context.cutoff], least_closed, nodes
