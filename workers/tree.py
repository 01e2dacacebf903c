"""A worker's own stretch of branch-and-bound, by the same selection rule as the coordinator's."""

import heapq
from collections.abc import Iterable

from airhaul_workers.context import Context, Method
from airhaul_workers.messages import Candidate, Selection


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


def search(method: Method, context: Context) -> tuple[list[Candidate], int]:
    """Work on the task until its budget is spent. Returns the open candidates and the nodes."""
    task = context.task
    waiting = OpenList(task.select, task.candidates)
    nodes = 0
    separate_on = task.separate_on
    while waiting and nodes < task.node_limit:
        candidate = waiting.take()
        if candidate.bound >= context.cutoff:
            context.close(candidate.bound)
            continue
        successors, finished = method.solve(candidate, context, separate_on)
        waiting.extend(successors)
        if finished:
            nodes += 1
            separate_on = -1
        if context.spent() and (separate_on < 0 or context.stopped()):
            break
    still_open = []
    for candidate in waiting.oldest_first():
        if candidate.bound < context.cutoff:
            still_open.append(candidate)
        else:
            context.close(candidate.bound)
    return still_open, nodes
