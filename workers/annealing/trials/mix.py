"""The best mix of some columns of loads: the master problem of `decomposition`.

minimise   cost . load + penalty(load),  where load = sum of weight x column
such that  the weights are at least 0, and add up to 1
"""

import math
from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import inner, small
from airhaul_jit.references import by_reference
from airhaul_jit.vectors import add_multiple, dot, fill
from airhaul_lpcore.arrays import Floats, Ints
from airhaul_workers.annealing.trials.contraction import Contraction, new_contraction
from airhaul_workers.annealing.tuning import DECOMPOSITION, DecompositionTuning

_NO_WEIGHT = 1e-12  # what rounding leaves of one that has gone


@by_reference
class Mix(NamedTuple):
    """The columns and their weights. The other arrays have an entry for each arc."""

    tuning: DecompositionTuning
    net: Contraction
    columns: Floats
    weight: Floats
    excess: Floats  # of the mix's load over the knee; negative below it
    slope: Floats
    length: Floats  # cost and price
    direction: Floats
    centre: Floats  # the prices that have given the best bound
    price: Floats  # scratch, like all that follows
    full: Ints  # the arcs above their knees
    cost: Floats  # of each column
    moving: Ints  # columns
    scaled: Floats  # [moving column, full arc]
    system: Floats


def new_mix(demand: Floats, places: int) -> Mix:
    most = DECOMPOSITION.columns
    excess, slope, length, direction, centre, price = np.zeros((6, places))
    return Mix(
        DECOMPOSITION,
        new_contraction(demand, places),
        np.zeros((most, places)),
        np.zeros(most),
        excess,
        slope,
        length,
        direction,
        centre,
        price,
        full=np.zeros(places + 1, np.int64),
        cost=np.zeros(most),
        moving=np.zeros(most + 1, np.int64),
        scaled=np.zeros((most, places)),
        system=np.zeros((most, most + 1)),
    )


@small
def set_lengths(mix: Mix, arcs: int) -> float:
    """Bring the lengths up to date with the loads, and return the penalty."""
    penalty, excess, slope, cost, length = 0.0, mix.excess, mix.slope, mix.net.cost, mix.length
    for arc in range(arcs):
        over = excess[arc] if excess[arc] > 0.0 else 0.0
        length[arc] = cost[arc] + slope[arc] * over
        penalty += 0.5 * slope[arc] * over * over
    return penalty


@small
def _best_step(mix: Mix, arcs: int, most: float) -> float:
    """Return how far to go in the `direction`: Newton's method on the derivative, bracketed."""
    excess, slope, direction = mix.excess, mix.slope, mix.direction
    low, high, step, linear = 0.0, most, 0.0, dot(mix.net.cost, direction, arcs)
    first = 0.0
    for _ in range(mix.tuning.newton_steps):
        derivative, curvature = linear, 1e-300
        for arc in range(arcs):
            over = excess[arc] + step * direction[arc]
            steepness = slope[arc] * direction[arc] if over > 0.0 else 0.0
            derivative += steepness * over
            curvature += steepness * direction[arc]
        first = first or derivative
        if abs(derivative) <= mix.tuning.flat * abs(first) or (step == most and derivative < 0.0):
            return step
        low, high = (low, step) if derivative > 0.0 else (step, high)
        step = min(step - derivative / curvature, most)
        if not (low < step < high or (step == high == most and derivative < 0.0)):
            step = 0.5 * (low + high)
    return low


@small
def _solve(system: Floats, size: int) -> None:
    """Solve a positive definite system in place. Its column `size` becomes the answer."""
    for row in range(size):
        for later in range(row + 1, size):
            factor = system[row, later] / system[row, row]
            add_multiple(system[later, later:], -factor, system[row, later:], size + 1 - later)
    for row in range(size - 1, -1, -1):
        for later in range(row + 1, size):
            system[row, size] -= system[row, later] * system[later, size]
        system[row, size] /= system[row, row]


