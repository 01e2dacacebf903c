"""A flow in which capacity is soft, and which a trial can change and take back.

    minimise   unit costs x amounts + sum over legs of slope / 2 x max(0, load - knee)^2

A leg's knee lies a little under its capacity, and its *price* is the derivative of its term. As the
knees near the capacities, this becomes the flow LP and the prices its duals. Unlike the LP it is
smooth, so it can be improved one demand at a time, and only where the network has changed.

Shipment k, for each demand k, is what is left behind; it has no legs. Cargo that must be carried
is left at a high cost, so that every network has a flow.

A base's transfer capacity is one more leg, from the base to itself. A shipment lists it after those
that it flies.
"""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import inner, small
from airhaul_jit.records import Record, Table
from airhaul_jit.references import by_reference
from airhaul_jit.vectors import span
from airhaul_lpcore.arrays import Flags, Floats, Indices, Ints, Singles
from airhaul_lpcore.clock import ANY_TIME, Clock, until
from airhaul_lpcore.tolerances import TRIAL_OVERLOAD
from airhaul_workers.annealing.catalogue import NONE

Index = int | np.uint64  # an unsigned one spares the test for counting from the end
_until = small(until)


class Scalars(Record):
    """The flow's single numbers. A name with `kept`, in arrays too, is from before the trial."""

    places: int  # for legs that are flown; those of the transfer capacities follow
    bases: int  # of one scenario
    shipments: int
    kept_shipments: int
    packed_shipments: int  # when those out of use were last taken out
    touched: int  # demands
    fresh: int  # legs
    swaps: int
    unit_costs: float
    kept_unit_costs: float
    penalty: float
    uncarried: float  # the part of `unit_costs` for leaving cargo that must be carried
    leaving_pair: float  # what that costs in `decomposition`, for two junctions and for a unit
    leaving_unit: float
    closed: int  # the bits of the services that the trial has closed
    last_gain: float  # from shifting cargo among known shipments
    softness: float  # the share of a capacity that lies above the knee
    full_price: float  # of a leg that is loaded to its capacity
    noise: float  # a smaller saving on a unit is not worth a shift
    trifle: float  # nor is a smaller saving on a whole shipment
    rounding: float  # what a shift may lose, so that a shipment stays whole
    merging: float  # the same, for joining two of a kept flow
    worth_seeking: float  # in a trial: the least saving on a demand for which a way is sought
    is_timed: bool
    period: float  # of the `Clock`; 0 without one, or without deadlines
    hour: float
    work: int  # so far, in about nanoseconds
    needs_places: int  # for so many more legs
    needs_room: bool


@by_reference
class Legs(NamedTuple):
    """Places for legs; one without capacity is closed."""

    tail: Ints
    head: Ints
    onward: Ints  # the leg that cargo may stay aboard for, or NONE
    time: Floats
    departure: Floats
    stay: Floats  # the time until the onward leg
    service: Ints
    bit: Ints  # stands for the service in a set. Services may share one, which costs time.
    heir: Ints  # of a leg that the trial has closed: the bit of the service that takes over
    cost: Floats
    capacity: Floats
    kept_capacity: Floats
    load: Floats
    kept_load: Floats
    price: Floats  # infinite if closed
    kept_price: Floats
    fresh: Ints  # those that the trial has opened


@by_reference
class Shipments(NamedTuple):
    """Each way that a part of a demand travels. A demand's shipments form a linked list."""

    demand: Ints
    amount: Floats
    kept_amount: Floats
    unit_cost: Floats  # without prices
    routes: Ints  # the `bit` of each service that it rides; 0 once it is out of use
    older: Ints  # the next of the same demand
    start: Ints
    legs: Indices


@by_reference
class DemandState(NamedTuple):
    """The demands, and what the flow knows of each."""

    origin: Ints
    destination: Ints
    amount: Floats
    deadline: Floats
    ready: Floats
    must: Ints  # those that must be carried
    newest: Ints  # of each demand's shipments
    is_touched: Flags
    touched: Ints  # the demands that the trial has changed
    change_cost: Floats  # at each base
    change_time: Floats
    hub: Ints  # the place of each base's transfer capacity, or NONE
    weight: Floats  # of each scenario
    # As the last kept round has left them:
    paying: Floats  # for one more unit
    surcharge: Floats  # by which that is above the cheapest way, which is late
    quickest: Floats  # the least time


class Step(Record):
    """A way so far."""

    leg: int  # its last
    cost: float
    time: float
    tried: float  # the least cost in all, by the last next leg that was tried


