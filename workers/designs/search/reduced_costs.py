"""Reduced costs of direct flights, which say where a new route could save most.

A demand's dual is what one more unit of it would cost on the current network. Flown directly, the
unit would cost less by the reduced cost; times the amount, that is the demand's possible saving.
"""

from collections.abc import Iterable
from random import Random

import numpy as np

from airhaul_lpcore.arrays import Floats
from airhaul_workers.designs.model.space import IndexedRoute
from airhaul_workers.model.problem import Problem


class ReducedCosts:
    """The possible saving of each demand, and of each pair of bases."""

    def __init__(self, problem: Problem, beyond_direct: Floats) -> None:
        """`beyond_direct` is each demand's dual, less the cost of flying a unit directly."""
        self._problem = p = problem
        self._of_demands = p.amount * np.maximum(beyond_direct, 0.0)
        pairs = p.origin * p.bases + p.destination
        self._between = np.bincount(pairs, self._of_demands, p.bases**2).reshape(p.bases, -1)

    def draw(self, count: int, random: Random) -> list[tuple[int, int]]:
        """Return the ends of `count` demands, each drawn in proportion to its possible saving."""
        p, sums = self._problem, np.cumsum(self._of_demands + 1e-300)
        drawn = np.searchsorted(sums, sums[-1] * np.array([random.random() for _ in range(count)]))
        return list(zip(p.origin[drawn].tolist(), p.destination[drawn].tolist(), strict=True))

    def saving_along(self, routes: Iterable[IndexedRoute]) -> float:
        """Return the possible saving of the cargo that these routes could carry with no change."""
        total = 0.0
        for route in routes:
            bases = np.array(list(set(route.stops)))
            total += float(self._between.take(bases, 0).take(bases, 1).sum())
        return total
