"""One run of the selector within a design, among a fixed list of candidates."""

import numpy as np

from airhaul_coordinator.limits import Limits
from airhaul_coordinator.selector import Selector
from airhaul_workers.designs.model.messages import SelectorTask
from airhaul_workers.designs.model.space import Candidates, LoadedNetwork, Space
from airhaul_workers.model import messages


class SelectorRun:
    """Gives out tasks until it is finished or has used up its effort."""

    def __init__(
        self,
        number: int,
        space: Space,
        candidates: Candidates,
        start: LoadedNetwork | None,
        effort: float,
        gap: float,
        select: messages.Selection,
    ) -> None:
        self.number = number
        self.candidates = candidates
        self.effort_left = effort
        self._routes = list(candidates)
        forced = [at for at, route in enumerate(candidates) if route.given in space.forced]
        most = np.array(list(candidates.values()), np.int64)
        ranges = messages.Ranges.within(most, forced, ())
        self.selector = Selector(ranges, gap, select, int(most.max(initial=1)))
        if start is not None:
            flown = tuple(sorted(map(self._routes.index, start.routes)))
            self.selector.offer(messages.Incumbent(start.cost, flown))

    @property
    def finished(self) -> bool:
        return self.selector.tree.finished

    @property
    def over(self) -> bool:
        return self.finished or (self.effort_left <= 0 and not self.selector.tree.batches)

    @property
    def best(self) -> LoadedNetwork | None:
        incumbent = self.selector.tree.incumbent
        if incumbent is None:
            return None
        return LoadedNetwork(
            incumbent.cost, tuple(sorted(self._routes[r] for r in incumbent.routes))
        )

    def next_work(self, worker: str, workers: int, limits: Limits) -> SelectorTask | None:
        task = self.selector.next_task(worker, workers, limits) if self.effort_left > 0 else None
        if task is None:
            return None
        self.effort_left -= task.effort
        return SelectorTask(self.number, self.candidates, task)

    def allow_retry(self) -> None:
        """A task that is lost or slow goes out again, though it took the last of the effort."""
        self.effort_left = max(self.effort_left, 1e-9)
