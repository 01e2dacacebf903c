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


class Scalars(Record):
    """The flow's single numbers. A name with `kept`, in arrays too, is from before the trial."""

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
    """Each way that a part of a demand travels. A demand's shipments form a linked list."""

    demand: Ints
    amount: Floats
    kept_amount: Floats
    unit_cost: Floats  # without prices
    routes: Ints  # the `bit` of each that it rides; 0 once it is out of use
    older: Ints  # the next of the same demand
    start: Ints
    legs: Indices


class DemandState(NamedTuple):
    """The demands, and what the flow knows of each."""

    origin: Ints
    destination: Ints
    deadline: Floats
    newest: Ints  # of each demand's shipments
    is_touched: Flags
    touched: Ints  # the demands that the trial has changed
    paying: Floats  # for one more unit, when the sweep last came by


class Direction(NamedTuple):
    """The network seen from the origins, or turned round and seen from the destinations."""

    ways: Ways
    demands: Demands
    demand: Ints  # the number in `Cargo` of each of `demands`
    is_due: Flags  # the bases whose ways are to be found again
    stranded: Ints  # shipments of each base that the trial has left with no way


class Scratch(NamedTuple):
    """Working arrays, since kernels never allocate."""

    times: Ints  # for each leg; zero between uses
    legs: Ints
    weight: Floats
    way: Indices
    to_beat: Floats
    rank: Ints  # of each leg among those that the trial has closed
    rides: Ints  # [2, first rank, last rank]: the first leg and the length of the ride in its place


class Flow(NamedTuple):
    """All the arrays of a flow with soft capacities."""

    scalars: Scalars
    legs: Legs
    shipments: Shipments
    cargo: DemandState
    out: Direction
    back: Direction
    scratch: Scratch


@small
def bit(route: int) -> int:
    """Return the bit that stands for a route in a set. Routes may share one, which costs time."""
    return 1 << (route % 63)


@small
def excess(scalars: Scalars, legs: Legs, leg: int) -> float:
    """Return a leg's load above its knee."""
    return float(legs.load[leg] - (1.0 - scalars.softness) * legs.capacity[leg])


@small
def slope(scalars: Scalars, legs: Legs, leg: int) -> float:
    """Return the rise in a leg's price for each unit above its knee."""
    return float(scalars.full_price / (scalars.softness * legs.capacity[leg]))


@small
def set_price(scalars: Scalars, legs: Legs, leg: int) -> None:
    """Bring a leg's price up to date with its load."""
    over = excess(scalars, legs, leg)
    legs.price[leg] = slope(scalars, legs, leg) * over if over > 0.0 else 0.0


@small
def marginal_cost(legs: Legs, shipments: Shipments, shipment: int) -> float:
    """Return what one more unit on a shipment would cost, prices included."""
    cost = shipments.unit_cost[shipment]
    for at in range(shipments.start[shipment], shipments.start[shipment + 1]):
        cost += legs.price[shipments.legs[np.uint64(at)]]
    return float(cost)


@small
def touch(scalars: Scalars, cargo: DemandState, demand: int) -> None:
    """Note that the trial has changed a demand, so that it can be taken back."""
    if not cargo.is_touched[demand]:
        cargo.is_touched[demand] = True
        cargo.touched[scalars.touched] = demand
        scalars.touched += 1


@small
def has_room(scalars: Scalars, shipments: Shipments, top: int) -> bool:
    """Whether one more shipment fits, with legs up to `top`. If not, asks for larger arrays."""
    if scalars.shipments < len(shipments.demand) and top <= len(shipments.legs):
        return True
    scalars.needs_room = True
    return False


@small
def add_shipment(flow: Flow, demand: int, top: int) -> bool:
    """Make an empty shipment of the legs last written, up to `top`, unless it would be late."""
    scalars, legs, shipments, cargo = flow.scalars, flow.legs, flow.shipments, flow.cargo
    graph, times, new = flow.out.ways.graph, flow.out.ways.times, scalars.shipments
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
    touch(scalars, cargo, demand)
    shipments.demand[new], shipments.unit_cost[new], shipments.routes[new] = demand, cost, routes
    shipments.amount[new] = shipments.kept_amount[new] = 0.0
    shipments.older[new], cargo.newest[demand] = cargo.newest[demand], new
    shipments.start[new + 1] = top
    scalars.shipments += 1
    return True
