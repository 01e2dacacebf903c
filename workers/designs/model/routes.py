"""Routes, aircraft and networks as a design holds them: by index, without names."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

NEW = -1

Stops = tuple[int, ...]
IndexedOffer = tuple[float, float, float]  # a route's charge, aircraft used and speed
IndexedPrices = Callable[[int, Stops], Iterable[IndexedOffer]]  # for an aircraft and its stops


class PriceError(Exception):
    """The price function has failed. The message is a clause that names the route."""


class IndexedRoute(NamedTuple):
    """A route without names, with the offer under which it is flown."""

    stops: Stops  # a circuit repeats its first stop at the end
    aircraft: int
    given: int  # its place among the planner's routes, or NEW
    charge: float  # of one flight
    used: float  # aircraft, by one flight
    speed: float  # infinite if its legs take no time
    departures: tuple[float, ...] = ()  # on a timetable: local, in hours

    @property
    def offer(self) -> IndexedOffer:
        return self.charge, self.used, self.speed

    def under(self, offer: IndexedOffer) -> "IndexedRoute":
        """Return the same route under another offer."""
        return IndexedRoute(self.stops, self.aircraft, self.given, *offer, self.departures)

    @property
    def ring(self) -> list[int]:
        """The stops without the closing one."""
        return list(self.stops[:-1] if self.stops[0] == self.stops[-1] else self.stops)


Candidates = Mapping[IndexedRoute, int]  # with the most flights of each


class IndexedAircraft(NamedTuple):
    """A kind of aircraft without its name. What has no limit is infinite."""

    capacity: float
    fixed_rate: float
    variable_rate: float
    stop_cost: float
    fleet_size: float
    speed: float
    stop_time: float
    max_leg: float
    available_time: float
    min_leg: float = 0.0


class LoadedNetwork(NamedTuple):
    """Routes that obey every rule, with an entry for each flight, and their least cost."""

    cost: float
    routes: tuple[IndexedRoute, ...]


def close_ring(ring: Sequence[int]) -> Stops:
    """Return the circuit through `ring` from its least base, with no hop from a base to itself."""
    stops = [base for place, base in enumerate(ring) if base != ring[place - 1]]
    if not stops:
        return ()
    least = min(stops)
    if stops.count(least) > 1:
        starts = (place for place, base in enumerate(stops) if base == least)
        return min((*stops[first:], *stops[: first + 1]) for first in starts)
    first = stops.index(least)
    return (*stops[first:], *stops[: first + 1])


def pattern(stops: Stops) -> frozenset[tuple[Stops, int]]:
    """Return a key that is the same wherever a circuit starts, and however often it goes round."""
    flown = Counter(pairwise(stops))
    rounds = math.gcd(*flown.values())
    return frozenset((hop, times // rounds) for hop, times in flown.items())


def union(
    route_sets: Iterable[Iterable[IndexedRoute] | Candidates], most: float = math.inf
) -> Candidates:
    """Return the fewest candidates that hold each of these sets, or the first `most` of them."""
    held: dict[IndexedRoute, int] = {}
    for routes in route_sets:
        for route, flights in Counter(routes).items():
            if route in held or len(held) < most:
                held[route] = max(flights, held.get(route, 0))
    return held
