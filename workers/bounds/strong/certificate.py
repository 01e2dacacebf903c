"""True bounds from any duals of the strong relaxation.

Price the balance of flow by the potentials p, the rows by weights >= 0, and boarding by tolls
between 0 and the transfer cost, to which a hub's price adds. Each demand then pays
`min(p[destination] - p[origin], leave cost)`, and a unit of commodity c gains
`p[head] - p[tail] - cost - tolls` on a leg. For any level >= 0, y flights of a leg gain at most

    level x capacity x y  +  min(y, 1) x sum over c of amount[c] x (gain[c] - level)+.

All is worked out in strict double precision from the case's own numbers, so the iteration's single
precision, and whether it converges at all, can cost strength but never truth.
"""

from typing import Any

import numpy as np

from airhaul_jit.compiler import inner, kernel, strict, variable
from airhaul_jit.lanes import (
    LANES,
    larger,
    load,
    smaller,
    spread,
    store,
    total,
    where_positive,
    widen,
)
from airhaul_lpcore.arrays import Flags, Floats
from airhaul_lpcore.tolerances import OVERLOAD, SAFETY
from airhaul_workers.bounds.cuts.pool import Pool
from airhaul_workers.bounds.strong.model import CLOSED_TOLL, Model
from airhaul_workers.bounds.strong.state import Iterate, ReducedCosts, Rows
from airhaul_workers.bounds.strong.tuning import ITERATION
from airhaul_workers.tree.node import Node, give_up


@strict
def _toll(model: Model, z: Iterate, leg: int, base: int, c: int) -> Any:
    """The tolls for boarding a leg at `base`, brought within their limits."""
    toll = load(z.toll, leg, c)
    if model.shape.is_closed[base]:
        sends = load(model.sends, base, c)
        toll = smaller(larger(toll, np.float32(0.0) - sends), CLOSED_TOLL - sends)
        return model.cost_unit * widen(toll)
    return smaller(larger(model.cost_unit * widen(toll), 0.0), model.exact.toll[base])


@strict
def gains(model: Model, z: Iterate, leg: int, c: int) -> Any:
    """What a unit gains on the leg under the duals, for the lanes from commodity c on."""
    shape, exact, unit = model.shape, model.exact, model.cost_unit
    tail, head, onward = shape.tail[leg], shape.head[leg], shape.onward[leg]
    gain = unit * (widen(load(z.potential, head, c)) - widen(load(z.potential, tail, c)))
    if shape.tolled:
        gain = gain - _toll(model, z, leg, tail, c) + _toll(model, z, onward, head, c)
    return gain - exact.leg_cost[leg]


@strict
def _above(worth: ReducedCosts, amounts: Floats, row: int, level: float) -> tuple[float, float]:
    """The amount that gains more than `level` on the leg at hand, and what it gains beyond that."""
    volume = excess = spread(0.0)
    for c in range(0, amounts.shape[1], LANES):
        beyond = load(worth.gain, 0, c) - level
        above = where_positive(beyond, load(amounts, row, c))
        volume = volume + above
        excess = excess + above * beyond
    return total(volume), total(excess)


@strict
def _value_leg(
    model: Model, z: Iterate, worth: ReducedCosts, leg: int, room: float, tries: int
) -> float:
    """Set the leg's level, and return its excess.

    `level x room + excess` is convex in the level. The search starts at the leg's price, and goes
    on to where the tangents on both sides of the least meet.
    """
    exact, shape = model.exact, model.shape
    for c in range(0, worth.gain.shape[1], LANES):
        store(worth.gain, 0, c, gains(model, z, leg, c))
    level = max(model.cost_unit * z.price[leg], 0.0)
    terms = exact.leg_cost[leg] + exact.toll[shape.tail[leg]] + exact.toll[shape.head[leg]]
    low_volume = low_gain = high_volume = high_gain = 0.0  # tangents: gain - volume x level
    least = best = np.nan
    for _ in range(tries):
        volume, excess = _above(worth, exact.commodity_amount, shape.scenario[leg], level)
        if not level * room + excess >= least:
            least, worth.level[leg] = level * room + excess, level
            best = excess + SAFETY * (excess + volume * (terms + level))
        if volume > room:
            low_volume, low_gain = volume, excess + volume * level
        else:
            high_volume, high_gain = volume, excess + volume * level
        before, level = level, 0.0
        if low_volume > 0.0:
            level = max((low_gain - high_gain) / (low_volume - high_volume), 0.0)
        if abs(level - before) <= 1e-6 * before:
            break
    return best


