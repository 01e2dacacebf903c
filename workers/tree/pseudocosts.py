"""What splitting on each route has added to bounds. Both bounds learn and read it."""

from typing import NamedTuple

import numpy as np

from airhaul_lpcore.arrays import Floats
from airhaul_workers.model.messages import Candidate


class Gains(NamedTuple):
    """For each route, what moving it one way has added to bounds, a unit."""

    total: Floats
    seen: Floats  # how often


class PseudoCosts:
    def __init__(self, routes: int) -> None:
        self._sums = np.zeros((4, routes))  # a task's statistics, transposed
        self._given = self._sums.T.copy()
        self.down, self.up = Gains(*self._sums[:2]), Gains(*self._sums[2:])

    def receive(self, statistics: Floats) -> None:
        self._given, self._sums[:] = statistics, statistics.T

    def learned(self) -> Floats:
        return np.ascontiguousarray(self._sums.T - self._given)

    def forget(self) -> None:
        self._sums[:] = 0.0

    def note(self, candidate: Candidate, gain: float) -> None:
        """Learn from what its first bound has added to a candidate's."""
        if candidate.step and gain < np.inf:
            gains = self.up if candidate.step > 0.0 else self.down
            gains.total[candidate.route] += gain / max(abs(candidate.step), 0.01)
            gains.seen[candidate.route] += 1.0
