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
from airhaul_lpcore.tables import padded, padded_copy, table
from airhaul_workers.bounds.cuts.dense_subproblem import DenseSubproblem
from airhaul_workers.bounds.cuts.savings import Potentials, add_slopes
from airhaul_workers.bounds.cuts.tuning import ASCENT
from airhaul_workers.model import witnesses
from airhaul_workers.tree.context import Context


class _Adam(NamedTuple):
    """The optimiser's state. Each vector holds `Potentials`, end to end."""

    value: Singles
    slope: Singles
    mean_slope: Singles
    mean_square: Singles


def _parts(vector: Singles, bases: int) -> Potentials:
    cells = 2 * bases * padded(bases)
    return Potentials._make((*vector[:cells].reshape(2, bases, -1), vector[cells:]))


class Ascent:
    def __init__(self, flows: DenseSubproblem, is_coarse: bool = False) -> None:
        """Tables that are to go into a certificate are made coarse, and so short."""
        self._flows, self._is_coarse = flows, is_coarse
        self.effort = ASCENT.steps * self._step_effort(len(flows.network.tail))  # at most
        self._mean: Floats | float = 0.0
        self._seen = 0
        self._adam: _Adam | None = None

    def _step_effort(self, arcs: int) -> float:
        return 4e-5 + 3.5e-10 * self._flows.demand.size * arcs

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
            plain = padded_copy(flows.plain_distances() / cost_unit).ravel()
            self._adam = _Adam(*table(4, 2 * len(plain) + padded(len(network.tail))))
            self._adam.value[: 2 * len(plain)] = np.tile(plain, 2)
            self._adam.mean_square[:] = 1e-3
        value, slope, mean_slope, mean_square = self._adam
        values, slopes = _parts(value, len(flows.demand)), _parts(slope, len(flows.demand))
        mixed = (1.0 - ASCENT.mean_share) * point + ASCENT.mean_share * self._mean + ASCENT.floor
        capacity = flows.useful_capacity(mixed) / amount_unit
        cost, flights = network.cost / cost_unit, network.times_flown(mixed)
        demand = padded_copy(flows.demand / amount_unit)
        for step in range(ASCENT.steps):
            slopes.near[:], slopes.ahead[:] = demand, 0.0
            turn = (step + np.arange(len(flights))) % ASCENT.rare_turn == 0
            times = np.where(flights < ASCENT.rare, ASCENT.rare_turn * turn, 1)
            hops = flows.hops._replace(cost=cost, capacity=capacity * times)
            add_slopes(hops, (flights * times).astype(np.float32), demand, values, slopes)
            context.effort += self._step_effort(int(np.count_nonzero(times)))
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
        bases, unit = len(values.near), float(cost_unit) / ASCENT.grain
        cells = np.array((values.near, values.ahead))[:, :, :bases] * np.float32(ASCENT.grain)
        cells = np.rint(cells.clip(0.0)) if self._is_coarse else cells
        near, ahead = cells.astype(np.float64) * unit
        levels = values.level[: len(flights)].astype(np.float64) * cost_unit
        savings, paid, price = flows.cut_from(flows.demand, near, ahead, levels, context)
        flows.witness = [witnesses.tables(witnesses.MEAN, price, unit, cells)]
        return savings, paid
