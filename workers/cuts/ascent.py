"""Cost cuts at fractional points, by climbing: no LP is solved.

The flow LP lets a route flown a tenth carry all of a small base's cargo, so its bound on the flow
cost is weak there. A cut from potentials (see `savings`) knows that each demand can use only that
tenth. Its tables are improved by subgradient steps with Adam's scaling, going on from where the
last climb ended. The point is mixed with the mean of recent ones, so that the cut serves their
neighbours too.

Reference: Kingma and Ba, Adam: a method for stochastic optimization (2015).
"""

import numpy as np

from airhaul_lpcore.arrays import Floats
from airhaul_workers.context import Context
from airhaul_workers.cuts.flows import Flows
from airhaul_workers.cuts.savings import add_slopes

_STEPS = 20
_FIRST_STEP = 0.08  # in typical arc costs; it shrinks to nothing over a climb
_MEAN_SHARE = 0.3
_MEMORY = 300  # points
_FLOOR = 0.002  # every route is flown this much, or its saving could grow without limit


class Ascent:
    def __init__(self, flows: Flows) -> None:
        self._flows = flows
        network, cells = flows.network, flows.demand.size
        self.effort = _STEPS * (3e-5 + 8e-10 * cells * len(network.tail))
        self._mean: Floats | float = 0.0
        self._seen = 0
        self._state = np.zeros((4, 0), np.float32)

    def note(self, point: Floats) -> None:
        self._seen = min(self._seen + 1, _MEMORY)
        self._mean += (point - self._mean) / self._seen

    def climb(self, point: Floats, context: Context) -> tuple[Floats, float]:
        """What each route saves at most, and the flow cost that it is saved from."""
        flows, network = self._flows, self._flows.network
        bases, cells = len(flows.demand), 2 * flows.demand.size
        # Costs and amounts near 1, so that single precision can hold their products.
        cost_unit, amount_unit = np.median(network.cost[network.cost > 0.0]), flows.demand.max()
        if not self._state.size:
            self._state = np.zeros((4, cells + len(network.tail)), np.float32)
            self._state[0, :cells] = np.tile(flows.plain_distances().ravel() / cost_unit, 2)
            self._state[3] = 1e-3
        value, slope, mean_slope, mean_square = self._state
        tables, slopes = (part[:cells].reshape(2, bases, bases) for part in (value, slope))
        levels = value[cells:]
        mixed = (1.0 - _MEAN_SHARE) * point + _MEAN_SHARE * self._mean + _FLOOR
        cost = network.cost / cost_unit
        capacity = flows.useful_capacity(mixed) / amount_unit
        terms = np.array((cost, network.times_flown(mixed), capacity), np.float32)
        demand = (flows.demand / amount_unit).astype(np.float32)
        diagonal = np.arange(bases)
        for step in range(_STEPS):
            terms[0] = cost + levels
            slopes[0], slopes[1] = demand, 0.0
            add_slopes(flows.ends, terms, demand, tables, slopes, slope[cells:])
            mean_slope += 0.3 * (slope - mean_slope)
            mean_square += 0.1 * (slope * slope + 1e-12 - mean_square)
            value += _FIRST_STEP * (1.0 - step / _STEPS) * mean_slope / np.sqrt(mean_square)
            tables[:, diagonal, diagonal] = 0.0
            np.maximum(levels, 0.0, out=levels)
            if context.stopped():
                break
        context.effort += self.effort
        near, ahead = tables.astype(np.float64) * cost_unit
        return flows.cut_from(near, ahead, levels.astype(np.float64) * cost_unit, context)
