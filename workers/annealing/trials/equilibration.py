"""Improving the flow: cargo shifts from a demand's dearest shipment to its cheapest.

Reference: path equilibration, as in Dafermos and Sparrow's traffic assignment (1969).
"""

import numpy as np

from airhaul_jit.compiler import inner, small
from airhaul_jit.lanes import LANES
from airhaul_jit.vectors import span
from airhaul_workers.annealing.catalogue import NONE
from airhaul_workers.annealing.trials.state import (
    Flow,
    Legs,
    Scalars,
    Scratch,
    Shipments,
    add_shipment,
    excess,
    has_room,
    marginal_cost,
    set_price,
    slope,
    touch,
)
from airhaul_workers.annealing.trials.ways import (
    ROUNDING,
    Goal,
    find_way,
    goals_of,
    least_from,
    least_time,
    tabulate_costs,
)
from airhaul_workers.annealing.tuning import EQUILIBRATION

WORK_OF_SUM, WORK_OF_SHIFT = 15, 200


@small
def _differing_legs(shipments: Shipments, source: int, target: int, scratch: Scratch) -> int:
    """List the legs whose load a shift changes, each with the change for one unit."""
    start, times, count = shipments.start, scratch.times, 0
    for at in span(start[target], start[target + 1]):
        times[shipments.legs[at]] += 1
    for at in span(start[source], start[source + 1]):
        times[shipments.legs[at]] -= 1
    for shipment in (source, target):
        for at in span(start[shipment], start[shipment + 1]):
            leg = shipments.legs[at]
            if times[leg]:
                scratch.legs[count], scratch.weight[count], times[leg] = leg, times[leg], 0
                count += 1
    return count


@small
def _best_amount(
    scalars: Scalars, legs: Legs, scratch: Scratch, count: int, dearer_by: float, most: float
) -> tuple[float, float]:
    """Return the amount to shift, and about how much dearer it would be to shift the `most`.

    It finds where the cost's derivative is 0, by Newton's method, bracketed.
    """
    low, high, amount, at_most = 0.0, most, most, 0.0
    for _ in range(EQUILIBRATION.newton_steps):
        derivative, curvature = dearer_by, 0.0
        for at in span(0, count):
            leg, weight = np.uint64(scratch.legs[at]), scratch.weight[at]
            over = excess(scalars, legs, leg) + weight * amount
            steepness = weight * slope(scalars, legs, leg) if over > 0.0 else 0.0
            derivative += steepness * over
            curvature += steepness * weight
        at_most = at_most or derivative
        if derivative <= scalars.noise and (amount == most or derivative >= -scalars.noise):
            low = amount
            break
        low, high = (low, amount) if derivative > 0.0 else (amount, high)
        amount -= derivative / curvature
        if not low < amount < high:
            amount = 0.5 * (low + high)
    return low, 0.5 * at_most * (most - low)


@inner
def _shift(flow: Flow, source: int, target: int, gap: float, rounding: float) -> bool:
    """Shift cargo to a shipment that is cheaper by `gap`, and return whether any has moved.

    Every piece slows later trials, so all of it moves, or none, where that loses only `rounding`.
    """
    scalars, legs, shipments, scratch = flow.scalars, flow.legs, flow.shipments, flow.scratch
    count, most = _differing_legs(shipments, source, target, scratch), shipments.amount[source]
    dearer_by = shipments.unit_cost[target] - shipments.unit_cost[source]
    amount, loss = _best_amount(scalars, legs, scratch, count, dearer_by, most)
    scalars.work += WORK_OF_SHIFT
    if loss < rounding:
        amount = most
    elif 0.5 * gap * amount < (rounding if shipments.amount[target] == 0.0 else scalars.noise):
        return False
    touch(scalars, flow.cargo, shipments.demand[source])
    shipments.amount[source] -= amount
    shipments.amount[target] += amount
    scalars.unit_costs += amount * dearer_by
    for at in span(0, count):
        leg = np.uint64(scratch.legs[at])
        legs.load[leg] += scratch.weight[at] * amount
        set_price(scalars, legs, leg)
    return True


@small
def _merge_pieces(flow: Flow, demand: int) -> None:
    """Add a demand's smallest shipment to its largest, if that costs little."""
    shipments, shipment, smallest, largest = flow.shipments, flow.cargo.newest[demand], NONE, NONE
    while shipment != NONE:
        if shipments.amount[shipment] > 0.0:
            if smallest == NONE or shipments.amount[shipment] < shipments.amount[smallest]:
                smallest = shipment
            if largest == NONE or shipments.amount[shipment] >= shipments.amount[largest]:
                largest = shipment
        shipment = shipments.older[shipment]
    if smallest != largest and largest != demand:
        _shift(flow, smallest, largest, 0.0, flow.scalars.merging)


