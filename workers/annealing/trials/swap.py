"""Closing and opening services under the flow.

A *ride* is the part of a shipment that stays aboard one route. A ride on a route that closes moves
to a new route with both its ends, for choice the heir of its own. Shipments for which there is none
are left behind, until the next round finds them a way.
"""

import numpy as np

from airhaul_jit.compiler import inner, kernel, small
from airhaul_jit.records import Table
from airhaul_jit.vectors import fill
from airhaul_lpcore.arrays import Ints
from airhaul_workers.annealing.catalogue import NONE, Catalogue
from airhaul_workers.annealing.moves import Change
from airhaul_workers.annealing.trials.state import (
    Flow,
    add_shipment,
    has_room,
    set_price,
    touch,
    wait_for,
)
from airhaul_workers.annealing.tuning import EQUILIBRATION

UNKNOWN = -2
BITS = 63


@inner
def list_swaps(flow: Flow, catalogue: Catalogue, changes: Table[Change]) -> bool:
    """List the services that a move changes. False if the flow lacks places for their legs."""
    scalars, legs, swaps, routes = flow.scalars, flow.legs, flow.scratch.swaps, catalogue.routes
    count = 0
    for change in changes:
        service, at = routes[change.route].service, 0
        while at < count and swaps[at].service != service:
            at += 1
        if at == count:
            swaps[at].service, swaps[at].flights, count = service, routes[service].lift, count + 1
        swaps[at].flights += change.flights
    taken = free = needed = scalars.swaps = 0
    for leg in range(len(legs.cost)):
        if legs.capacity[leg] > 0.0:
            taken |= legs.bit[leg]
        else:
            free += 1
    for swap in swaps[:count]:
        known, kept = routes[swap.service], swaps[scalars.swaps]
        if swap.flights != known.lift and known.capacity > 0.0:
            kept.service, kept.flights, kept.bit = swap.service, swap.flights, 0
            scalars.swaps += 1
            if swap.flights:
                unused = ~taken & (2**BITS - 1)
                kept.bit = (unused & -unused) or 1 << (swap.service % BITS)
                taken |= kept.bit
                needed += (known.end_leg - known.first_leg) * len(flow.cargo.weight)
    scalars.needs_places = needed if needed > free else 0
    return needed <= free


@inner
def _heir(flow: Flow, catalogue: Catalogue, service: int) -> int:
    """Return the bit of the opening service that is most like one that closes; 0 if none opens."""
    is_stop, known = flow.scratch.is_stop, catalogue.routes[service]
    own = catalogue.legs[known.first_leg : known.end_leg]
    for leg in own:
        is_stop[leg.tail] = True
    heir, most = 0, -np.inf
    for swap in flow.scratch.swaps[: flow.scalars.swaps]:
        other, likeness = catalogue.routes[swap.service], 0.5 * (swap.service == service)
        for leg in catalogue.legs[other.first_leg : other.end_leg]:
            likeness += 1.0 if is_stop[leg.tail] else -1.0
        if swap.bit and likeness > most:
            heir, most = swap.bit, likeness
    for leg in own:
        is_stop[leg.tail] = False
    return heir


@inner
def close_services(flow: Flow, catalogue: Catalogue) -> int:
    """Close the legs of the listed services, and return the bits that those had."""
    legs, rides, bits, count = flow.legs, flow.scratch.rides, 0, 0
    for swap in flow.scratch.swaps[: flow.scalars.swaps]:
        if catalogue.routes[swap.service].lift:
            heir = _heir(flow, catalogue, swap.service)
            for leg in range(len(legs.cost)):
                if legs.service[leg] == swap.service and legs.capacity[leg] > 0.0:
                    legs.capacity[leg], legs.price[leg] = 0.0, np.inf
                    legs.heir[leg], flow.scratch.rank[leg] = heir, count
                    bits, count = bits | legs.bit[leg], count + 1
    count = min(count, rides.shape[1])
    for rank in range(count):
        fill(rides[0, rank], UNKNOWN, count)
    return bits


@small
def _open_in(
    flow: Flow, catalogue: Catalogue, service: int, flights: int, bit: int, scenario: int
) -> None:
    scalars, legs, ways = flow.scalars, flow.legs, flow.ways
    offset, weight = scenario * scalars.bases, flow.cargo.weight[scenario]
    known, first = catalogue.routes[service], flow.scalars.fresh
    leg = legs.fresh[first - 1] if first else 0
    for one in catalogue.legs[known.first_leg : known.end_leg]:
        while legs.capacity[leg] > 0.0 or legs.kept_capacity[leg] > 0.0:
            leg += 1
        legs.tail[leg], legs.head[leg] = offset + one.tail, offset + one.head
        legs.service[leg], legs.bit[leg], legs.onward[leg] = service, bit, NONE
        legs.capacity[leg], legs.load[leg], legs.price[leg] = flights * known.capacity, 0.0, 0.0
        legs.cost[leg] = weight * one.cost + EQUILIBRATION.least_cost * scalars.noise
        legs.time[leg], legs.departure[leg] = known.pace * one.time, one.departure
        legs.fresh[scalars.fresh] = leg
        scalars.fresh += 1
    for place in range(first, scalars.fresh):
        before = legs.fresh[place - 1 if place > first else scalars.fresh - 1]
        leg, now = legs.fresh[place], legs.departure[before] + legs.time[before] + known.stop_time
        if legs.head[before] == legs.tail[leg]:
            legs.onward[before] = leg
        legs.stay[before] = known.stop_time + wait_for(scalars, now, legs.departure[leg])
        ways.time[before], ways.stay[before] = legs.time[before], legs.stay[before]