@strict
def _value_route(model: Model, z: Iterate, worth: ReducedCosts, node: Node, route: int) -> None:
    """Set the route's slope and excess in `worth`.

    The best levels depend on the flights, so while those are in doubt the legs' prices stand.
    """
    capacity, flights = model.exact.capacity[route] * (1.0 + 2.0 * OVERLOAD), node.upper[route]
    tries = ITERATION.level_tries if flights <= max(node.lower[route], 1) else variable(1)
    levels = excess = 0.0
    for leg in range(model.shape.first_leg[route], model.shape.first_leg[route + 1]):
        excess += _value_leg(model, z, worth, leg, capacity * flights, tries)
        levels += worth.level[leg]
    worth.slope[route] -= levels * capacity * (1.0 + SAFETY)
    worth.excess[route] = excess


@strict
def added_by(worth: ReducedCosts, route: int, flights: int) -> float:
    """What so many `flights` of the route add to the bound."""
    return float(worth.slope[route] * flights - worth.excess[route]) if flights > 0 else 0.0


@strict
def _least_added(worth: ReducedCosts, node: Node, route: int) -> float:
    lower, upper = node.lower[route], node.upper[route]
    ends = min(added_by(worth, route, lower), added_by(worth, route, upper))
    return min(ends, added_by(worth, route, min(lower + 1, upper)))


@inner
def paid_by_demands(model: Model, z: Iterate) -> float:
    """The part of the bound that the demands pay under the potentials."""
    shape, exact = model.shape, model.exact
    bound = size = 0.0
    for k in range(len(exact.amount)):
        origin, c = shape.origin[k], shape.commodity[k]
        rise = np.float64(z.potential[shape.destination[k], c]) - z.potential[origin, c]
        rise *= model.cost_unit
        leaving = exact.leave_cost[k] + exact.toll[origin]
        paid = leaving if leaving < rise else rise
        bound += exact.amount[k] * (paid - exact.toll[origin])
        size += exact.amount[k] * (abs(paid) + exact.toll[origin])
    return bound - SAFETY * size


@inner
def added_by_routes(
    model: Model, rows: Rows, pool: Pool, z: Iterate, worth: ReducedCosts, node: Node
) -> float:
    """The least that hubs, rows and routes add to what the demands pay.

    It fills in `worth`, and sets the limits on tolls.
    """
    exact, routes = model.exact, len(node.upper)
    bound = size = 0.0
    for i in range(len(model.shape.hubs)):
        base, price = model.shape.hubs[i], model.cost_unit * max(z.hub_price[i], 0.0)
        exact.toll[base] = exact.transfer_cost[base] + price
        bound -= price * exact.transfer_capacity[i] * (1.0 + 2.0 * OVERLOAD)
        size += price * exact.transfer_capacity[i]
    for route in range(routes):
        worth.slope[route] = exact.charge[route] * (1.0 - SAFETY)
    for i in range(rows.counts.rows):
        if z.weight[i] > 0.0:
            weight, place = z.weight[i] * model.cost_unit * model.amount_unit, rows.place[i]
            bound += weight * pool.side[place]
            size += weight * abs(pool.side[place])
            for route in range(routes):
                earned = weight * pool.rows[place, route]
                worth.slope[route] -= earned + SAFETY * abs(earned)
    for route in range(routes):
        if node.upper[route] > 0:
            _value_route(model, z, worth, node, route)
            size += abs(worth.slope[route]) + worth.excess[route]
            bound += _least_added(worth, node, route)
    return bound - SAFETY * size


@kernel
def apply_bound(worth: ReducedCosts, node: Node, bound: float) -> None:
    """Raise the node's bound, and drop the numbers of flights that lift it to the cutoff."""
    node.costs.bound = max(node.costs.bound, bound)
    for route in range(len(node.upper) if node.costs.bound < node.costs.cutoff else 0):
        rest = bound - _least_added(worth, node, route) if node.upper[route] > 0 else bound
        while node.lower[route] < node.upper[route]:
            at_most = rest + added_by(worth, route, node.upper[route])
            at_least = rest + added_by(worth, route, node.lower[route])
            if max(at_most, at_least) < node.costs.cutoff:
                break
            give_up(node, max(at_most, at_least))
            node.upper[route] -= at_most >= at_least
            node.lower[route] += at_most < at_least


@kernel
def write_lengths(
    model: Model, z: Iterate, worth: ReducedCosts, is_open: Flags, lengths: Floats
) -> None:
    """Write `cost + level + (gain - level)+` for each open leg and each commodity."""
    for leg in range(len(lengths)):
        for c in range(0, lengths.shape[1] * is_open[leg], LANES):
            paid = larger(gains(model, z, leg, c), worth.level[leg])
            store(lengths, leg, c, paid + model.exact.leg_cost[leg])
