"""Working out a plan's loads, times and costs again from its shipments and the case's records."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

from airhaul.cases.model import Case, Demand, Route
from airhaul.plans.checks.deliveries import Deliveries
from airhaul.plans.checks.journeys import BrokenWayError, FlownLegs, Journey
from airhaul.plans.counterparts import Counterparts, counterpart_names
from airhaul.plans.model import Plan, Shipment
from airhaul.rules.common.claims import (
    ABSURD,
    LOAD_ROUNDING,
    SHARE,
    STATED,
    LegName,
    agree,
    name_leg,
    name_pair,
    name_shipment,
)
from airhaul.rules.common.facts import Trip
from airhaul.rules.common.flight_rule import FlightRule
from airhaul.rules.registry import RULES, stated_columns
from airhaul.tables.text import listed, number, quote


@dataclass(frozen=True)
class Verdict:
    """What `verify` found; true if the plan holds. `cost` is worked out from the case, or None."""

    faults: tuple[str, ...]
    cost: float | None = None
    notes: tuple[str, ...] = ()
    _has_rules: bool = field(default=False, repr=False, compare=False)

    @property
    def holds(self) -> bool:
        return not self.faults

    def summary(self) -> str:
        """Return one sentence on whether the plan holds, and at what cost."""
        if self.faults or self.cost is None:
            return "The plan does not hold."
        what = (
            "the demand is met under every rule" if self._has_rules else "all demand is delivered"
        )
        return f"The plan holds: {what}, no leg is overloaded, and the cost is {number(self.cost)}."

    def __bool__(self) -> bool:
        return self.holds


class Audit:
    """The check of one plan, whose routes have been `found` in the case.

    `flown` is under the plan's names. `flights`, `trips` and `left` are what the rules check, and
    are under the case's.
    """

    def __init__(self, case: Case, plan: Plan, found: Counterparts) -> None:
        self.case, self.plan, self.found = case, plan, found
        self.flown = {name: self._as_written(name) for name in found.flights}
        self.flights = found.case_flights
        self.overrides = self._overrides()
        self.hops = {
            (name, at): hop
            for name, route in self.flown.items()
            for at, hop in enumerate(route.legs)
        }
        carried = defaultdict(list)
        for shipment in plan.shipments:
            if 0 < shipment.amount < ABSURD:
                for leg in shipment.legs:
                    carried[leg].append(shipment.amount)
        self.load = {leg: math.fsum(carried[leg]) for leg in self.hops}
        self.times = [0.0] * len(plan.shipments)
        self._changes: dict[int, tuple[str, ...]] = {}  # of sound shipments that carry something
        self.shipment_faults = list(self._follow_shipments())
        self.deliveries = Deliveries(case, plan, self.times)
        self.left = self.deliveries.left

    @cached_property
    def trips(self) -> list[Trip]:
        """The shipments that carry something, and whose legs lead to their destination."""
        trips = []
        for at, changes in self._changes.items():
            one, demand = self.plan.shipments[at], self.deliveries.served[at]
            demand = demand or Demand(one.origin, one.destination, one.amount)
            trips.append(Trip(at, one.amount, demand, self.times[at], changes))
        return trips

    def _as_written(self, name: str) -> Route:
        """Return the plan's route on the case's terms: the slowest, if several share it."""
        routes = map(self.case.route, self.found.flights[name])
        route = max(routes, key=lambda route: sum(self.case.leg_times(route)))
        return replace(route, name=name, stops=self.found.stops.get(name, route.stops))

    def _overrides(self) -> dict[str, str]:
        """Return the plan's overrides under the case's names. An idle route's bind no flown one."""
        given, defined = self.plan.overrides, self.plan.definitions
        idle = {name: status for name, status in given.items() if name not in self.flown}
        names = counterpart_names(self.case, {n: defined[n] for n in idle if n in defined})
        names |= {name: name for name in idle if name not in defined}
        return {own: idle[name] for name, own in names.items() if own not in self.flights} | {
            own: given[name] for name in given.keys() - idle for own in self.found.flights[name]
        }

    def verdict(self, bound: object, with_limits: bool = True) -> Verdict:
        """Return all that was found. Without `with_limits`, rules on flights are not checked."""
        rules = (rule for rule in RULES if with_limits or not isinstance(rule, FlightRule))
        costs = self._costs()
        faults = (
            *self._route_faults(),
            *self._status_faults(),
            *self.shipment_faults,
            *self.deliveries.faults,
            *(fault for rule in rules for fault in rule.plan_faults(self.case, self)),
            *self._capacity_faults(),
            *self._leg_faults(),
            *self._cost_faults(costs, bound),
        )
        notes = *self.found.notes(), *self._status_notes(), *self._demand_notes()
        return Verdict(faults, costs["cost"], notes, any(stated_columns(self.case).values()))

    def _costs(self) -> dict[str, float]:
        """Return the cost and its parts, under the names of the plan's fields."""
        costs = {
            "fixed_cost": math.fsum(
                self.case.fixed_cost(self.case.route(name)) * count
                for name, count in self.flights.items()
            ),
            "flow_cost": math.fsum(
                unit_cost * self.load[name, at]
                for name, route in self.flown.items()
                for at, unit_cost in enumerate(self.case.leg_costs(route))
            ),
            "transfer_cost": 0.0,
            "unserved_cost": 0.0,
        }
        for rule in RULES:
            costs |= {f"{part}_cost": cost for part, cost in rule.costs(self.case, self).items()}
        rest = self.plan.cost - sum(costs.values())
        costs["unserved_cost"] += max(
            self.deliveries.least_cost, min(self.deliveries.most_cost, rest)
        )
        return {"cost": sum(costs.values()), **costs}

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

    def _demand_notes(self) -> Iterator[str]:
        if pairs := self.deliveries.shared_out:
            yield (
                "The plan does not say which of the case's demands it serves from "
                f"{listed((name_pair(*pair) for pair in pairs), 3)}, so any that fits was taken."
            )

    def _follow_shipments(self) -> Iterator[str]:
        """Note each shipment's time and changes, and yield its faults."""
        legs = FlownLegs(self.case, self.flown.values())
        for at, shipment in enumerate(self.plan.shipments):
            try:
                fault = self._note_journey(at, shipment, legs.follow(shipment))
            except BrokenWayError as error:
                fault = str(error)
            if fault:
                yield f"{name_shipment(at, shipment.origin, shipment.destination)}: {fault}."

    def _note_journey(self, at: int, shipment: Shipment, journey: Journey) -> str:
        if not 0 <= shipment.amount < ABSURD:
            return f"its amount {shipment.amount:g} is negative or out of range"
        time, _, changes = journey
        self.times[at] = time
        if shipment.amount:
            self._changes[at] = changes
        if shipment.time not in (None, time) and not agree(shipment.time or 0.0, time):
            return f"its time is given as {number(shipment.time or 0.0)}, but is {number(time)}"
        if shipment.transfers not in (None, len(changes)):
            return f"its transfers are given as {shipment.transfers!s:.20}, but are {len(changes)}"
        return ""

    def _capacity_faults(self) -> Iterator[str]:
        for leg, load in self.load.items():
            capacity = self._capacity(leg)
            if load > capacity * (1 + SHARE):
                yield (
                    f"The shipments overload {name_leg(leg)}, {name_pair(*self.hops[leg])}: "
                    f"{number(load)} on a capacity of {number(capacity)}."
                )

    def _capacity(self, leg: LegName) -> float:
        return self.case.aircraft_of(self.flown[leg[0]]).capacity * self.plan.flights[leg[0]]

    def _leg_faults(self) -> Iterator[str]:
        """Yield what the plan says of its legs against the case or against its shipments."""
        seen = set()
        for at, stated in enumerate(self.plan.legs):
            leg = stated.route, stated.leg
            place = f"legs[{at}], {name_leg(leg)}"
            if leg not in self.hops:
                yield f"{place}: no route that is flown has this leg."
                continue
            if leg in seen:
                yield f"{place}: it is listed twice."
            seen.add(leg)
            if (stated.origin, stated.destination) != self.hops[leg]:
                wrong = name_pair(stated.origin, stated.destination)
                yield f"{place}: it goes from {name_pair(*self.hops[leg])}, not from {wrong}."
            capacity, load = self._capacity(leg), self.load[leg]
            if not agree(stated.capacity, capacity):
                yield f"{place}: its capacity is {number(capacity)}, not {number(stated.capacity)}."
            if not agree(stated.load, load, LOAD_ROUNDING * capacity):
                yield (
                    f"{place}: its load is given as {number(stated.load)}"
                    f"{', over its capacity' if stated.load > capacity else ''}, "
                    f"but the shipments put {number(load)} on it."
                )
        for leg, load in self.load.items():
            if load and leg not in seen:
                yield f'"legs" lacks {name_leg(leg)}, which carries {number(load)}.'

    def _cost_faults(self, costs: dict[str, float], bound: object) -> Iterator[str]:
        cost = costs["cost"]
        for name, found in costs.items():
            stated = getattr(self.plan, name, None)
            if stated is not None and not agree(stated, found, STATED * cost):
                yield f"The {name} is given as {number(stated)}, but is {number(found)}."
        is_below = isinstance(bound, int | float) and bound <= cost * (1 + STATED)
        if bound is not None and not is_below:
            yield f"The bound {quote(bound)} is no lower bound on a cost of {number(cost)}."
