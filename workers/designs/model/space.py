"""All the routes that a design may use: the planner's, and every flyable new circuit."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from airhaul_lpcore.arrays import Floats, Ints
from airhaul_lpcore.tolerances import BEYOND_FLEET
from airhaul_workers.designs.model.cargo import Cargo
from airhaul_workers.designs.model.clocks import NEAR, BaseClocks, most_periods
from airhaul_workers.designs.model.routes import (
    NEW,
    Candidates,
    IndexedAircraft,
    IndexedOffer,
    IndexedPrices,
    IndexedRoute,
    Stops,
    close_ring,
    pattern,
    union,
)
from airhaul_workers.designs.model.rules import DesignLimits
from airhaul_workers.model.charges import aircraft_used, flight_charge
from airhaul_workers.model.flight_rows import FlightRows
from airhaul_workers.model.problem import Problem

REMEMBERED = 200_000  # circuits whose offers a worker keeps, at least; about 150 MB
_WALKS_FOR_A_ROUTE = 8  # about so many rotations and dead ends are met for each


@dataclass(frozen=True, eq=False)
class Space:
    """The routes that a design may use, and what each costs.

    The limits on legs and distance bind new routes only; the planner's stand as given. With
    `clocks`, each route that flies has departures. Those in `given` are only a start for the routes
    that are `retimed`. A schedule has `fixed` flights, and no new routes.
    """

    problem: Problem  # the demand and the planner's routes
    given: tuple[IndexedRoute, ...]
    forced: frozenset[int]
    banned: frozenset[int]
    distance: Floats  # infinite where unknown, and from a base to itself
    fleet: tuple[IndexedAircraft, ...]
    landing_cost: tuple[float, ...]
    max_legs: int
    max_distance: float
    price: IndexedPrices | None  # or else new routes are charged at the aircraft's rates
    limits: DesignLimits = field(default_factory=DesignLimits)
    clocks: BaseClocks | None = None
    retimed: frozenset[int] = frozenset()
    fixed: tuple[int, ...] | None = None
    _offers: list[dict[tuple[int, Stops], tuple[IndexedOffer, ...]]] = field(
        default_factory=lambda: [{}, {}], init=False
    )

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_offers": [{}, {}]}

    @cached_property
    def bases(self) -> int:
        return self.problem.bases

    @cached_property
    def pairs(self) -> int:
        """The pairs of bases, and of legs whose times are to be chosen: the size of the search."""
        flights = self.retimed if self.fixed is None else self.fixed
        legs = sum(len(self.given[route].stops) - 1 for route in flights)
        return self.bases**2 + min(legs, 4 * self.bases) ** 2

    @cached_property
    def cargo(self) -> Cargo:
        """Each demand at its largest, so that what carries it carries every scenario."""
        return self._cargo(self.problem.amounts.max(axis=0))

    @cached_property
    def mean_cargo(self) -> Cargo:
        """The demands whose flow costs no more than the scenarios' do on average."""
        return self._cargo(self.problem.amount)

    @cached_property
    def binding_cargo(self) -> Cargo:
        """Demands that every plan can carry: a mean of what may not be left behind."""
        return self._cargo(self.problem.amounts.mean(axis=0) * ~self.problem.optional)

    def _cargo(self, amount: Floats) -> Cargo:
        p, real = self.problem, amount > 0.0
        return Cargo(p.origin[real], p.destination[real], amount[real])

    @cached_property
    def hops(self) -> Floats:
        """`distance`, but infinite where no aircraft may fly a new route."""
        distance, closed = self.distance, self.limits.closed_bases
        fits = [(a.min_leg <= distance) & (distance <= a.max_leg) for a in self.carriers.values()]
        hops = np.where(np.any(fits, axis=0), distance, np.inf)
        hops[closed] = hops[:, closed] = np.inf
        return hops

    @cached_property
    def rows(self) -> list[list[float]]:
        """`hops` as lists, which Python reads several times faster."""
        rows: list[list[float]] = self.hops.tolist()
        return rows

    @cached_property
    def allowed(self) -> Candidates:
        """The planner's routes that are not banned, with the most flights of each."""
        most = self.problem.max_flights.tolist()
        return {r: most[r.given] for r in self.given if r.given not in self.banned}

    @cached_property
    def forced_routes(self) -> tuple[IndexedRoute, ...]:
        flights = sorted(self.forced) if self.fixed is None else self.fixed
        return tuple(self.given[index] for index in flights)

    @cached_property
    def first_routes(self) -> tuple[IndexedRoute, ...]:
        """The flights to start afresh from: the forced ones, and today's if changes are limited."""
        if self.limits.added_row is None:
            return self.forced_routes
        today = Counter(self.given[index] for index in self.limits.today) & Counter(self.allowed)
        return tuple((today | Counter(self.forced_routes)).elements())

    @cached_property
    def carriers(self) -> dict[int, IndexedAircraft]:
        """The aircraft that have some capacity, by their place in the fleet."""
        return {place: aircraft for place, aircraft in enumerate(self.fleet) if aircraft.capacity}

    @cached_property
    def largest_capacity(self) -> float:
        return max(aircraft.capacity for aircraft in self.fleet)

    @cached_property
    def _banned_patterns(self) -> dict[frozenset[int], set[frozenset[tuple[Stops, int]]]]:
        patterns: dict[frozenset[int], set[frozenset[tuple[Stops, int]]]] = {}
        for index in self.banned:
            stops = self.given[index].stops
            patterns.setdefault(frozenset(stops), set()).add(pattern(stops))
        return patterns

    def length(self, stops: Sequence[int]) -> float:
        """Return the distance along `stops`; infinite if a hop cannot be flown."""
        rows = self.rows
        return sum([rows[i][j] for i, j in pairwise(stops)])

    def within_limits(self, stops: Stops) -> bool:
        """Whether `stops` are a circuit within the limits on legs and distance."""
        if not 2 <= len(stops) - 1 <= self.max_legs or stops[0] != stops[-1]:
            return False
        length = self.length(stops)
        return length <= self.max_distance and length < math.inf

    def is_banned(self, stops: Stops) -> bool:
        """Whether these are a banned route's legs, from any start and with any aircraft."""
        patterns = self._banned_patterns.get(frozenset(stops)) if self.banned else None
        return patterns is not None and pattern(stops) in patterns

    def can_fly(self, stops: Stops) -> bool:
        """Whether the limits and bans allow a new route; a fleet or its price may still bar it."""
        return self.within_limits(stops) and not self.is_banned(stops)

    def offers(self, stops: Stops, aircraft: int, is_fit: bool = False) -> tuple[IndexedOffer, ...]:
        """Return the offers for a new route that no other offer beats, the cheapest first.

        With `is_fit`, the caller knows that it is within the limits and suits the aircraft.
        """
        recent, earlier = self._offers
        if (offers := recent.get(key := (aircraft, stops))) is None:
            if len(recent) >= REMEMBERED:
                self._offers[:] = {}, recent
            if (offers := earlier.get(key)) is None:
                may_fly = (is_fit or self._is_fit(stops, aircraft)) and not self.is_banned(stops)
                offers = self._best_offers(stops, aircraft) if may_fly else ()
            self._offers[0][key] = offers
        return offers

    def new_routes(self, stops: Stops) -> list[IndexedRoute]:
        """Return the routes that fly these stops at their cheapest offer, by way of a home."""
        return [
            IndexedRoute(own, aircraft, NEW, *terms)
            for aircraft in self.carriers
            for own in self.by_way_of_home(stops, aircraft)
            for terms in self.offers(own, aircraft)[:1]
        ]

    def every_route(self, most: int) -> Candidates | None:
        """Return all routes, with as many flights as could be of use; None if there are more."""
        lows = self.limits.rows.low
        if self.price or self.clocks or (lows.any() and len(self.carriers) < len(self.fleet)):
            return None
        routes = dict(self.allowed)
        walks: list[Stops] = [(base,) for base in range(self.bases)]
        for tried, walk in enumerate(walks):
            if len(routes) > most or tried > _WALKS_FOR_A_ROUTE * most:
                return None
            for kind, aircraft in self.carriers.items():
                flights = max(self.problem.most_cargo / aircraft.capacity, lows.max(initial=1.0))
                for offer in self.offers(stops := close_ring(walk), kind) if walk[1:] else ():
                    routes[IndexedRoute(stops, kind, NEW, *offer)] = math.ceil(flights)
            if len(walk) < self.max_legs:
                ahead = enumerate(self.rows[walk[-1]])
                walks += ((*walk, b) for b, far in ahead if far < math.inf and b >= walk[0])
        return routes if len(routes) <= most else None

    def by_way_of_home(self, stops: Stops, aircraft: int) -> list[Stops]:
        """Return the circuit if it suits the aircraft's homes, or else each way to add one."""
        if not (homes := self.limits.homes.get(aircraft)) or not homes.isdisjoint(stops):
            return [stops]
        home, ring = min(homes, key=lambda home: self.hops[home, stops].min()), stops[:-1]
        return [close_ring((*ring[:at], home, *ring[at:])) for at in range(len(ring))]

    def at_rates(self, stops: Stops, kind: int) -> IndexedOffer:
        """Return the offer for a new route that follows from its aircraft's rates and times."""
        aircraft, length, legs = self.fleet[kind], self.length(stops), len(stops) - 1
        landing_cost = sum([self.landing_cost[stop] for stop in stops[1:]])
        charge = flight_charge(aircraft, length, legs, landing_cost)
        return charge, aircraft_used(aircraft, length, legs), aircraft.speed

    def chooses_times(self, route: IndexedRoute) -> bool:
        """Whether a route's departures are the design's to choose."""
        return self.clocks is not None and (route.given == NEW or route.given in self.retimed)

    def at_times(
        self, route: IndexedRoute, departures: Sequence[float] = ()
    ) -> IndexedRoute | None:
        """Return a route at `departures`, or else at any that will do, if those are to be chosen.

        None if they break a curfew, or if the circuit then needs more aircraft than it has.
        """
        if (clocks := self.clocks) is None or not self.chooses_times(route):
            return route
        stops = route.stops
        flying = self.distance[stops[:-1], stops[1:]] / route.speed
        gaps = flying + self.fleet[route.aircraft].stop_time
        times = (
            clocks.in_utc(stops, departures) if departures else clocks.quickest(stops, flying, gaps)
        )
        if times is None or not clocks.is_open(stops, flying, times):
            return None
        periods, used = clocks.periods(stops, gaps, times), route.used
        if route.given == NEW and self.price is None:
            used = max(self.at_rates(stops, route.aircraft)[1], float(periods))
        timed = route._replace(
            used=used, departures=tuple(departures) or clocks.local(stops, times)
        )
        return timed if periods <= most_periods(used) else None

    def as_stored(self, route: IndexedRoute) -> IndexedRoute:
        """Return a route that was read back. Its offer counts only if a price function made it."""
        if route.given != NEW:
            own = self.given[route.given]
            return own._replace(departures=route.departures) if self.chooses_times(own) else own
        if self.price is not None:
            return route
        route = route.under(self.at_rates(route.stops, route.aircraft))
        return self.at_times(route, route.departures) or route

    def at_one_time(self, routes: Iterable[IndexedRoute]) -> list[IndexedRoute]:
        """Return `routes` with each of the planner's at the first times that it has among them."""
        first: dict[int, IndexedRoute] = {}
        return [one if one.given == NEW else first.setdefault(one.given, one) for one in routes]

    def union(self, *route_sets: Iterable[IndexedRoute] | Candidates) -> Candidates:
        """Return the `union`, in which each of the planner's routes has only its first times."""
        whole = union(route_sets)
        pairs = zip(self.at_one_time(whole), whole.values(), strict=True)
        return union({route: flights} for route, flights in pairs)

    def _is_fit(self, stops: Stops, kind: int) -> bool:
        rows, aircraft, homes = self.rows, self.fleet[kind], self.limits.homes.get(kind)
        return (
            self.within_limits(stops)
            and all(aircraft.min_leg <= rows[i][j] <= aircraft.max_leg for i, j in pairwise(stops))
            and not (homes and homes.isdisjoint(stops))
        )

    def _best_offers(self, stops: Stops, kind: int) -> tuple[IndexedOffer, ...]:
        aircraft = self.fleet[kind]
        if self.price is None:
            offers = [self.at_rates(stops, kind)]
        else:
            offers = sorted(self.price(kind, stops))
        if self.clocks is not None and self.price is not None:
            length, stopped = self.length(stops), aircraft.stop_time * (len(stops) - 1)
            period, hour = self.clocks.clock
            offers = [
                offer
                for offer in offers
                if length / offer[2] + stopped <= most_periods(offer[1]) * period + NEAR * hour
            ]
        limited, timed = aircraft.fleet_size < math.inf, self.problem.timed
        best: list[IndexedOffer] = []
        for offer in offers:
            if offer[1] <= aircraft.fleet_size * (1.0 + BEYOND_FLEET):
                for _, used, speed in best:
                    if not ((limited and offer[1] < used) or (timed and offer[2] > speed)):
                        break
                else:
                    best.append(offer)
        return tuple(best)

    def allows(self, routes: Sequence[IndexedRoute]) -> bool:
        """Whether flights have every forced route, and none of the planner's more than allowed."""
        own = Counter(self.given[route.given] for route in routes if route.given != NEW)
        return Counter(self.forced_routes) <= own <= Counter(self.allowed)

    def capacity(self, route: IndexedRoute) -> float:
        return self.fleet[route.aircraft].capacity

    def spare_aircraft(self, routes: Iterable[IndexedRoute]) -> list[float]:
        """Return the aircraft of each kind that `routes` leave; below 0 if they need too many."""
        spare = [aircraft.fleet_size * (1.0 + BEYOND_FLEET) for aircraft in self.fleet]
        for route in routes:
            spare[route.aircraft] -= route.used
        return spare

    @cached_property
    def fleet_row(self) -> Ints:
        """The row on flights of each kind of aircraft; -1 if its fleet has no limit."""
        limited = np.isfinite([aircraft.fleet_size for aircraft in self.fleet])
        return np.where(limited, np.cumsum(limited) - 1, -1)

    def flight_rows(self, routes: Collection[IndexedRoute]) -> FlightRows:
        """Return the rows on the flights of `routes`: the limited fleets, and then the others."""
        rows = self.fleet_row[[route.aircraft for route in routes]]
        sizes = np.array([aircraft.fleet_size for aircraft in self.fleet])[self.fleet_row >= 0]
        fleets = FlightRows.of_groups(rows, np.array([one.used for one in routes], float), sizes)
        if not len(self.limits.rows):
            return fleets
        known = [one.stops if one.given == NEW else one.given for one in routes]
        return FlightRows.stacked([fleets, self.limits.rows_for(known)])
