"""Mixed-integer rounding of a requirement `sum of weight x route >= need`, with weights >= 0.

Divide by some d, and let f be the fractional part of the right side b. For whole numbers z >= 0,

    sum of (floor(a) + min(frac(a) / f, 1)) z  >=  ceil(b).

Routes near 1 may first be complemented, z = 1 - y. Several divisors and ways to complement are
tried on the routes that the point uses, and the most violated cut is then written out in full.

Reference: Marchand and Wolsey, Aggregation and mixed integer rounding to solve MIPs (2001).
"""

import numpy as np

from airhaul_lpcore.arrays import Floats
from airhaul_lpcore.compiler import inner, kernel, small, variable
from airhaul_lpcore.tolerances import BEFORE_ROUNDING, LEAST_FRACTION, WHOLE
from airhaul_workers.cuts.pool import Pool, add_cut

# Rows of the scratch array
WEIGHT, CUT, USED_WEIGHT, USED_VALUE, DIVISORS = range(5)
_MOST_DIVISORS = 12


def new_scratch(routes: int) -> Floats:
    return np.zeros((5, routes + 2 + _MOST_DIVISORS))


@small
def _rounded(share: float, fraction: float, complemented: bool) -> float:
    """The coefficient of y, for a weight of `share` divisors."""
    signed = -share if complemented else share
    whole = np.floor(signed)
    part = (signed - whole) / fraction
    return float(abs(whole + (part if part < 1.0 else 1.0)))


@small
def _note_divisor(divisors: Floats, count: int, divisor: float, need: float) -> int:
    fresh = count < _MOST_DIVISORS and divisor > 1e-3 * need
    for i in range(count):
        fresh &= abs(divisors[i] - divisor) > 1e-6 * divisor
    divisors[count] = divisor
    return count + fresh


@inner
def _efficacy(scratch: Floats, used: int, need: float, divisor: float, above: float) -> float:
    """How far the point lies outside the cut, measured over the routes that it uses."""
    weight, value = scratch[USED_WEIGHT], scratch[USED_VALUE]
    rest = need
    for i in range(used):
        rest -= weight[i] if value[i] > above else 0.0
    side = rest / divisor
    fraction = side - np.floor(side)
    if fraction < LEAST_FRACTION:
        return 0.0
    violation, length = np.ceil(side), 0.25
    for i in range(used):
        complemented = value[i] > above
        coefficient = _rounded(weight[i] / divisor, fraction, complemented)
        violation -= coefficient * (value[i] - complemented)
        length += coefficient * coefficient
    return float(violation / np.sqrt(length))


@inner
def _write_cut(scratch: Floats, point: Floats, need: float, divisor: float, above: float) -> None:
    routes = len(point) - 1
    weight, cut = scratch[WEIGHT], scratch[CUT]
    rest = need
    for route in range(routes):
        rest -= weight[route] if point[route] > above else 0.0
    side = rest / divisor
    fraction = side - np.floor(side)
    side = np.ceil(side)
    for route in range(routes):
        cut[route] = _rounded(weight[route] / divisor, fraction, point[route] > above)
        side += cut[route] if point[route] > above else 0.0
    for route in range(routes):
        cut[route] = min(cut[route], side)
    cut[routes] = 0.0
    cut[routes + 1] = side if fraction >= 0.5 * LEAST_FRACTION else 0.0


@inner
def round_requirement(pool: Pool, scratch: Floats, point: Floats, need: float, least: float) -> int:
    """Add the best rounding of the requirement in `scratch[WEIGHT]`, if its efficacy is `least`.

    Returns the cut's place in the pool, or -1. The weights are clipped at `need`.
    """
    routes = len(point) - 1
    weight, divisors = scratch[WEIGHT], scratch[DIVISORS]
    used = count = variable(0)
    slack, largest = -need, 0.0
    for route in range(routes):
        weight[route] = min(weight[route], need)
        if point[route] > WHOLE and weight[route] > 0.0:
            scratch[USED_WEIGHT, used], scratch[USED_VALUE, used] = weight[route], point[route]
            slack += weight[route] * point[route]
            largest = max(largest, weight[route])
            used += 1
    if slack >= 0.9 * largest and slack >= 0.0:
        return -1
    for i in range(used):
        if scratch[USED_VALUE, i] < 1.0 - WHOLE or slack < 0.0:
            count = _note_divisor(divisors, count, scratch[USED_WEIGHT, i], need)
    for i in range(min(count, 2)):
        count = _note_divisor(divisors, count, divisors[i] / 2.0, need)
        count = _note_divisor(divisors, count, divisors[i] / 3.0, need)
    if slack < 0.0:
        count = _note_divisor(divisors, min(count, _MOST_DIVISORS - 1), need, need)
    need *= 1.0 - BEFORE_ROUNDING
    best, best_divisor, best_above = least, 0.0, 0.0
    for way in range(3):
        above = 2.0 if way == 0 else 1.0 - WHOLE if way == 1 else 0.5
        for i in range(count):
            efficacy = _efficacy(scratch, used, need, divisors[i], above)
            if efficacy > best:
                best, best_divisor, best_above = efficacy * 1.001, divisors[i], above
    if best_divisor == 0.0:
        return -1
    _write_cut(scratch, point, need, best_divisor, best_above)
    return add_cut(pool, scratch[CUT, : routes + 2], variable(0))


@kernel
def add_rounded(pool: Pool, scratch: Floats, point: Floats, need: float, least: float) -> int:
    """`round_requirement`, for Python."""
    return round_requirement(pool, scratch, point, need, least)