@inner
def _balance(flow: Flow, demand: int) -> float:
    """Shift among a demand's shipments. Returns the cost of its cheapest way, if it has one."""
    scalars, legs, shipments = flow.scalars, flow.legs, flow.shipments
    cheapest_way = np.inf
    for _ in range(EQUILIBRATION.shifts):
        least, most, source, target = np.inf, -np.inf, demand, demand
        shipment = flow.cargo.newest[demand]
        while shipment != NONE:
            at = np.uint64(shipment)
            if shipment == demand:
                cheapest_way = least
            is_closed = shipment < scalars.kept_shipments and shipments.routes[at] & scalars.closed
            if shipments.amount[at] > 0.0 or not is_closed:
                cost = marginal_cost(legs, shipments, at)
                scalars.work += WORK_OF_SUM
                if cost < least:
                    least, target = cost, shipment
                if cost > most and shipments.amount[at] > 0.0:
                    most, source = cost, shipment
            shipment = shipments.older[at]
        if (most - least - 2.0 * scalars.noise) * shipments.amount[source] <= scalars.trifle:
            break
        if not _shift(flow, source, target, most - least, scalars.rounding):
            break
    return cheapest_way


@small
def _reroute(flow: Flow, demand: int, block: int, lane: int, is_kept: bool) -> None:
    """Balance a demand, and offer it a cheaper way if the tables hold out hope of one."""
    scalars, shipments, cargo, ways = flow.scalars, flow.shipments, flow.cargo, flow.ways
    origin, leaving, quickest = cargo.origin[demand], shipments.unit_cost[demand], 0.0
    if cargo.deadline[demand] < np.inf:
        quickest = least_time(flow, demand, block, lane)
    known = least = np.inf
    if quickest <= cargo.deadline[demand] * ROUNDING:
        if is_kept:
            _merge_pieces(flow, demand)
        known = min(_balance(flow, demand), EQUILIBRATION.worth_knowing * leaving)
        least = least_from(ways, ways.cost_left, origin, lane)
        is_same = not is_kept and quickest >= cargo.quickest[demand]
        gain = known / ROUNDING - 2.0 * scalars.noise - least - is_same * cargo.surcharge[demand]
        worth = scalars.trifle if is_kept else scalars.worth_seeking
        if gain * cargo.amount[demand] > worth:
            to_beat = known / ROUNDING - 2.0 * scalars.noise - worth / cargo.amount[demand]
            deadline = cargo.deadline[demand] * ROUNDING
            goal = Goal(block * scalars.is_timed, lane, to_beat, deadline, cargo.ready[demand])
            patience = EQUILIBRATION.kept_dead_ends if is_kept else EQUILIBRATION.dead_ends
            count = find_way(flow, demand, goal, patience)
            top = shipments.start[scalars.shipments]
            if count and has_room(scalars, shipments, top + count):
                for at in range(count):
                    shipments.legs[top + at] = ways.steps[at + 1].leg
                if add_shipment(flow, demand, top + count):
                    known = min(_balance(flow, demand), known)
                    least = known
    if is_kept:
        cargo.paying[demand], cargo.quickest[demand] = min(known, leaving), quickest
        cargo.surcharge[demand] = (
            max(known - least, 0.0) if quickest > 0.0 and least < known else 0.0
        )


@inner
def reroute(flow: Flow, is_kept: bool) -> None:
    """Offer every demand a cheaper way, at the prices of the moment. That is one *round*."""
    ways = flow.ways
    for block in range((len(ways.goals) + LANES - 1) // LANES):
        tabulate_costs(flow, block)
        first, end = goals_of(ways, block)
        for goal in range(first, end):
            for demand in ways.demands[ways.first_demand[goal] : ways.first_demand[goal + 1]]:
                _reroute(flow, demand, block, goal - first, is_kept)


@inner
def price_demands(flow: Flow) -> None:
    """Work out what one more unit of each demand would cost, from the legs' prices alone."""
    ways, cargo = flow.ways, flow.cargo
    for block in range((len(ways.goals) + LANES - 1) // LANES):
        tabulate_costs(flow, block)
        first, end = goals_of(ways, block)
        for goal in range(first, end):
            for demand in ways.demands[ways.first_demand[goal] : ways.first_demand[goal + 1]]:
                least = least_from(ways, ways.cost_left, cargo.origin[demand], goal - first)
                cargo.paying[demand] = min(least, flow.shipments.unit_cost[demand])


@inner
def stirred_routes(scalars: Scalars, legs: Legs) -> int:
    """Return the bits of the routes on which the trial has moved a price."""
    routes = 0
    for leg in range(len(legs.cost)):
        price = legs.price[leg] if legs.capacity[leg] > 0.0 else 0.0
        before = legs.kept_price[leg] if legs.kept_capacity[leg] > 0.0 else 0.0
        if abs(price - before) > EQUILIBRATION.stir * scalars.full_price:
            routes |= legs.bit[leg] if legs.capacity[leg] > 0.0 else legs.heir[leg]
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
def total_cost(flow: Flow) -> float:
    """Return the flow's cost, and store its parts for full legs and for uncarried cargo."""
    scalars, legs, shipments = flow.scalars, flow.legs, flow.shipments
    scalars.penalty = scalars.uncarried = 0.0
    for demand in flow.cargo.must:
        scalars.uncarried += shipments.amount[demand] * shipments.unit_cost[demand]
    for leg in range(len(legs.cost)):
        if legs.capacity[leg] > 0.0:
            scalars.penalty += 0.5 * legs.price[leg] * excess(scalars, legs, leg)
    return scalars.unit_costs + scalars.penalty