@by_reference
class Ways(NamedTuple):
    """The open legs, and the tables of `ways`. Eight destinations make a *block*."""

    backwards: Ints
    first_out: Ints
    out_leg: Ints
    goals: Ints  # the destinations
    first_demand: Ints  # of each of them, in `demands`
    demands: Ints
    cost: Singles  # by row of a table, prices included
    time: Singles
    stay: Singles
    no_stay: Singles
    toll: Singles  # scratch, by row
    cost_left: Singles  # the table of one block
    time_left: Singles  # a table for each block; without deadlines one, of zeros
    steps: Table[Step]


class Swap(Record):
    """A service whose flights a trial changes. Its legs close, and new ones open if it has any."""

    service: int
    flights: int  # after the move
    bit: int  # of its new legs; 0 if it has none


@by_reference
class Scratch(NamedTuple):
    """Working arrays, since kernels never allocate."""

    times: Ints  # for each leg; zero between uses
    legs: Ints
    weight: Floats
    rank: Ints  # of each leg among those that the trial has closed
    rides: Ints  # [2, first rank, last rank]: the first leg and the length of the ride in its place
    swaps: Table[Swap]
    is_stop: Flags  # for each base; false between uses


@by_reference
class Flow(NamedTuple):
    """All the arrays of a flow with soft capacities."""

    scalars: Scalars
    legs: Legs
    shipments: Shipments
    cargo: DemandState
    ways: Ways
    scratch: Scratch


@inner
def fits(legs: Legs) -> bool:
    """Whether every leg's load is within its capacity."""
    for leg in range(len(legs.cost)):
        if 0.0 < legs.capacity[leg] * (1.0 + TRIAL_OVERLOAD) < legs.load[leg]:
            return False
    return True


@small
def excess(scalars: Scalars, legs: Legs, leg: Index) -> float:
    """Return a leg's load above its knee."""
    return float(legs.load[leg] - (1.0 - scalars.softness) * legs.capacity[leg])


@small
def slope(scalars: Scalars, legs: Legs, leg: Index) -> float:
    """Return the rise in a leg's price for each unit above its knee."""
    return float(scalars.full_price / (scalars.softness * legs.capacity[leg]))


@small
def set_price(scalars: Scalars, legs: Legs, leg: Index) -> None:
    """Bring a leg's price up to date with its load."""
    over = excess(scalars, legs, leg)
    legs.price[leg] = slope(scalars, legs, leg) * over if over > 0.0 else 0.0


@small
def marginal_cost(legs: Legs, shipments: Shipments, shipment: np.uint64) -> float:
    """Return what one more unit on a shipment would cost, prices included."""
    cost = shipments.unit_cost[shipment]
    for at in span(shipments.start[shipment], shipments.start[shipment + np.uint64(1)]):
        cost += legs.price[shipments.legs[at]]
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
def wait_for(scalars: Scalars, now: float, departure: float) -> float:
    """Return how long the timetable makes cargo wait that could go on `now`, or at ANY_TIME."""
    if scalars.period == 0.0 or now == ANY_TIME:
        return 0.0
    return _until(Clock(scalars.period, scalars.hour), now, departure)


@small
def after_change(flow: Flow, leg: Index | np.int64) -> float:
    """Return the clock time from which cargo that a leg has brought can leave on another route."""
    legs = flow.legs
    return float(legs.departure[leg] + legs.time[leg] + flow.cargo.change_time[legs.head[leg]])


@small
def add_shipment(flow: Flow, demand: int, top: int) -> bool:
    """Make an empty shipment of the legs last written, up to `top`, unless it breaks a rule."""
    scalars, legs, shipments, cargo = flow.scalars, flow.legs, flow.shipments, flow.cargo
    new, end = scalars.shipments, top
    cost, time, routes, before = 0.0, 0.0, 0, np.int64(NONE)
    for at in range(shipments.start[new], top):
        leg = shipments.legs[np.uint64(at)]
        cost += legs.cost[leg]
        time += legs.time[leg]
        if before != NONE and legs.onward[before] == leg:
            time += legs.stay[before]
        else:
            routes |= legs.bit[leg]
            if scalars.period > 0.0:
                now = cargo.ready[demand] if before == NONE else after_change(flow, before)
                time += wait_for(scalars, now, legs.departure[leg])
            if before != NONE:
                cost += cargo.change_cost[legs.tail[leg]]
                time += cargo.change_time[legs.tail[leg]]
                if cargo.hub[legs.tail[leg]] != NONE:
                    if not has_room(scalars, shipments, end + 1):
                        return False
                    shipments.legs[end], end = cargo.hub[legs.tail[leg]], end + 1
        before = np.int64(leg)
    if time > cargo.deadline[demand] or cost == np.inf:
        return False
    touch(scalars, cargo, demand)
    shipments.demand[new], shipments.unit_cost[new], shipments.routes[new] = demand, cost, routes
    shipments.amount[new] = shipments.kept_amount[new] = 0.0
    shipments.older[new], cargo.newest[demand] = cargo.newest[demand], new
    shipments.start[new + 1] = end
    scalars.shipments += 1
    return True
