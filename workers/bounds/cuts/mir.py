"""Mixed-integer rounding of a requirement `sum of weight x route >= need`, with weights >= 0.

Divide by some d, and let f be the fractional part of the right side b. For whole numbers z >= 0,

    sum of (floor(a) + min(frac(a) / f, 1)) z  >=  ceil(b).

A route near its most flights U may first be complemented, z = U - y. Several divisors and ways to
complement are tried on the routes that the point uses, and the most violated cut is then written
out in full.

Reference: Marchand and Wolsey, Aggregation and mixed integer rounding to solve MIPs (2001).
"""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import inner, kernel, small, variable
from airhaul_lpcore.arrays import Floats, Ints
from airhaul_lpcore.tolerances import BEFORE_ROUNDING, LEAST_FRACTION, WHOLE
from airhaul_workers.bounds.cuts.pool import NOTES, Pool, add_cut
from airhaul_workers.bounds.cuts.tuning import SEPARATION


class Rounding(NamedTuple):
    most: Floats  # flights of each route
    weight: Floats  # of each route in the requirement to be rounded
    used: Ints  # the routes that have both a weight and a value
    divisors: Floats
    cut: Floats


def new_rounding(most_flights: Ints) -> Rounding:
    routes = len(most_flights)
    return Rounding(
        most=most_flights.astype(np.float64),
        weight=np.zeros(routes),
        used=np.zeros(routes, np.int64),
        divisors=np.zeros(SEPARATION.most_divisors + 1),
        cut=np.zeros(routes + 1),
    )


@small
def _rounded(share: float, fraction: float, complemented: bool) -> float:
    """The coefficient of y, for a weight of `share` divisors."""
    signed = -share if complemented else share
    whole = np.floor(signed)
    part = (signed - whole) / fraction
    return float(abs(whole + (part if part < 1.0 else 1.0)))


@small
def _note_divisor(divisors: Floats, count: int, divisor: float, need: float) -> int:
    fresh = count < SEPARATION.most_divisors and divisor > 1e-3 * need
    for i in range(count):
        fresh &= abs(divisors[i] - divisor) > 1e-6 * divisor
    divisors[count] = divisor
    return count + fresh


@inner
def _efficacy(
    row: Rounding, point: Floats, used: int, need: float, divisor: float, near: float
) -> float:
    """How far the point lies outside the cut, measured over the routes that it uses.

    Routes within `near` of their most are complemented.
    """
    rest = need
    for i in range(used):
        route = row.used[i]
        rest -= row.weight[route] * row.most[route] * (point[route] > row.most[route] - near)
    side = rest / divisor
    fraction = side - np.floor(side)
    if fraction < LEAST_FRACTION:
        return 0.0
    violation, length = np.ceil(side), 0.25
    for i in range(used):
        route = row.used[i]
        complemented = point[route] > row.most[route] - near
        coefficient = _rounded(row.weight[route] / divisor, fraction, complemented)
        violation -= coefficient * (point[route] - complemented * row.most[route])
        length += coefficient * coefficient
    return float(violation / np.sqrt(length))


@inner
def _write_cut(row: Rounding, point: Floats, need: float, divisor: float, near: float) -> float:
    """Write the rounded cut's coefficients to `row.cut`, and return its side; 0 if it is unsafe."""
    rest = need
    for route in range(len(point)):
        rest -= row.weight[route] * row.most[route] * (point[route] > row.most[route] - near)
    side = rest / divisor
    fraction = side - np.floor(side)
    side = np.ceil(side)
    for route in range(len(point)):
        complemented = point[route] > row.most[route] - near
        row.cut[route] = _rounded(row.weight[route] / divisor, fraction, complemented)
        side += row.cut[route] * row.most[route] * complemented
    for route in range(len(point)):
        row.cut[route] = min(row.cut[route], side)
    return float(side) if fraction >= 0.5 * LEAST_FRACTION else 0.0


@inner
def round_requirement(pool: Pool, row: Rounding, point: Floats, need: float, least: float) -> int:
    """Add the best rounding of the requirement in `row.weight`, if its efficacy is `least`.

    Returns the cut's place in the pool, or -1. The weights are clipped at `need`.
    """
    weight, divisors = row.weight, row.divisors
    used = count = variable(0)
    slack, largest = -need, 0.0
    for route in range(len(point)):
        weight[route] = min(weight[route], need)
        if point[route] > WHOLE and weight[route] > 0.0:
            row.used[used] = route
            slack += weight[route] * point[route]
            largest = max(largest, weight[route])
            used += 1
    if slack >= 0.9 * largest and slack >= 0.0:
        return -1
    for i in range(used):
        route = row.used[i]
        if point[route] < row.most[route] - WHOLE or slack < 0.0:
            count = _note_divisor(divisors, count, weight[route], need)
    for i in range(min(count, 2)):
        count = _note_divisor(divisors, count, divisors[i] / 2.0, need)
        count = _note_divisor(divisors, count, divisors[i] / 3.0, need)
    if slack < 0.0:
        count = _note_divisor(divisors, min(count, SEPARATION.most_divisors - 1), need, need)
    given, need = need, need * (1.0 - BEFORE_ROUNDING)
    best, best_divisor, best_near = least, 0.0, 0.0
    for near in (-np.inf, WHOLE, 0.5):
        for i in range(count):
            efficacy = _efficacy(row, point, used, need, divisors[i], near)
            if efficacy > best:
                best, best_divisor, best_near = efficacy * 1.001, divisors[i], near
    if best_divisor == 0.0:
        return -1
    side = _write_cut(row, point, need, best_divisor, best_near)
    place = add_cut(pool, row.cut, side) if side > 0.0 else -1
    if place >= 0 and len(pool.notes):
        pool.notes[place, NOTES.need], pool.notes[place, NOTES.divisor] = given, best_divisor
        for route in range(len(point)):
            pool.notes[place, NOTES.routes + route] = point[route] > row.most[route] - best_near
    return place


@kernel
def add_rounded(pool: Pool, row: Rounding, point: Floats, need: float, least: float) -> int:
    """Call `round_requirement` from Python."""
    return round_requirement(pool, row, point, need, least)
