"""One run of the selector within a design, among a fixed list of candidates."""

import math

import numpy as np

from airhaul_coordinator.limits import Limits
from airhaul_coordinator.selector import Selector
from airhaul_workers.designs.model.messages import SelectorTask
from airhaul_workers.designs.model.routes import Candidates, LoadedNetwork
from airhaul_workers.designs.model.space import Space
from airhaul_workers.model import messages


class SelectorRun:
    """A selector that gives out tasks until it has finished or has used up its effort."""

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
        """Whether the best choice is proved."""
        return self.selector.tree.finished

    @property
    def over(self) -> bool:
        """Whether it has finished, or has no effort left and no task out."""
        return self.finished or (self.effort_left <= 0 and not self.selector.tree.batches)

    @property
    def best(self) -> LoadedNetwork | None:
        """The incumbent, as a network."""
        incumbent = self.selector.tree.incumbent
        if incumbent is None:
            return None
        return LoadedNetwork(
            incumbent.cost, tuple(sorted(self._routes[r] for r in incumbent.routes))
        )

    def next_work(self, worker: str, workers: int, limits: Limits) -> SelectorTask | None:
        """Return the selector's next task and pay for it; None if there is no task or no effort."""
        task = self.selector.next_task(worker, workers, limits) if self.effort_left > 0 else None
        if task is None:
            return None
        self.effort_left -= task.effort
        return SelectorTask(self.number, self.candidates, task)

    def allow_retry(self) -> None:
        """Let a lost or slow task go out again, even if it took the last of the effort."""
        self.effort_left = max(self.effort_left, math.ulp(0.0))
