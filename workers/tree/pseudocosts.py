"""Pseudo-costs: what splitting on each route has added to bounds, and branching by that alone.

The first-order bounds branch in this way, since trials on the siblings do not pay there: a short
iteration says too little, and a long one costs as much as a node.
"""

from typing import NamedTuple

import numpy as np

from airhaul_lpcore.arrays import Floats
from airhaul_lpcore.tolerances import WHOLE
from airhaul_workers.model.messages import Candidate
from airhaul_workers.model.problem import Problem
from airhaul_workers.tree.node import Node, Sibling, Split

_LEAST_TIMED_STEP = 0.1  # deadlines can raise the bound of a sibling that holds the point itself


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
        """What has been added to the statistics since `receive`."""
        return np.ascontiguousarray(self._sums.T - self._given)

    def forget(self) -> None:
        self._sums[:] = 0.0

    def note(self, candidate: Candidate, gain: float) -> None:
        """Record the `gain` in bound that the split which made `candidate` has brought."""
        if candidate.step and gain < np.inf:
            gains = self.up if candidate.step > 0.0 else self.down
            gains.total[candidate.route] += gain / max(abs(candidate.step), 0.01)
            gains.seen[candidate.route] += 1.0


def choose_split(problem: Problem, node: Node, costs: PseudoCosts, unit: float) -> Split:
    """Split the route whose siblings promise the most. `unit` is that of the pseudo-costs.

    A route that has none yet is taken to gain in proportion to its charge.
    """
    bound, edge = float(node.costs.bound), _LEAST_TIMED_STEP * problem.timed
    flights = np.minimum(np.floor(node.point + WHOLE), node.upper - 1)
    part = np.minimum(np.maximum(node.point - flights, edge), 1.0 - edge)
    prior, least = problem.fixed_cost / unit + 1e-3, 1e-6 * bound / unit + 1e-12
    down, up = _rate(costs.down, prior) * part, _rate(costs.up, prior) * (1.0 - part)
    route = int(np.where(node.lower < node.upper, (down + least) * (up + least), -1.0).argmax())
    step = part.item(route)
    return Split(route, int(flights[route]), Sibling(bound, -step), Sibling(bound, 1.0 - step))


def _rate(gains: Gains, prior: Floats) -> Floats:
    usual = (gains.total.sum() + 1e-3) / (gains.seen @ prior + 1e-3)
    rate: Floats = (gains.total + usual * prior) / (gains.seen + 1.0)
    return rate
