"""One run of the selector within a design, among a fixed list of candidates."""

import math
from collections.abc import Sequence

import numpy as np

from airhaul_coordinator.selector import Selector
from airhaul_workers import messages
from airhaul_workers.designs.messages import Select
from airhaul_workers.designs.space import Network, Route, Space, places


def selector_for(
    space: Space,
    candidates: Sequence[Route],
    start: Network | None,
    gap: float,
    select: messages.Selection,
) -> Selector:
    fixings = np.full(len(candidates), messages.FREE, np.int8)
    fixings[[route.given in space.forced for route in candidates]] = messages.OPEN
    fixings[[route.given in space.banned for route in candidates]] = messages.CLOSED
    selector = Selector(fixings, gap, select)
    if start is not None:
        selector.offer(messages.Incumbent(start.cost, places(start.routes, candidates)))
    return selector


class Selection:
    """Gives out tasks until it is finished or has used up its effort."""

    def __init__(
        self, number: int, candidates: tuple[Route, ...], selector: Selector, effort: float
    ) -> None:
        self.number = number
        self.candidates = candidates
        self.selector = selector
        self.effort_left = effort

    @property
    def finished(self) -> bool:
        return self.selector.tree.finished

    @property
    def over(self) -> bool:
        return self.finished or (self.effort_left <= 0 and not self.selector.tree.batches)

    @property
    def best(self) -> Network | None:
        incumbent = self.selector.tree.incumbent
        if incumbent is None:
            return None
        return Network(incumbent.cost, tuple(sorted(self.candidates[r] for r in incumbent.routes)))

    def next_job(self, worker: str, workers: int, nodes: float, seconds: float) -> Select | None:
        if self.effort_left <= 0:
            return None
        limit = None if nodes == math.inf else self.selector.nodes + int(nodes)
        task = self.selector.next_task(worker, workers, limit, seconds)
        if task is None:
            return None
        self.effort_left -= task.effort
        return Select(self.number, self.candidates, task)