@inner
def _open(flow: Flow, catalogue: Catalogue, service: int, flights: int, bit: int) -> None:
    """Give a service's legs places that are closed, and were so before. There must be enough."""
    for scenario in range(len(flow.cargo.weight)):
        _open_in(flow, catalogue, service, flights, bit, scenario)


@inner
def open_services(flow: Flow, catalogue: Catalogue) -> None:
    """Open new legs for the listed services that have flights."""
    for swap in flow.scratch.swaps[: flow.scalars.swaps]:
        if swap.bit:
            _open(flow, catalogue, swap.service, swap.flights, swap.bit)


@kernel
def open_network(flow: Flow, catalogue: Catalogue, services: Ints) -> None:
    """Open the legs of these services under a flow that has none."""
    for at in range(len(services)):
        known = catalogue.routes[services[at]]
        if known.capacity > 0.0:
            _open(flow, catalogue, services[at], known.lift, 1 << (at % BITS))


@inner
def _find_ride(flow: Flow, first: np.int64, last: np.int64) -> tuple[np.int64, int]:
    """Return the first leg and the length of a ride to replace that from `first` to `last`."""
    legs, fresh = flow.legs, flow.scalars.fresh
    best, best_length, least = np.int64(NONE), 0, 3 * fresh
    for start in legs.fresh[:fresh]:
        if legs.tail[start] == legs.tail[first]:
            leg, length = start, 1
            while legs.head[leg] != legs.head[last] and legs.onward[leg] not in (NONE, start):
                leg, length = legs.onward[leg], length + 1
            score = length + fresh * (legs.bit[start] != legs.heir[first])
            if legs.head[leg] == legs.head[last] and score < least:
                best, best_length, least = start, length, score
    return best, best_length


@small
def _remembered_ride(flow: Flow, first: np.int64, last: np.int64) -> tuple[np.int64, int]:
    rides, row, column = flow.scratch.rides, flow.scratch.rank[first], flow.scratch.rank[last]
    if max(row, column) >= rides.shape[1]:
        return _find_ride(flow, first, last)
    if rides[0, row, column] == UNKNOWN:
        rides[0, row, column], rides[1, row, column] = _find_ride(flow, first, last)
    return rides[0, row, column], rides[1, row, column]


@small
def _add_successor(flow: Flow, shipment: int) -> bool:
    """Add the shipment with its rides on closed routes replaced, if they all can be."""
    shipments, onward = flow.shipments, flow.legs.onward
    top, at = shipments.start[flow.scalars.shipments], shipments.start[shipment]
    end = shipments.start[shipment + 1]
    while at < end and shipments.legs[at] < flow.scalars.places:
        leg, length = np.int64(shipments.legs[at]), 1
        if flow.legs.capacity[leg] == 0.0:
            while at + 1 < end and shipments.legs[at + 1] == onward[shipments.legs[at]]:
                at += 1
            leg, length = _remembered_ride(flow, leg, np.int64(shipments.legs[at]))
        if leg == NONE or not has_room(flow.scalars, shipments, top + length):
            return False
        for _ in range(length):
            shipments.legs[top] = leg
            top, leg = top + 1, onward[leg]
        at += 1
    return add_shipment(flow, shipments.demand[shipment], top)


@small
def _load(flow: Flow, shipment: int, amount: float) -> None:
    shipments = flow.shipments
    shipments.amount[shipment] += amount
    flow.scalars.unit_costs += amount * shipments.unit_cost[shipment]
    for at in range(shipments.start[shipment], shipments.start[shipment + 1]):
        flow.legs.load[shipments.legs[np.uint64(at)]] += amount


@small
def is_cut(flow: Flow, shipment: int) -> bool:
    """Whether a shipment uses a closed leg."""
    shipments = flow.shipments
    for at in range(shipments.start[shipment], shipments.start[shipment + 1]):
        if flow.legs.capacity[shipments.legs[np.uint64(at)]] == 0.0:
            return True
    return False


@inner
def move_shipments(flow: Flow, closed_routes: int) -> None:
    """Move the cargo of closed routes to new ones, or else leave it behind."""
    scalars, shipments, cargo = flow.scalars, flow.shipments, flow.cargo
    for shipment in range(len(cargo.origin), scalars.shipments):
        if shipments.routes[shipment] & closed_routes and is_cut(flow, shipment):
            demand, amount = shipments.demand[shipment], shipments.amount[shipment]
            touch(scalars, cargo, demand)
            _load(flow, shipment, -amount)
            if _add_successor(flow, shipment):
                _load(flow, scalars.shipments - 1, amount)
            elif amount > 0.0:
                _load(flow, demand, amount)
    for leg in range(len(flow.legs.cost)):
        if flow.legs.capacity[leg] > 0.0:
            set_price(scalars, flow.legs, leg)
