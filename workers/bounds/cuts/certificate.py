"""True bounds from the route LP's duals.

Any weights >= 0 on the cuts give a bound: their sides, plus the least that the reduced costs add
within the box. It is worked out from the cuts themselves, so that drift in the tableau cannot close
a candidate. With the costs left out, a positive value proves that there is no solution.
"""

import numpy as np

from airhaul_jit.compiler import inner, small
from airhaul_jit.vectors import add_multiple, copy, fill
from airhaul_lpcore.arrays import Floats, Ints
from airhaul_lpcore.tolerances import DUAL_DRIFT, ROUTE_OPTIMALITY, SAFETY
from airhaul_workers.bounds.cuts.pool import Pool
from airhaul_workers.bounds.cuts.tableau import INFEASIBLE, Box, Tableau


@small
def _weigh_in(pool: Pool, variable: int, weight: float, reduced: Floats) -> float:
    """If the variable is a cut's, take the cut off the reduced costs, and return its side."""
    place, side = variable - len(reduced), 0.0
    if place >= 0 and weight > 0.0:
        add_multiple(reduced, -weight, pool.rows[place], len(reduced))
        side = weight * pool.side[place]
    return side


@small
def _least_in_box(box: Box, reduced: Floats, sides: float) -> float:
    bound, size = sides, abs(sides)
    for j in range(len(reduced)):
        term = reduced[j] * (box.lower[j] if reduced[j] > 0.0 else box.upper[j])
        bound += term
        size += abs(term)
    return bound - SAFETY * size


@small
def _proves_infeasible(lp: Tableau, box: Box, pool: Pool, reduced: Floats) -> bool:
    row = lp.counts.blocked
    sign = lp.counts.ray = -1 if lp.basic_value[row] < box.lower[lp.basic[row]] else 1
    fill(reduced, 0.0, len(reduced))
    sides = 0.0
    for j in range(len(reduced)):
        sides += _weigh_in(pool, lp.nonbasic[j], sign * lp.entries[row, j], reduced)
    sides += _weigh_in(pool, lp.basic[row], 1.0, reduced)
    return _least_in_box(box, reduced, sides) > 0.0


@inner
def certify(lp: Tableau, box: Box, pool: Pool, status: int, reduced: Floats) -> float:
    """A true lower bound. If it is finite, `reduced` gets the costs of x that go with it."""
    if status == INFEASIBLE and _proves_infeasible(lp, box, pool, reduced):
        return np.inf
    lp.counts.ray = 0
    copy(reduced, box.cost, len(reduced))
    sides = 0.0
    for j in range(len(reduced)):
        sides += _weigh_in(pool, lp.nonbasic[j], lp.reduced[j], reduced)
    flow = len(reduced) - 1
    if -DUAL_DRIFT < reduced[flow] < -ROUTE_OPTIMALITY * abs(sides) / box.upper[flow]:
        # A prohibitive leg makes the flow cost's upper limit so large that a reduced cost below
        # zero by rounding would ruin the bound. Slightly smaller weights leave none.
        share = 1.0 / (1.0 - reduced[flow])
        for j in range(len(reduced)):
            reduced[j] = share * reduced[j] + (1.0 - share) * box.cost[j]
        sides, reduced[flow] = share * sides, 0.0
    bound = _least_in_box(box, reduced, sides)
    return bound if bound < np.inf else 0.0


def last_duals(lp: Tableau) -> tuple[Ints, Floats]:
    """Return the cuts that the last call of `certify` added up, and weights that count above 0."""
    count, variables, weights = len(lp.nonbasic), lp.nonbasic, lp.reduced
    if sign := lp.counts.ray:
        variables = np.append(variables, lp.basic[lp.counts.blocked])
        weights = np.append(sign * lp.entries[lp.counts.blocked, :count], 1.0)
    return variables[variables >= count] - count, weights[variables >= count]
