"""What one more unit of capacity on a leg would save.

A loading's least cost is convex in a leg's capacity, and the LP's dual is a slope of it. Where
several legs limit the same cargo, the dual may put the whole saving on one of them, though more
room on that leg alone saves nothing. So the dual serves only as an upper limit: each leg with a
positive dual gets one more unit, and the cargo is loaded again.
"""

import math
import time
from collections.abc import Sequence

import numpy as np

from airhaul_lpcore.arrays import Floats
from airhaul_lpcore.flow import Status
from airhaul_lpcore.tolerances import FLOW_NOISE
from airhaul_workers.model.messages import flights_of
from airhaul_workers.model.network import Network
from airhaul_workers.model.problem import Problem

# One unit on a capacity of billions would drown in rounding. The step is at least this share of
# the capacity, and the saving is divided by it.
LEAST_STEP = 1e-6


def leg_worth(problem: Problem, routes: Sequence[int], seconds: float) -> Floats:
    """The saving for each leg of the problem; NaN where `seconds` did not suffice to find it.

    `routes` has one entry for each flight. The unit is added to the room of all flights together.
    """
    deadline = time.monotonic() + seconds

    def late() -> bool:
        return time.monotonic() >= deadline

    flown = flights_of(routes, problem.routes).astype(np.float64)
    network = Network(problem)
    capacity = network.capacity(flown)
    lp = network.flow_lp()
    if late() or lp.solve(capacity, should_stop=late) is not Status.OPTIMAL:
        return np.full(len(network.leg_arc), math.nan)
    cost = lp.objective
    duals = np.zeros(len(capacity))
    arcs = network.leg_arc[flown[problem.leg_route] > 0.0]
    duals[arcs] = np.where(capacity[arcs] > 0.0, lp.prices[arcs], math.inf)  # closed: no dual
    worth = np.where(duals > 0.0, math.nan, 0.0)
    for arc in np.argsort(-duals)[: np.count_nonzero(duals)]:
        if late():
            break
        step = max(1.0, LEAST_STEP * capacity[arc])
        wider = capacity.copy()
        wider[arc] += step
        if lp.solve(wider, should_stop=late) is Status.OPTIMAL:
            saving = cost - lp.objective
            worth[arc] = min(saving / step, duals[arc]) if saving > FLOW_NOISE * cost else 0.0
    return np.where(flown[problem.leg_route] > 0.0, worth[network.leg_arc], 0.0)
