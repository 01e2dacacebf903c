"""What a method knows and reports while it works on a task."""

import math
import time
from collections.abc import Callable
from typing import Protocol

import numpy as np

from airhaul_lpcore.arrays import Floats
from airhaul_lpcore.tolerances import LEAST_GAP
from airhaul_workers.messages import OPEN, Candidate, Incumbent, Task, cutoff, unpack_fixings
from airhaul_workers.problem import Problem


class Context:
    """Effort is counted, not timed, so that a search takes the same course on every run.

    A task ends between two steps once its effort is `spent`, and inside one only if `stopped`.
    """

    def __init__(self, problem: Problem, task: Task, should_stop: Callable[[], bool]) -> None:
        self.task = task
        self.restrictions = unpack_fixings(task.restrictions, problem.routes)
        self.forced = self.restrictions == OPEN
        self.incumbent = task.incumbent
        self.cutoff = cutoff(task.incumbent, task.gap)
        self.effort = 0.0
        self.least_closed = math.inf
        self._deadline = time.monotonic() + task.seconds
        self._should_stop = should_stop

    def stopped(self) -> bool:
        return time.monotonic() >= self._deadline or self._should_stop()

    def spent(self) -> bool:
        return self.effort >= self.task.effort or self.stopped()

    def offer(self, cost: float, flown: Floats) -> None:
        """Take a plan as the incumbent if it is better."""
        if self.incumbent is None or cost < self.incumbent.cost * (1.0 - 0.01 * LEAST_GAP):
            self.incumbent = Incumbent(cost, tuple(np.flatnonzero(flown).tolist()))
            self.cutoff = cutoff(self.incumbent, self.task.gap)

    def close(self, bound: float) -> None:
        """Note that plans costing `bound` or more were given up."""
        if bound < self.least_closed:
            self.least_closed = bound

    def closed_bound(self) -> float:
        """The least bound given up, if it can be told apart from the incumbent's cost."""
        return self.least_closed if self.least_closed < cutoff(self.incumbent, 0.0) else math.inf


class Method(Protocol):
    """A way to bound and split candidates."""

    def begin(self, context: Context) -> None:
        """Take in what a new task brings."""

    def solve(
        self, candidate: Candidate, context: Context, separate_on: int = -1
    ) -> tuple[list[Candidate], bool]:
        """Return what takes the candidate's place, oldest first, and whether it was finished."""

    def learned(self) -> tuple[Floats, Floats]:
        """The new cuts and branching statistics since `begin`."""
