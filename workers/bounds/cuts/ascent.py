"""Cost cuts at fractional points, by climbing: no LP is solved.

The flow LP lets a route flown a tenth carry all of a small base's cargo, so its bound on the flow
cost is weak there. A cut from potentials (see `savings`) knows that each demand can use only that
tenth. Its tables are improved by subgradient steps with Adam's scaling, going on from where the
last climb ended. The point is mixed with the mean of recent ones, so that the cut serves their
neighbours too.

Reference: Kingma and Ba, Adam: a method for stochastic optimization (2015).
"""

from typing import NamedTuple

import numpy as np

from airhaul_lpcore.arrays import Floats, Singles
from airhaul_workers.bounds.cuts.dense_subproblem import DenseSubproblem
from airhaul_workers.bounds.cuts.savings import Potentials, add_slopes
from airhaul_workers.bounds.cuts.tuning import ASCENT
from airhaul_workers.tree.context import Context


class _Adam(NamedTuple):
    """The optimiser's state. Each vector holds `Potentials`, end to end."""

    value: Singles
    slope: Singles
    mean_slope: Singles
    mean_square: Singles


def _parts(vector: Singles, bases: int) -> Potentials:
    near, ahead, level = np.split(vector, (bases**2, 2 * bases**2))
    return Potentials(near.reshape(bases, bases), ahead.reshape(bases, bases), level)


class Ascent:
    def __init__(self, flows: DenseSubproblem) -> None:
        self._flows = flows
        network, cells = flows.network, flows.demand.size
        self.effort = ASCENT.steps * (3e-5 + 8e-10 * cells * len(network.tail))
        self._mean: Floats | float = 0.0
        self._seen = 0
        self._adam: _Adam | None = None

    def note(self, point: Floats) -> None:
        """Add `point` to the running mean of recent points."""
        self._seen = min(self._seen + 1, ASCENT.memory)
        self._mean += (point - self._mean) / self._seen

    def climb(self, point: Floats, context: Context) -> tuple[Floats, float]:
        """Improve the potentials at `point`, and return their cut as savings and a flow cost."""
        flows, network = self._flows, self._flows.network
        # Costs and amounts near 1, so that single precision can hold their products.
        cost_unit, amount_unit = np.median(network.cost[network.cost > 0.0]), flows.demand.max()
        if self._adam is None:
            plain = flows.plain_distances().ravel() / cost_unit
            start = np.concatenate((plain, plain, np.zeros(len(network.tail))), dtype=np.float32)
            self._adam = _Adam(start, 0.0 * start, 0.0 * start, np.full_like(start, 1e-3))
        value, slope, mean_slope, mean_square = self._adam
        values, slopes = _parts(value, len(flows.demand)), _parts(slope, len(flows.demand))
        mixed = (1.0 - ASCENT.mean_share) * point + ASCENT.mean_share * self._mean + ASCENT.floor
        capacity = flows.useful_capacity(mixed) / amount_unit
        hops = flows.hops._replace(cost=network.cost / cost_unit, capacity=capacity)
        flights = network.times_flown(mixed).astype(np.float32)
        demand = (flows.demand / amount_unit).astype(np.float32)
        for step in range(ASCENT.steps):
            slopes.near[:], slopes.ahead[:] = demand, 0.0
            add_slopes(hops, flights, demand, values, slopes)
            mean_slope += 0.3 * (slope - mean_slope)
            mean_square += 0.1 * (slope * slope + 1e-12 - mean_square)
            value += (
                ASCENT.first_step * (1.0 - step / ASCENT.steps) * mean_slope / np.sqrt(mean_square)
            )
            np.fill_diagonal(values.near, 0.0)
            np.fill_diagonal(values.ahead, 0.0)
            np.maximum(values.level, 0.0, out=values.level)
            if context.stopped():
                break
        context.effort += self.effort
        near, ahead, levels = (part.astype(np.float64) * cost_unit for part in values)
        return flows.cut_from(near, ahead, levels, context)
