"""A start for an LP that the simplex finds hard: a basis at or near the optimum.

`sweeps` first estimates prices and flows. The simplex then turns those flows into a basis, with
each price held in a narrow range about its estimate, which widens until no arc is overloaded.
Nothing here is trusted: the two phases and the certificate follow as after any other start.

Reference: Marsten, Hogan and Blankenship, The boxstep method (1975).
"""

import math
from collections.abc import Iterator

import numpy as np

from airhaul_lpcore.arrays import Floats
from airhaul_lpcore.multipliers.sweeps import Lagrangian, balance
from airhaul_lpcore.simplex.engine import Engine, Phase
from airhaul_lpcore.tolerances import SHORTER
from airhaul_lpcore.tuning import MULTIPLIERS, SIMPLEX


def approach_optimum(engine: Engine, cost: Floats) -> Iterator[None]:
    """Move from the present flows to a basis near the optimum.

    It yields whenever the prices may be enough for a proof.
    """
    estimate = _Estimate(engine, cost)
    for turn in range(1, MULTIPLIERS.most_rounds + 1):
        estimate.sweep(min(3 * turn, MULTIPLIERS.most_sweeps))
        if estimate.error < MULTIPLIERS.close_enough:
            break
        estimate.find_paths()
        if turn % 4 == 0 and estimate.error > 1e-3:
            yield
    centre, width = estimate.lagrangian.multiplier, 2.0 * math.sqrt(estimate.error) * estimate.unit
    for _ in range(MULTIPLIERS.most_widenings):
        phase = Phase(
            cost, np.maximum(centre - width, 0.0), centre + width, SHORTER * estimate.unit
        )
        engine.begin(phase)
        for _ in engine.improve(phase):
            pass
        if not engine.overloaded:
            break
        yield
        centre, width = np.maximum(engine.arcs.price, 0.0), 4.0 * width


class _Estimate:
    def __init__(self, engine: Engine, cost: Floats) -> None:
        self._engine, arcs = engine, engine.arcs
        engine.dissolve_basis()
        arcs.cost[:] = cost
        self.lagrangian = Lagrangian(np.zeros(len(cost)), np.zeros(len(cost)))
        self._total = float(engine.router.demands.amount.sum())
        self._per_capacity = 1.0 / np.where(arcs.capacity > 0.0, arcs.capacity, np.inf)
        self._penalty = 0.1  # the price of twice an arc's capacity, in units
        self._bias = 0.0
        self.unit = float(cost @ arcs.load) / self._total or float(cost.max())  # a path's length
        self.error = 1.0

    def sweep(self, times: int) -> None:
        engine, counts = self._engine, self._engine.counts
        self.lagrangian.penalty[:] = self._penalty * self.unit * self._per_capacity
        work = 100 * (counts.paths - counts.keys) + 5 * len(engine.arcs.load)
        at_once = 1 + SIMPLEX.slice // int(work)
        for done in range(0, times, at_once):
            sweeps = min(at_once, times - done)
            balance(engine.arcs, engine.storage.paths, self.lagrangian, sweeps, self._bias)
            counts.work -= work * sweeps
            engine.pause()

    def find_paths(self) -> None:
        """Run a round of trees, measure the estimate's error, and adapt the penalties."""
        engine, arcs = self._engine, self._engine.arcs
        engine.find_paths(self._bias)
        paid = float(engine.counts.paid)
        detours = max(float(arcs.length @ arcs.load) - paid, 0.0)
        misfit = float(arcs.round_price @ np.abs(arcs.load - arcs.capacity))
        self.unit = paid / self._total or self.unit
        self.error = min(max((detours + misfit) / (self.unit * self._total), 1e-7), 1.0)
        self._bias = 0.1 * self.unit * min(self.error, 0.01)
        # High penalties fit the loads to the capacities, and low ones let flow find short paths.
        if misfit > 3.0 * detours:
            self._penalty *= 1.5
        elif misfit < 0.3 * detours:
            self._penalty /= 1.5
