"""A flow in which capacity is soft, and which a trial can change and take back.

    minimise   unit costs x amounts + sum over legs of slope / 2 x max(0, load - knee)^2

A leg's knee lies a little under its capacity, and its *price* is the derivative of its term. As the
knees near the capacities, this becomes the flow LP and the prices its duals. Unlike the LP it is
smooth, so it can be improved one demand at a time, and only where the network has changed.

Shipment k, for each demand k, is what is left behind; it has no legs. Cargo that must be carried
is left at a high cost, so that every network has a flow.
"""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import small
from airhaul_jit.records import Record
from airhaul_lpcore.arrays import Flags, Floats, Indices, Ints
from airhaul_lpcore.shortest_paths.ways import Demands, Ways

NONE = -1


class Counts(Record):
    """A name with `kept` holds the value from before the trial, here and in the arrays."""

    shipments: int
    kept_shipments: int
    packed_shipments: int  # when those out of use were last taken out
    touched: int  # demands
    fresh: int  # legs
    unit_costs: float
    kept_unit_costs: float
    penalty: float
    last_gain: float  # from shifting cargo among known shipments
    softness: float  # the share of a capacity that lies above the knee
    full_price: float  # of a leg that is loaded to its capacity
    noise: float  # a smaller saving on a unit is not worth a shift
    trifle: float  # nor is a smaller saving on a whole shipment
    next_base: int  # of the sweep
    needs_room: bool
    needs_labels: bool


class Legs(NamedTuple):
    """Places for legs; one without capacity is closed. Their ends and times are in the `Ways`."""

    route: Ints
    heir: Ints  # of a leg that the trial has closed: the route that takes over from its own
    cost: Floats
    capacity: Floats
    kept_capacity: Floats
    load: Floats
    kept_load: Floats
    price: Floats  # infinite if closed
    kept_price: Floats
    length: Floats  # cost and price; then the cost of a change at each base
    fresh: Ints  # those that the trial has opened


class Shipments(NamedTuple):
    demand: Ints
    amount: Floats
    kept_amount: Floats
    unit_cost: Floats  # without prices
    routes: Ints  # the `bit` of each that it rides; 0 once it is out of use
    older: Ints  # the next of the same demand
    start: Ints
    legs: Indices


class Cargo(NamedTuple):
    origin: Ints
    destination: Ints
    deadline: Floats
    newest: Ints  # of each demand's shipments
    is_touched: Flags
    touched: Ints  # the demands that the trial has changed
    paying: Floats  # for one more unit, when the sweep last came by


class Side(NamedTuple):
    """The network seen from the origins, or turned round and seen from the destinations."""

    ways: Ways
    demands: Demands
    demand: Ints  # the number in `Cargo` of each of `demands`
    is_due: Flags  # the bases whose ways are to be found again
    stranded: Ints  # shipments of each base that the trial has left with no way


class Scratch(NamedTuple):
    times: Ints  # for each leg; zero between uses
    legs: Ints
    weight: Floats
    way: Indices
    to_beat: Floats
    rank: Ints  # of each leg among those that the trial has closed
    rides: Ints  # [2, first rank, last rank]: the first leg and the length of the ride in its place


class Flow(NamedTuple):
    counts: Counts
    legs: Legs
    shipments: Shipments
    cargo: Cargo
    out: Side
    back: Side
    scratch: Scratch


@small
def bit(route: int) -> int:
    """Routes may share a bit, which costs only time."""
    return 1 << (route % 63)


@small
def excess(counts: Counts, legs: Legs, leg: int) -> float:
    """The load above the knee."""
    return float(legs.load[leg] - (1.0 - counts.softness) * legs.capacity[leg])


@small
def slope(counts: Counts, legs: Legs, leg: int) -> float:
    return float(counts.full_price / (counts.softness * legs.capacity[leg]))


@small
def set_price(counts: Counts, legs: Legs, leg: int) -> None:
    over = excess(counts, legs, leg)
    legs.price[leg] = slope(counts, legs, leg) * over if over > 0.0 else 0.0


@small
def marginal_cost(legs: Legs, shipments: Shipments, shipment: int) -> float:
    cost = shipments.unit_cost[shipment]
    for at in range(shipments.start[shipment], shipments.start[shipment + 1]):
        cost += legs.price[shipments.legs[np.uint64(at)]]
    return float(cost)


@small
def touch(counts: Counts, cargo: Cargo, demand: int) -> None:
    if not cargo.is_touched[demand]:
        cargo.is_touched[demand] = True
        cargo.touched[counts.touched] = demand
        counts.touched += 1


@small
def has_room(counts: Counts, shipments: Shipments, top: int) -> bool:
    """For one more shipment, whose legs end before `top`."""
    if counts.shipments < len(shipments.demand) and top <= len(shipments.legs):
        return True
    counts.needs_room = True
    return False


@small
def add_shipment(flow: Flow, demand: int, top: int) -> bool:
    """Make an empty shipment of the legs last written, up to `top`, unless it would be late."""
    counts, legs, shipments, cargo = flow.counts, flow.legs, flow.shipments, flow.cargo
    graph, times, new = flow.out.ways.graph, flow.out.ways.times, counts.shipments
    cost, time, routes, before = 0.0, 0.0, 0, np.int64(NONE)
    for at in range(shipments.start[new], top):
        leg = shipments.legs[np.uint64(at)]
        cost += legs.cost[leg]
        time += times.arc[leg]
        if before != NONE and graph.onward[before] == leg:
            time += times.stay[leg]
        else:
            routes |= bit(legs.route[leg])
            if before != NONE:
                cost += legs.length[len(legs.cost) + graph.tail[leg]]
                time += times.change[graph.tail[leg]]
        before = np.int64(leg)
    if time > cargo.deadline[demand]:
        return False
    touch(counts, cargo, demand)
    shipments.demand[new], shipments.unit_cost[new], shipments.routes[new] = demand, cost, routes
    shipments.amount[new] = shipments.kept_amount[new] = 0.0
    shipments.older[new], cargo.newest[demand] = cargo.newest[demand], new
    shipments.start[new + 1] = top
    counts.shipments += 1
    return True