@inner
def _newton_direction(mix: Mix, pivot: int, size: int) -> None:
    """Find how much weight each of the `moving` columns should take from the `pivot`.

    Only the arcs above their knees have a curvature. The others add a little, to keep it finite.
    """
    arcs, system, full = mix.net.sizes.arcs, mix.system, 0
    for arc in range(arcs):
        mix.full[full] = arc
        full += int(mix.excess[arc] > 0.0)
    for row in range(size):
        column, reference, damping = mix.columns[mix.moving[row]], mix.columns[pivot], 1e-300
        for arc in range(arcs):
            damping += mix.tuning.damping * mix.slope[arc] * (column[arc] - reference[arc]) ** 2
        for at in range(full):
            arc = mix.full[at]
            mix.scaled[row, at] = (column[arc] - reference[arc]) * math.sqrt(mix.slope[arc])
        for earlier in range(row + 1):
            system[earlier, row] = dot(mix.scaled[earlier], mix.scaled[row], full)
        system[row, row] += damping
        system[row, size] = mix.cost[pivot] - mix.cost[mix.moving[row]]
    _solve(system, size)
    mix.net.sizes.work += size * (arcs + size * (full + 30)) // 8


@inner
def remix(mix: Mix, columns: int, enough: float) -> None:
    """Improve the weights by Newton's method, while a cheaper column promises `enough`."""
    arcs, weight, cost = mix.net.sizes.arcs, mix.weight, mix.cost
    for _ in range(mix.tuning.shifts):
        pivot = cheapest = size = 0
        for column in range(columns):
            cost[column] = dot(mix.length, mix.columns[column], arcs)
            pivot = column if weight[column] > weight[pivot] else pivot
            cheapest = column if cost[column] < cost[cheapest] else cheapest
        if dot(weight, cost, columns) - cost[cheapest] <= enough:
            break
        for column in range(columns):
            mix.moving[size] = column
            size += int(weight[column] > 0.0 and column != pivot)
        mix.moving[size] = cheapest
        size += int(weight[cheapest] == 0.0)
        _newton_direction(mix, pivot, size)
        if weight[cheapest] == 0.0 and mix.system[size - 1, size] <= 0.0:  # it cannot enter yet
            size -= 1
            _newton_direction(mix, pivot, size)
        fill(mix.direction, 0.0, arcs)
        taken, most = 0.0, np.inf
        for row in range(size):
            column, change = mix.moving[row], mix.system[row, size]
            add_multiple(mix.direction, change, mix.columns[column], arcs)
            taken, most = (
                taken + change,
                min(most, -weight[column] / change if change < 0 else most),
            )
        add_multiple(mix.direction, -taken, mix.columns[pivot], arcs)
        most = min(most, weight[pivot] / taken if taken > 0.0 else most)
        if not 0.0 < most < np.inf:
            break
        step = _best_step(mix, arcs, most)
        for row in range(size):
            weight[mix.moving[row]] += step * mix.system[row, size]
        weight[pivot] -= step * taken
        for column in range(columns):
            weight[column] *= weight[column] > _NO_WEIGHT
        add_multiple(mix.excess, step, mix.direction, arcs)
        set_lengths(mix, arcs)
        mix.net.sizes.work += (columns + size + 12) * arcs // 16


@small
def free_column(mix: Mix, columns: int) -> int:
    """Return a column without weight. If all are taken, the lightest joins its neighbour."""
    weight, lightest, arcs = mix.weight, 0, mix.net.sizes.arcs
    for column in range(columns):
        lightest = column if weight[column] < weight[lightest] else lightest
    if weight[lightest] > 0.0 and columns < len(weight):
        return columns
    if weight[lightest] > 0.0:
        weight[lightest - 1] += weight[lightest]
        share, other = weight[lightest] / weight[lightest - 1], mix.columns[lightest - 1]
        add_multiple(other, -share, other, arcs)
        add_multiple(other, share, mix.columns[lightest], arcs)
        weight[lightest] = 0.0
    return lightest
