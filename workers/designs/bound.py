"""A lower bound on the cost of every plan, over all routes that a design may use.

Charge each unit of cargo a toll `w` on each hop, and pay it to the route that flies the hop. Any
plan then costs at least

    sum of demand x shortest distance under w  +  sum over its routes of their loss,
    loss = fixed charge - sum over legs of capacity x max(0, w - unit cost).

The tolls are set so that no new circuit gains: unit cost, plus the fixed charge of the hop spread
over a full aircraft, plus `u[i] - u[j]`, which adds up to nothing round a circuit and stands for
empty lift. Part of the charge for each take-off may be kept out of the tolls and counted instead
for the fewest take-offs that each base needs. The planner's routes are few, so their losses are
added one by one: for every flight allowed when negative, and otherwise once if forced.

A demand that may be left behind pays no more than that costs. Rows on flights, homes, deadlines and
transfers are left out, and scenarios are replaced by their mean, which can only lower the bound. It
does not hold under a price function, and is known to hold only under the rules of `KNOWN_FIELDS`,
beyond which a design is refused.
"""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from airhaul_lpcore.arrays import Flags, Floats
from airhaul_lpcore.flow import FlowLP, Status
from airhaul_lpcore.tolerances import FULL_AIRCRAFT_IN_BOUND, OVERALL_SAFETY
from airhaul_workers.designs.model.graphs import shortest_distances
from airhaul_workers.designs.model.routes import IndexedAircraft, IndexedRoute
from airhaul_workers.designs.model.space import Space
from airhaul_workers.designs.starts.generator import GeneratorArcs, with_empty_lift
from airhaul_workers.designs.tuning import BOUND
from airhaul_workers.model.charges import flight_charge


def overall_bound(space: Space, flyable: Flags, should_stop: Callable[[], bool]) -> float:
    """Return the best bound found before `should_stop`, for demand that can be carried."""
    best = math.fsum(route.charge for route in space.forced_routes)
    if not len(space.problem.amount):
        return best
    distance = np.where(flyable, space.distance, 0.0)

    def charges(aircraft: IndexedAircraft) -> Floats:
        charge = flight_charge(aircraft, distance, 1, np.array(space.landing_cost))
        return np.where(flyable & (distance <= aircraft.max_leg), charge, np.inf)

    cheapest_take_off = np.full(space.bases, np.inf)
    for aircraft in space.carriers.values():
        cheapest_take_off = np.minimum(cheapest_take_off, charges(aircraft).min(axis=1))
    cheapest_take_off[np.isinf(cheapest_take_off)] = 0.0
    for in_tolls, kept_out in BOUND.shares:
        if should_stop():
            break
        take_off = kept_out * cheapest_take_off
        least_lift = toll = np.full(distance.shape, np.inf)
        for aircraft in space.carriers.values():
            lift = (charges(aircraft) - take_off[:, None]) / aircraft.capacity
            np.multiply(lift, in_tolls, out=lift, where=np.isfinite(lift))
            least_lift = np.minimum(least_lift, lift)
            toll = np.minimum(toll, lift + aircraft.variable_rate * distance)
        potential = empty_lift_potential(space, least_lift, should_stop)
        for share in BOUND.returning if space.problem.optional.any() else (1.0,):
            shifted = np.maximum(toll + share * (potential[:, None] - potential), 0.0)
            best = max(best, bound_from_tolls(space, shifted, take_off))
    return best * (1.0 - OVERALL_SAFETY)


def bound_from_tolls(space: Space, toll: Floats, take_off: Floats) -> float:
    """Return the bound under a toll for each hop and a charge for each base's take-offs.

    `toll` is infinite on hops that no new route flies. Those of the planner's routes get a finite
    one here, in place.
    """
    closed = np.isinf(toll)
    for route in space.allowed:
        per_unit = route.charge / (space.capacity(route) or 1.0) / (len(route.stops) - 1)
        for hop, cost in leg_costs(space, route):
            if closed[hop]:
                toll[hop] = min(toll[hop], cost + per_unit)

    p = space.problem
    paid = np.minimum(shortest_distances(toll)[p.origin, p.destination], p.unserved_cost)
    bound = float(p.amount[p.amount > 0.0] @ paid[p.amount > 0.0])
    bound += float(take_off @ fewest_take_offs(space))
    for route, most in space.allowed.items():
        loss = route.charge
        for hop, cost in leg_costs(space, route):
            loss -= take_off[hop[0]] + space.capacity(route) * max(0.0, toll[hop] - cost)
        bound += min(most * loss, loss if route.given in space.forced else 0.0)
    return float(bound) if math.isfinite(bound) else 0.0


def leg_costs(space: Space, route: IndexedRoute) -> list[tuple[tuple[int, int], float]]:
    """Return the hop of each leg, with the cost of carrying one unit over it."""
    rate = space.fleet[route.aircraft].variable_rate
    return [(hop, rate * space.distance[hop]) for hop in pairwise(route.stops)]


def fewest_take_offs(space: Space) -> Floats:
    """Return the fewest take-offs that each base needs.

    Cargo that arrives needs take-offs too, unless a one-way route ends there.
    """
    origin, destination, amount = space.binding_cargo
    sent = np.bincount(origin, amount, space.bases)
    received = np.bincount(destination, amount, space.bases)
    received[[r.stops[-1] for r in space.allowed if r.stops[0] != r.stops[-1]]] = 0.0
    loads = np.maximum(sent, received) / space.largest_capacity
    flights: Floats = np.ceil(loads * (1.0 - FULL_AIRCRAFT_IN_BOUND))
    return flights


def empty_lift_potential(space: Space, lift: Floats, should_stop: Callable[[], bool]) -> Floats:
    """Return values `u` with `u[j] - u[i] <= lift[i, j]`, from the duals of moving empty lift.

    The closing step makes them valid whatever the LP returns.
    """
    none = np.zeros(space.bases)
    surplus = space.mean_cargo.surplus(space.bases)
    spare, short = np.flatnonzero(surplus > 0), np.flatnonzero(surplus < 0)
    if not len(spare) or not len(short):
        return none
    far = shortest_distances(lift)
    tail, head = np.repeat(spare, len(short)), np.tile(short, len(spare))
    joined = np.isfinite(far[tail, head])
    tail, head = tail[joined], head[joined]
    direct = GeneratorArcs(tail, head, far[tail, head], np.full(len(tail), np.inf))
    arcs, cargo = with_empty_lift(space.bases, direct, space.mean_cargo)
    empty = cargo.origin[-1:], cargo.destination[-1:], cargo.amount[-1:]
    lp = FlowLP(space.bases + 2, arcs.tail, arcs.head, arcs.distance, *empty)
    if lp.solve(arcs.limit, should_stop=should_stop) != Status.OPTIMAL:
        return none
    at_spare = lp.prices[len(tail) : len(tail) + len(spare)]
    potential: Floats = (at_spare[:, None] + far[spare]).min(axis=0)
    reached = np.isfinite(potential)
    return np.where(reached, potential, potential[reached].max())
