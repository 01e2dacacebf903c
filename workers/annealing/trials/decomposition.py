"""The flow with soft capacities for plain cargo between most pairs of bases, found from nothing.

Each iteration loads all cargo on its shortest ways at the present prices, which gives one *column*
of loads, and then finds the best mix of the columns so far. The same ways give a lower bound, so a
poor move is turned down after a few iterations. No shipment is ever stored.

Reference: restricted simplicial decomposition, of Hearn, Lawphongpanich and Ventura (1987).
"""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import inner, small
from airhaul_jit.references import by_reference
from airhaul_jit.vectors import add_multiple, copy, dot, fill
from airhaul_lpcore.arrays import Floats
from airhaul_workers.annealing.trials.contraction import (
    Contraction,
    contract,
    load_shortest,
    new_contraction,
    stranded_cargo,
)
from airhaul_workers.annealing.trials.state import Flow, set_price
from airhaul_workers.annealing.tuning import DECOMPOSITION, DecompositionTuning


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


def new_mix(demand: Floats, places: int) -> Mix:
    columns = np.zeros((DECOMPOSITION.columns, places))
    net = new_contraction(demand, places)
    return Mix(DECOMPOSITION, net, columns, np.zeros(len(columns)), *np.zeros((4, places)))


@small
def _set_lengths(mix: Mix, arcs: int) -> float:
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


@inner
def _remix(mix: Mix, columns: int, enough: float) -> float:
    """Shift weight to cheaper columns while that promises `enough`. Return the work done."""
    arcs, weight, work = mix.net.sizes.arcs, mix.weight, 0.0
    for _ in range(mix.tuning.shifts):
        least, most, mean, source, target = np.inf, -np.inf, 0.0, 0, 0
        for column in range(columns):
            cost = dot(mix.length, mix.columns[column], arcs)
            mean += weight[column] * cost
            if cost < least:
                least, target = cost, column
            if cost > most and weight[column] > 0.0:
                most, source = cost, column
        if mean - least <= enough:
            break
        copy(mix.direction, mix.columns[target], arcs)
        add_multiple(mix.direction, -1.0, mix.columns[source], arcs)
        step = _best_step(mix, arcs, weight[source])
        weight[source], weight[target] = weight[source] - step, weight[target] + step
        add_multiple(mix.excess, step, mix.direction, arcs)
        _set_lengths(mix, arcs)
        work += 0.3 * (columns + 12) * arcs
    return work


@small
def _free_column(mix: Mix, columns: int) -> int:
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


@inner
def decompose(flow: Flow, mix: Mix, limit: float, precision: float) -> float:
    """Load the open legs, and return the flow's cost: within about `precision` of the least, unless
    that is hardly below `limit`.
    """
    scalars, legs, net, tuning = flow.scalars, flow.legs, mix.net, mix.tuning
    contract(net, legs, flow.ways)
    arcs, knee = net.sizes.arcs, 1.0 - scalars.softness
    net.sizes.work = 0
    load_shortest(net, net.cost, mix.columns[0])
    pairs, stranded = stranded_cargo(net)
    scalars.uncarried = pairs * scalars.leaving_pair + stranded * scalars.leaving_unit
    for arc in range(arcs):
        mix.excess[arc] = mix.columns[0, arc] - knee * net.capacity[arc]
        mix.slope[arc] = scalars.full_price / (scalars.softness * net.capacity[arc])
    fill(mix.weight, 0.0, len(mix.weight))
    mix.weight[0], columns = 1.0, 1
    free = dot(net.cost, mix.columns[0], arcs)  # the cost with no capacities
    at_knees = knee * dot(net.cost, net.capacity, arcs)
    cost = bound = free
    limit, work = limit - scalars.uncarried, 0.5 * len(net.nodes) ** 2
    for iteration in range(tuning.iterations):
        penalty = _set_lengths(mix, arcs)
        cost = at_knees + dot(net.cost, mix.excess, arcs) + penalty
        if (penalty == 0.0 and iteration == 0) or iteration == tuning.iterations - 1:
            break
        new = _free_column(mix, columns)
        columns = max(columns, new + 1)
        load_shortest(net, mix.length, mix.columns[new])
        # Prices that are a share t of these give at least free + t x rise - t^2 x penalty.
        rise = dot(mix.length, mix.columns[new], arcs) - free
        rise += at_knees - knee * dot(mix.length, net.capacity, arcs)
        share = min(max(rise, 0.0) / (2.0 * penalty), 1.0) if penalty > 0.0 else 0.0
        bound = max(bound, free + share * rise - share**2 * penalty)
        if cost - bound <= precision or bound >= limit:
            break
        work += _remix(mix, columns, tuning.enough * (cost - bound))
    for leg in flow.ways.backwards[: flow.ways.first_out[-1]]:
        arc = net.leg_arc[leg]
        legs.load[leg] = (mix.excess[arc] / net.capacity[arc] + knee) * legs.capacity[leg]
        set_price(scalars, legs, leg)
    scalars.penalty = _set_lengths(mix, arcs)
    scalars.unit_costs = cost - scalars.penalty + scalars.uncarried
    scalars.work += int(work) + 3 * net.sizes.work
    return cost + scalars.uncarried
