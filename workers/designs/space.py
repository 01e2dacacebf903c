"""All the routes that a design may use: the planner's, and every flyable new circuit."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from airhaul_lpcore.arrays import Floats
from airhaul_workers.designs.generator import Cargo
from airhaul_workers.problem import Problem

NEW = -1

Stops = tuple[int, ...]


class Route(NamedTuple):
    stops: Stops  # a circuit repeats its first stop at the end
    aircraft: int
    given: int = NEW  # its place among the planner's routes

    @property
    def ring(self) -> list[int]:
        """The stops without the closing one."""
        return list(self.stops[:-1] if self.stops[0] == self.stops[-1] else self.stops)


class Aircraft(NamedTuple):
    capacity: float
    fixed_rate: float
    variable_rate: float
    stop_cost: float


class Network(NamedTuple):
    """Routes that carry the demand, and their least cost. A new route may be flown twice."""

    cost: float
    routes: tuple[Route, ...]


@dataclass(frozen=True, eq=False)
class Space:
    """The limits on legs and distance bind new routes only; the planner's stand as given."""

    problem: Problem  # the demand and the planner's routes
    given: tuple[Route, ...]
    forced: frozenset[int]
    banned: frozenset[int]
    distance: Floats  # infinite where unknown, and from a base to itself
    fleet: tuple[Aircraft, ...]
    max_legs: int
    max_distance: float

    @property
    def bases(self) -> int:
        return self.problem.bases

    @property
    def cargo(self) -> Cargo:
        return Cargo(self.problem.origin, self.problem.destination, self.problem.amount)

    @cached_property
    def rows(self) -> list[list[float]]:
        """`distance` as lists, which Python reads several times faster."""
        rows: list[list[float]] = self.distance.tolist()
        return rows

    @cached_property
    def allowed(self) -> tuple[Route, ...]:
        return tuple(route for route in self.given if route.given not in self.banned)

    @cached_property
    def forced_routes(self) -> tuple[Route, ...]:
        return tuple(self.given[index] for index in sorted(self.forced))

    @cached_property
    def carriers(self) -> dict[int, Aircraft]:
        """The aircraft that have some capacity, by their place in the fleet."""
        return {place: aircraft for place, aircraft in enumerate(self.fleet) if aircraft.capacity}

    @cached_property
    def largest_capacity(self) -> float:
        return max(aircraft.capacity for aircraft in self.fleet)

    @cached_property
    def _given_leg_costs(self) -> list[Floats]:
        starts = np.searchsorted(self.problem.leg_route, np.arange(1, len(self.given)))
        return np.split(self.problem.leg_cost, starts)

    @cached_property
    def _banned_patterns(self) -> dict[frozenset[int], set[frozenset[tuple[Stops, int]]]]:
        patterns: dict[frozenset[int], set[frozenset[tuple[Stops, int]]]] = {}
        for index in self.banned:
            stops = self.given[index].stops
            patterns.setdefault(frozenset(stops), set()).add(pattern(stops))
        return patterns

    def length(self, stops: Sequence[int]) -> float:
        rows = self.rows
        return sum([rows[i][j] for i, j in pairwise(stops)])

    def within_limits(self, stops: Stops) -> bool:
        if not 2 <= len(stops) - 1 <= self.max_legs or stops[0] != stops[-1]:
            return False
        length = self.length(stops)
        return length <= self.max_distance and length < math.inf

    def is_banned(self, stops: Stops) -> bool:
        """Whether these are a banned route's legs, from any start and with any aircraft."""
        patterns = self._banned_patterns.get(frozenset(stops)) if self.banned else None
        return patterns is not None and pattern(stops) in patterns

    def can_fly(self, stops: Stops) -> bool:
        return self.within_limits(stops) and not self.is_banned(stops)

    def charge_at_rates(self, route: Route) -> float:
        aircraft = self.fleet[route.aircraft]
        legs = len(route.stops) - 1
        return aircraft.fixed_rate * self.length(route.stops) + aircraft.stop_cost * legs

    def charge(self, route: Route) -> float:
        if route.given == NEW:
            return self.charge_at_rates(route)
        return float(self.problem.fixed_cost[route.given])

    def capacity(self, route: Route) -> float:
        return self.fleet[route.aircraft].capacity

    def leg_costs(self, route: Route) -> list[float]:
        if route.given != NEW:
            return list(self._given_leg_costs[route.given])
        rate = self.fleet[route.aircraft].variable_rate
        return [rate * self.rows[i][j] for i, j in pairwise(route.stops)]

    def to_problem(self, routes: Sequence[Route]) -> Problem:
        """The selector's problem with these routes as its candidates."""
        return Problem(
            bases=self.bases,
            fixed_cost=np.array([self.charge(route) for route in routes], np.float64),
            capacity=np.array([self.capacity(route) for route in routes], np.float64),
            leg_route=np.array([r for r, x in enumerate(routes) for _ in x.stops[1:]], np.int64),
            leg_tail=np.array([i for route in routes for i in route.stops[:-1]], np.int64),
            leg_head=np.array([j for route in routes for j in route.stops[1:]], np.int64),
            leg_cost=np.array([c for route in routes for c in self.leg_costs(route)], np.float64),
            origin=self.problem.origin,
            destination=self.problem.destination,
            amount=self.problem.amount,
        )


def close_ring(ring: Sequence[int]) -> Stops:
    """The circuit through `ring`, without hops from a base to itself, from its least base."""
    stops = [base for place, base in enumerate(ring) if base != ring[place - 1]]
    if not stops:
        return ()
    first = stops.index(min(stops))
    return (*stops[first:], *stops[: first + 1])


def pattern(stops: Stops) -> frozenset[tuple[Stops, int]]:
    """The same for a circuit wherever it starts, and however many times it goes round."""
    flown = Counter(pairwise(stops))
    rounds = math.gcd(*flown.values())
    return frozenset((hop, times // rounds) for hop, times in flown.items())


def union(route_sets: Iterable[Iterable[Route]]) -> tuple[Route, ...]:
    """The fewest candidates that hold each of these sets, those of earlier sets first."""
    held: list[Route] = []
    for routes in route_sets:
        held += (Counter(routes) - Counter(held)).elements()
    return tuple(held)


def places(routes: Iterable[Route], candidates: Sequence[Route]) -> tuple[int, ...]:
    """Where `routes` stand among `candidates`; a route flown twice takes two places."""
    wanted = Counter(routes)
    found = []
    for place, candidate in enumerate(candidates):
        if wanted[candidate] > 0:
            wanted[candidate] -= 1
            found.append(place)
    return tuple(found)
