"""Turning lift into flyable routes, each with an aircraft that fits."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from airhaul_lpcore.arrays import Floats
from airhaul_lpcore.tolerances import FULL_AIRCRAFT
from airhaul_workers.designs.model.reach import circuit_through
from airhaul_workers.designs.model.routes import IndexedAircraft, IndexedRoute, Stops, close_ring
from airhaul_workers.designs.model.space import Space
from airhaul_workers.designs.tuning import CONSTRUCTION
from airhaul_workers.model.charges import flight_charge


def flights_for(load: float, capacity: float) -> int:
    """Return the flights that carry `load`, and at least one."""
    return max(1, math.ceil(load / capacity - FULL_AIRCRAFT))


def fitting_aircraft(
    fleet: Sequence[IndexedAircraft], distance: float, legs: int, landing_cost: float, load: float
) -> tuple[int, int]:
    """Return the aircraft that carries `load` round a circuit most cheaply, and its flights."""

    def cost(aircraft: IndexedAircraft) -> tuple[float, int]:
        flights = flights_for(load, aircraft.capacity)
        charge = flight_charge(aircraft, distance, legs, landing_cost)
        return flights * charge + aircraft.variable_rate * distance * load, flights

    best = min((aircraft for aircraft in fleet if aircraft.capacity), key=cost)
    return fleet.index(best), flights_for(load, best.capacity)


def cover(space: Space, lift: Floats) -> list[IndexedRoute]:
    """Return routes with at least `lift` of capacity on each hop. Lift must lie on flyable hops.

    As in the paper's circuits, the hop with most lift goes first and the widest hops follow it.
    Unlike them, a route may fly home empty at any stop, and does so where that pays best. Lift
    for which no route is offered stays uncovered.
    """
    left = lift.copy()
    routes = []
    while left.max() > 0:
        i, j = divmod(int(left.argmax()), space.bases)
        offered = (r for own in circuits_along(space, left, i, j) for r in space.new_routes(own))
        choices = [route for route in offered if (i, j) in pairwise(route.stops)]
        if not choices:
            left[i, j] = 0.0
            continue
        route = max(choices, key=lambda route: worth(space, left, route))
        capacity = space.capacity(route)
        flights = max(1, int(left[i, j] / capacity / CONSTRUCTION.batches))
        routes += [route] * flights
        for hop in pairwise(route.stops):
            rest = left[hop] - flights * capacity
            left[hop] = rest if rest > FULL_AIRCRAFT * capacity else 0.0
    return routes


def circuits_along(space: Space, left: Floats, i: int, j: int) -> Iterator[Stops]:
    """Yield ever longer circuits that fly from `i` to `j` and then follow the lift `left`."""
    yield circuit_through(space, i, j)
    ring = [i, j]
    flown = {(i, j)}
    while len(ring) < space.max_legs:
        onward = [k for k in np.flatnonzero(left[ring[-1]]).tolist() if (ring[-1], k) not in flown]
        if not onward:
            return
        base = max(onward, key=lambda k: (k != ring[-2], left[ring[-1], k]))
        flown.add((ring[-1], base))
        ring.append(base)
        if space.can_fly(stops := close_ring(ring)):
            yield stops


def worth(space: Space, left: Floats, route: IndexedRoute) -> tuple[float, float]:
    """Return a route's rank for covering the lift `left`: its value for money, then the amount.

    The value is that of the lift covered, at the largest aircraft's charge for each hop.
    """
    largest = max(space.fleet)
    earned = covered = 0.0
    for (i, j), times in Counter(pairwise(route.stops)).items():
        load = min(left[i, j], times * space.capacity(route))
        earned += load * flight_charge(largest, space.rows[i][j], 1, space.landing_cost[j])
        covered += load
    return earned / route.charge if route.charge else math.inf, covered
