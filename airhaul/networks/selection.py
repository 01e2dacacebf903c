"""One run of the selector within a design, among a fixed list of candidates."""

import math
from collections.abc import Sequence

import numpy as np

from airhaul_coordinator.machine import Coordinator
from airhaul_workers import messages
from airhaul_workers.designing.orders import Select
from airhaul_workers.designing.space import Network, Route, Space, places


def coordinator_for(
    space: Space,
    candidates: Sequence[Route],
    start: Network | None,
    gap: float,
    select: messages.Selection,
) -> Coordinator:
    fixings = np.full(len(candidates), messages.FREE, np.int8)
    fixings[[route.given in space.forced for route in candidates]] = messages.OPEN
    fixings[[route.given in space.banned for route in candidates]] = messages.CLOSED
    coordinator = Coordinator(fixings, gap, select)
    if start is not None:
        coordinator.offer(messages.Incumbent(start.cost, places(start.routes, candidates)))
    return coordinator


class Selection:
    """Gives out tasks until it is finished or has used up its effort."""

    def __init__(
        self, number: int, candidates: tuple[Route, ...], coordinator: Coordinator, effort: float
    ) -> None:
        self.number = number
        self.candidates = candidates
        self.coordinator = coordinator
        self.effort_left = effort

    @property
    def finished(self) -> bool:
        return self.coordinator.tree.finished

    @property
    def over(self) -> bool:
        return self.finished or (self.effort_left <= 0 and not self.coordinator.tree.loans)

    @property
    def best(self) -> Network | None:
        incumbent = self.coordinator.tree.incumbent
        if incumbent is None:
            return None
        return Network(incumbent.cost, tuple(sorted(self.candidates[r] for r in incumbent.routes)))

    def next_job(self, worker: str, workers: int, nodes: float, seconds: float) -> Select | None:
        if self.effort_left <= 0:
            return None
        limit = None if nodes == math.inf else self.coordinator.nodes + int(nodes)
        task = self.coordinator.next_task(worker, workers, limit, seconds)
        if task is None:
            return None
        self.effort_left -= task.effort
        return Select(self.number, self.candidates, task)
