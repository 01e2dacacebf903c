"""A lower bound on the cost of every plan, over all routes that a design may use.

Charge each unit of cargo a toll `w` on each hop, and pay it to the route that flies the hop. Any
plan then costs at least

    sum of demand x shortest distance under w  +  sum over its routes of their loss,
    loss = fixed charge - sum over legs of capacity x max(0, w - unit cost).

The tolls are set so that no new circuit gains: unit cost, plus the fixed charge of the hop spread
over a full aircraft, plus `u[i] - u[j]`, which adds up to nothing round a circuit and stands for
empty lift. Part of the charge for each take-off may be kept out of the tolls and counted instead
for the fewest take-offs that each base needs. The planner's routes are few, so their losses are
added one by one: in full if forced, and otherwise only when negative.
"""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from airhaul_lpcore.arrays import Flags, Floats
from airhaul_lpcore.flow import FlowLP, Status
from airhaul_workers.designs.generator import Arcs, with_empty_lift
from airhaul_workers.designs.graphs import shortest_distances
from airhaul_workers.designs.space import Space

# (share of the fixed charge put into tolls, share of the cheapest take-off kept out of them).
# Each pair gives a true bound. The last two serve when the planner's routes are far below rates.
SHARES = ((1.0, 0.5), (1.0, 0.0), (1.0, 1.0), (0.5, 0.75), (0.0, 0.0))
ROUNDING = 1e-9  # relative; the bound errs low


def overall_bound(space: Space, flyable: Flags, should_stop: Callable[[], bool]) -> float:
    """The best bound found before `should_stop`, for a case whose demand can be carried."""
    best = math.fsum(space.charge(route) for route in space.forced_routes)
    if not len(space.problem.amount):
        return best
    distance = np.where(flyable, space.distance, 0.0)
    cheapest_take_off = np.full(space.bases, np.inf)
    for aircraft in space.carriers.values():
        charge = np.where(flyable, aircraft.fixed_rate * distance + aircraft.stop_cost, np.inf)
        cheapest_take_off = np.minimum(cheapest_take_off, charge.min(axis=1))
    cheapest_take_off[np.isinf(cheapest_take_off)] = 0.0
    for in_tolls, kept_out in SHARES:
        if should_stop():
            break
        take_off = kept_out * cheapest_take_off
        least_lift = toll = np.full(distance.shape, np.inf)
        for aircraft in space.carriers.values():
            rest = aircraft.fixed_rate * distance + aircraft.stop_cost - take_off[:, None]
            lift = np.where(flyable, in_tolls * rest / aircraft.capacity, np.inf)
            least_lift = np.minimum(least_lift, lift)
            toll = np.minimum(toll, lift + aircraft.variable_rate * distance)
        potential = empty_lift_potential(space, least_lift, should_stop)
        toll = np.maximum(toll + potential[:, None] - potential, 0.0)
        best = max(best, bound_from_tolls(space, toll, take_off))
    return best * (1.0 - ROUNDING)


def bound_from_tolls(space: Space, toll: Floats, take_off: Floats) -> float:
    """`toll` is infinite on hops that no new route flies; those of the planner get one here."""
    closed = np.isinf(toll)
    for route in space.allowed:
        per_unit = space.charge(route) / (space.capacity(route) or 1.0) / (len(route.stops) - 1)
        for hop, cost in zip(pairwise(route.stops), space.leg_costs(route), strict=True):
            if closed[hop]:
                toll[hop] = min(toll[hop], cost + per_unit)

    origin, destination, amount = space.cargo
    bound = float(amount @ shortest_distances(toll)[origin, destination])
    bound += float(take_off @ fewest_take_offs(space))
    for route in space.allowed:
        loss = space.charge(route)
        for hop, cost in zip(pairwise(route.stops), space.leg_costs(route), strict=True):
            loss -= take_off[hop[0]] + space.capacity(route) * max(0.0, toll[hop] - cost)
        bound += loss if route.given in space.forced else min(0.0, loss)
    return bound if math.isfinite(bound) else 0.0


def fewest_take_offs(space: Space) -> Floats:
    """For each base. Cargo that arrives needs take-offs too, unless a one-way route ends there."""
    origin, destination, amount = space.cargo
    sent = np.bincount(origin, amount, space.bases)
    received = np.bincount(destination, amount, space.bases)
    received[[r.stops[-1] for r in space.allowed if r.stops[0] != r.stops[-1]]] = 0.0
    loads = np.maximum(sent, received) / space.largest_capacity
    flights: Floats = np.ceil(loads * (1.0 - 1e-6))  # a full aircraft may be over by rounding
    return flights


def empty_lift_potential(space: Space, lift: Floats, should_stop: Callable[[], bool]) -> Floats:
    """Values `u` with `u[j] - u[i] <= lift[i, j]`, from the duals of moving empty lift.

    The closing step makes them valid whatever the LP returns.
    """
    none = np.zeros(space.bases)
    surplus = space.cargo.surplus(space.bases)
    spare, short = np.flatnonzero(surplus > 0), np.flatnonzero(surplus < 0)
    if not len(spare) or not len(short):
        return none
    far = shortest_distances(lift)
    tail, head = np.repeat(spare, len(short)), np.tile(short, len(spare))
    joined = np.isfinite(far[tail, head])
    tail, head = tail[joined], head[joined]
    direct = Arcs(tail, head, far[tail, head], np.full(len(tail), np.inf))
    arcs, cargo = with_empty_lift(space.bases, direct, space.cargo)
    empty = cargo.origin[-1:], cargo.destination[-1:], cargo.amount[-1:]
    lp = FlowLP(space.bases + 2, arcs.tail, arcs.head, arcs.distance, *empty)
    if lp.solve(arcs.limit, should_stop=should_stop) != Status.OPTIMAL:
        return none
    at_spare = lp.prices[len(tail) : len(tail) + len(spare)]
    potential: Floats = (at_spare[:, None] + far[spare]).min(axis=0)
    reached = np.isfinite(potential)
    return np.where(reached, potential, potential[reached].max())
