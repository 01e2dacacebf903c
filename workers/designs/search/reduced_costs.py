"""What the duals say that new routes could save: the cargo's cost beyond that of direct flights."""

from collections.abc import Iterable
from random import Random

import numpy as np

from airhaul_lpcore.arrays import Floats
from airhaul_workers.designs.model.space import IndexedRoute
from airhaul_workers.model.problem import Problem


class ReducedCosts:
    def __init__(self, problem: Problem, beyond_direct: Floats) -> None:
        """`beyond_direct` is for a unit of each demand."""
        self._problem = p = problem
        self._of_demands = p.amount * np.maximum(beyond_direct, 0.0)
        pairs = p.origin * p.bases + p.destination
        self._between = np.bincount(pairs, self._of_demands, p.bases**2).reshape(p.bases, -1)

    def draw(self, count: int, random: Random) -> list[tuple[int, int]]:
        """The ends of demands, each as likely as its stake is large."""
        p, sums = self._problem, np.cumsum(self._of_demands + 1e-300)
        drawn = np.searchsorted(sums, [sums[-1] * random.random() for _ in range(count)])
        return list(zip(p.origin[drawn].tolist(), p.destination[drawn].tolist(), strict=True))

    def along(self, routes: Iterable[IndexedRoute]) -> float:
        """Of the cargo that these routes could carry without a change."""
        total = 0.0
        for route in routes:
            bases = np.array(list(set(route.stops)))
            total += float(self._between.take(bases, 0).take(bases, 1).sum())
        return total
