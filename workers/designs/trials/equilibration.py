"""Improving the flow: cargo shifts from a demand's dearest shipment to its cheapest.

Reference: path equilibration, as in Dafermos and Sparrow's traffic assignment (1969).
"""

import numpy as np

from airhaul_jit.compiler import inner, small
from airhaul_lpcore.shortest_paths.labels import NO_WAY
from airhaul_lpcore.shortest_paths.ways import find_ways, write_way
from airhaul_workers.designs.trials.state import (
    NONE,
    Direction,
    Flow,
    Legs,
    Scalars,
    Scratch,
    Shipments,
    add_shipment,
    bit,
    excess,
    has_room,
    marginal_cost,
    set_price,
    slope,
    touch,
)
from airhaul_workers.designs.trials.tuning import EQUILIBRATION


@small
def _differing_legs(shipments: Shipments, source: int, target: int, scratch: Scratch) -> int:
    """List the legs whose load a shift changes, each with the change for one unit."""
    start, times, count = shipments.start, scratch.times, 0
    for at in range(start[target], start[target + 1]):
        times[shipments.legs[at]] += 1
    for at in range(start[source], start[source + 1]):
        times[shipments.legs[at]] -= 1
    for shipment in (source, target):
        for at in range(start[shipment], start[shipment + 1]):
            leg = shipments.legs[at]
            if times[leg]:
                scratch.legs[count], scratch.weight[count], times[leg] = leg, times[leg], 0
                count += 1
    return count


@small
def _best_amount(
    scalars: Scalars, legs: Legs, scratch: Scratch, count: int, dearer_by: float, most: float
) -> float:
    """Return the amount to shift, where the cost's derivative is 0: Newton's method, bracketed."""
    low, high, amount = 0.0, most, most
    for _ in range(EQUILIBRATION.newton_steps):
        derivative, curvature = dearer_by, 0.0
        for at in range(count):
            leg, weight = scratch.legs[at], scratch.weight[at]
            over = excess(scalars, legs, leg) + weight * amount
            if over > 0.0:
                steepness = weight * slope(scalars, legs, leg)
                derivative += steepness * over
                curvature += steepness * weight
        if derivative <= scalars.noise and (amount == most or derivative >= -scalars.noise):
            return amount
        low, high = (low, amount) if derivative > 0.0 else (amount, high)
        amount -= derivative / curvature
        if not low < amount < high:
            amount = 0.5 * (low + high)
    return low


@inner
def _shift(
    scalars: Scalars, legs: Legs, shipments: Shipments, scratch: Scratch, source: int, target: int
) -> None:
    count = _differing_legs(shipments, source, target, scratch)
    dearer_by = shipments.unit_cost[target] - shipments.unit_cost[source]
    amount = _best_amount(scalars, legs, scratch, count, dearer_by, shipments.amount[source])
    shipments.amount[source] -= amount
    shipments.amount[target] += amount
    scalars.unit_costs += amount * dearer_by
    for at in range(count):
        legs.load[scratch.legs[at]] += scratch.weight[at] * amount
        set_price(scalars, legs, scratch.legs[at])


@small
def _balance(flow: Flow, demand: int) -> float:
    """Shift among a demand's shipments. Returns the cost of its cheapest way, if it has one."""
    scalars, legs, shipments = flow.scalars, flow.legs, flow.shipments
    cheapest_way = np.inf
    for _ in range(EQUILIBRATION.shifts):
        least, most, source, target = np.inf, -np.inf, demand, demand
        shipment = flow.cargo.newest[demand]
        while shipment != NONE:
            if shipment == demand:
                cheapest_way = least
            cost = marginal_cost(legs, shipments, shipment)
            if cost < least:
                least, target = cost, shipment
            if cost > most and shipments.amount[shipment] > 0.0:
                most, source = cost, shipment
            shipment = shipments.older[shipment]
        if (most - least - 2.0 * scalars.noise) * shipments.amount[source] <= scalars.trifle:
            break
        touch(scalars, flow.cargo, demand)
        _shift(scalars, legs, shipments, flow.scratch, source, target)
    return cheapest_way


@inner
def reroute(flow: Flow, side: Direction, base: int, backwards: bool) -> None:
    """Offer each demand of one base its cheapest way at the present prices."""
    scalars, legs, shipments, scratch = flow.scalars, flow.legs, flow.shipments, flow.scratch
    ways, first, last = side.ways, side.demands.first[base], side.demands.first[base + 1]
    if first == last:
        return
    for at in range(first, last):
        demand = side.demand[at]
        known = min(
            _balance(flow, demand), EQUILIBRATION.worth_knowing * shipments.unit_cost[demand]
        )
        ways.length[at] = scratch.to_beat[at] = known - 2.0 * scalars.noise
    for leg in range(len(legs.cost)):
        legs.length[leg] = legs.cost[leg] + legs.price[leg]
    if not find_ways(ways, side.demands, legs.length, base):
        scalars.needs_labels = True
        return
    for at in range(first, last):
        if ways.label[at] == NO_WAY or ways.length[at] >= scratch.to_beat[at]:
            continue
        count = write_way(ways, side.demands, at, base, scratch.way, 0)
        top = shipments.start[scalars.shipments]
        if not has_room(scalars, shipments, top + count):
            return
        for step in range(count):
            arc = scratch.way[step if backwards else count - 1 - step]
            if arc < len(legs.cost):
                shipments.legs[top] = arc
                top += 1
        if add_shipment(flow, side.demand[at], top):
            _balance(flow, side.demand[at])


@inner
def reroute_due(flow: Flow) -> None:
    """Reroute the demands of every base that is marked as due, and clear the marks."""
    for base in range(len(flow.out.is_due)):
        for backwards in range(2):
            side = flow.back if backwards else flow.out
            if side.is_due[base]:
                side.is_due[base] = False
                reroute(flow, side, base, backwards > 0)


@inner
def stirred_routes(scalars: Scalars, legs: Legs) -> int:
    """Return the bits of the routes on which the trial has moved a price."""
    routes = 0
    for leg in range(len(legs.cost)):
        price = legs.price[leg] if legs.capacity[leg] > 0.0 else 0.0
        before = legs.kept_price[leg] if legs.kept_capacity[leg] > 0.0 else 0.0
        if abs(price - before) > EQUILIBRATION.stir * scalars.full_price:
            if legs.capacity[leg] > 0.0:
                routes |= bit(legs.route[leg])
            elif legs.heir[leg] != NONE:
                routes |= bit(legs.heir[leg])
    return routes


@inner
def balance_on(flow: Flow, routes: int) -> None:
    """Balance the demands that have a shipment on one of these routes."""
    shipments = flow.shipments
    for demand in range(len(flow.cargo.origin) if routes else 0):
        shipment = flow.cargo.newest[demand]
        while shipment != demand and not shipments.routes[shipment] & routes:
            shipment = shipments.older[shipment]
        if shipment != demand:
            _balance(flow, demand)


@inner
def total_cost(scalars: Scalars, legs: Legs) -> float:
    """Return the flow's cost with its penalty, and store the penalty."""
    scalars.penalty = 0.0
    for leg in range(len(legs.cost)):
        if legs.capacity[leg] > 0.0:
            scalars.penalty += 0.5 * legs.price[leg] * excess(scalars, legs, leg)
    return scalars.unit_costs + scalars.penalty
