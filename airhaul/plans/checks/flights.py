"""Checking which routes a plan flies, and how often. That is the same in every scenario."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

from airhaul.cases.model import Case, Route
from airhaul.plans.checks.journeys import FlownLegs
from airhaul.plans.counterparts import Counterparts, counterpart_names
from airhaul.plans.identity import rotations
from airhaul.plans.model import Plan
from airhaul.rules.common.facts import Trip
from airhaul.rules.registry import RULES
from airhaul.tables.text import quote


class FlightAudit:
    """The flights of a plan whose routes have been `found` in the case.

    `flown` and the legs are under the plan's names, and `flights` under the case's.
    """

    trips: tuple[Trip, ...] = ()
    left: Mapping[int, float] = {}

    def __init__(self, case: Case, plan: Plan, found: Counterparts) -> None:
        self.case, self.plan, self.found = case, plan, found
        self.flown = {name: self._as_written(name) for name in found.flights}
        self.flights = found.case_flights
        self.overrides = self._overrides()
        self.legs = FlownLegs(case, self.flown.values())
        self.hops, self.unit_cost, self.capacity = {}, {}, {}
        for name, route in self.flown.items():
            capacity = case.aircraft_of(route).capacity * plan.flights[name]
            for at, (hop, cost) in enumerate(zip(route.legs, case.leg_costs(route), strict=True)):
                leg = name, at
                self.hops[leg], self.unit_cost[leg], self.capacity[leg] = hop, cost, capacity
        charges = (case.fixed_cost(case.route(name)) * n for name, n in self.flights.items())
        self.fixed_cost = math.fsum(charges)

    def faults(self, with_limits: bool) -> Iterator[str]:
        """Yield the faults. Without `with_limits`, the rules on flights are not checked."""
        yield from self._route_faults()
        yield from self._status_faults()
        for rule in RULES:
            if rule.is_on_flights and with_limits:
                yield from rule.plan_faults(self.case, self)

    def notes(self) -> Iterator[str]:
        yield from self.found.notes()
        yield from self._status_notes()

    def _as_written(self, name: str) -> Route:
        """Return the plan's route on the case's terms: the slowest, if several share it."""
        routes = map(self.case.route, self.found.flights[name])
        route = max(routes, key=lambda route: sum(self.case.leg_times(route)))
        written = self.found.written.get(name, route)
        fitting = [own for own in rotations(route, written.stops[0]) if own[0] == written.stops]
        stops, departures = min(fitting, key=lambda own: own[1] != written.departures)
        return replace(route, name=name, stops=stops, departures=departures)

    def _overrides(self) -> dict[str, str]:
        """Return the plan's overrides under the case's names. An idle route's bind no flown one."""
        given, defined = self.plan.overrides, self.plan.definitions
        idle = {name: status for name, status in given.items() if name not in self.flown}
        names = counterpart_names(self.case, {n: defined[n] for n in idle if n in defined})
        names |= {name: name for name in idle if name not in defined}
        return {own: idle[name] for name, own in names.items() if own not in self.flights} | {
            own: given[name] for name in given.keys() - idle for own in self.found.flights[name]
        }

    def _route_faults(self) -> Iterator[str]:
        yield from self.found.missing.values()
        for name, count in Counter(self.plan.routes).items():
            if count > 1:
                yield (
                    f"Route {quote(name)} is listed {count} times. "
                    'List it once, and say in "flights" how often it is flown.'
                )

    def _status_faults(self) -> Iterator[str]:
        for route in self.case.routes:
            status = self.overrides.get(route.name, route.status)
            if status == "forced" and route.name not in self.flights:
                yield f"Route {quote(route.name)} is forced, but is not flown."
            if status == "banned" and route.name in self.flights:
                yield f"Route {quote(route.name)} is banned, but is flown."

    def _status_notes(self) -> Iterator[str]:
        for route in self.case.routes:
            is_flown = route.name in self.flights
            goes_against = route.status == ("banned" if is_flown else "forced")
            if goes_against and self.overrides.get(route.name, route.status) != route.status:
                yield (
                    f"Route {quote(route.name)} is {route.status} in the case, but the plan's run "
                    f"overrode that, and it is {'flown' if is_flown else 'not flown'}."
                )
