"""What bounds and heuristics know while they work on a task, and where they bring their plans."""

import time
from collections.abc import Callable

import numpy as np

from airhaul_lpcore.arrays import Ints
from airhaul_lpcore.tolerances import BETTER_PLAN
from airhaul_workers.model.messages import Incumbent, Ranges, Task, cutoff, routes_of, unpack_ranges
from airhaul_workers.model.problem import Problem


class Context:
    """One task as bounds and heuristics see it: its restrictions, incumbent and effort so far.

    Effort is counted, not timed, so that a search takes the same course on every run.
    """

    def __init__(self, problem: Problem, task: Task, should_stop: Callable[[], bool]) -> None:
        self.task = task
        self._problem = problem
        self.restrictions = unpack_ranges(task.restrictions, problem.routes)
        self.incumbent = task.incumbent
        self.cutoff = cutoff(task.incumbent, task.gap)
        self.effort = 0.0
        self._deadline = time.monotonic() + task.seconds
        self._should_stop = should_stop

    def useful_ranges(self) -> Ranges:
        """The restrictions, narrowed to the flights that a best plan may need."""
        p, (least, most) = self._problem, self.restrictions
        most = np.maximum(np.minimum(most, p.useful_flights), least)
        return Ranges(np.where(p.costless, most, least), most)

    def stopped(self) -> bool:
        """Whether the time is up or the caller has asked to stop, which ends even a step."""
        return time.monotonic() >= self._deadline or self._should_stop()

    def spent(self) -> bool:
        """Whether to end the task after this step: its effort is used, or it has news."""
        has_news = self.task.until_plan and self.incumbent is not self.task.incumbent
        return self.effort >= self.task.effort or has_news or self.stopped()

    def offer(self, cost: float, flights: Ints) -> None:
        """Take a plan that a flow LP has loaded as the incumbent, if it fits and is better."""
        if not self._problem.flight_rows.hold(flights):
            return
        if self.incumbent is None or cost < self.incumbent.cost * (1.0 - BETTER_PLAN):
            self.incumbent = Incumbent(cost, routes_of(flights))
            self.cutoff = cutoff(self.incumbent, self.task.gap)
