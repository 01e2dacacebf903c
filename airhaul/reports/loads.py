"""What a plan puts on each leg, the way that each shipment takes, and what it leaves behind."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from airhaul.cases.indices import to_problem
from airhaul.cases.model import Route
from airhaul.plans.checks.journeys import FlownLegs
from airhaul.plans.model import Leg, Shipment, Unserved
from airhaul.plans.parts import Part
from airhaul.reports.worth import leg_worth
from airhaul.rules.common.clock import timetable_of
from airhaul.rules.common.facts import Trip
from airhaul.rules.registry import RULES

FULL = 1.0 - 1e-9  # a leg is full from this share of its capacity: all of it, but for rounding
UNDERUSED = 0.25  # and underused below this share


class LoadedLeg(NamedTuple):
    """A leg that is flown, with the load and capacity of all its route's flights."""

    route: str
    number: int  # from 1
    origin: str
    destination: str
    distance: float
    unit_cost: float
    load: float
    capacity: float
    dual: float

    @property
    def use(self) -> float:
        return 1.0 if self.load >= FULL * self.capacity else self.load / self.capacity

    @property
    def state(self) -> str:
        return "full" if self.use == 1.0 else "underused" if self.use < UNDERUSED else ""


class Way(NamedTuple):
    """A shipment's legs, as positions in `Loads.legs`, and those of them on which it boards."""

    shipment: Shipment
    legs: list[int]
    boards: list[int]  # positions in `legs`
    trip: Trip
    waits: list[float]  # before each leg


class Loads:
    """One scenario of a sound plan. Routes are in the case's order, and legs as flown."""

    def __init__(self, part: Part) -> None:
        case, plan = self.case, self.plan = part.case, part.plan
        self.name, self.share = part.name, part.share
        self.routes = [case.routes[i] for i in sorted(case.route_index[r] for r in plan.routes)]
        planned = {(leg.route, leg.leg): leg for leg in plan.legs}
        self.route_legs = {route.name: self._loaded(route, planned) for route in self.routes}
        self.legs = [leg for legs in self.route_legs.values() for leg in legs]
        self.timetable = timetable = timetable_of(case)
        self.timed = (
            [leg for route in self.routes for leg in timetable.legs(route)] if timetable else []
        )
        self.flights = {route.name: plan.flights[route.name] for route in self.routes}
        self._last_demand = {(row.origin, row.destination): i for i, row in enumerate(case.demand)}
        self.left = defaultdict[int, float](float)  # by position in the case's demand
        for left in plan.unserved:
            if left.amount > 0:
                self.left[self._demand_of(left)] += left.amount

    @cached_property
    def costs(self) -> dict[str, float]:
        """The parts of the cost by their titles, without those that the case cannot have."""
        costs = {
            "Fixed": math.fsum(map(self.fixed_cost, self.routes)),
            "Variable": math.fsum(leg.unit_cost * leg.load for leg in self.legs),
        }
        for rule in RULES:
            costs |= {part.capitalize(): cost for part, cost in rule.costs(self.case, self).items()}
        return costs

    @property
    def amount_carried(self) -> float:
        return math.fsum(shipment.amount for shipment in self.plan.shipments)

    @property
    def cargo_distance(self) -> float:
        """The sum of load x distance over the legs."""
        return math.fsum(leg.load * leg.distance for leg in self.legs)

    @property
    def load_factor(self) -> float:
        """Load over capacity, with each leg weighted by its distance, if the legs have any."""
        lengths = [leg.distance for leg in self.legs]
        legs = list(zip(self.legs, lengths if any(lengths) else [1.0] * len(lengths), strict=True))
        offered = math.fsum(leg.capacity * length for leg, length in legs)
        return offered and min(math.fsum(leg.load * length for leg, length in legs) / offered, 1.0)

    @property
    def amount_left(self) -> float:
        return math.fsum(self.left.values())

    def fixed_cost(self, route: Route) -> float:
        """Return the charge for all flights of a route."""
        return self.case.fixed_cost(route) * self.plan.flights[route.name]

    def count(self, state: str) -> int:
        """Return how many legs are "full", or how many are "underused"."""
        return sum(leg.state == state for leg in self.legs)

    @property
    def needs_solver(self) -> bool:
        """Whether more capacity could save anything at all."""
        return self.count("full") > 0 and any(
            cost > 0.0 for part, cost in self.costs.items() if part != "Fixed"
        )

    def worth(self, seconds: float) -> list[float | None]:
        """Return what one more unit saves on each full leg that is measured within `seconds`."""
        if not self.needs_solver:
            return [0.0 if leg.state == "full" else None for leg in self.legs]
        if seconds <= 0.0:
            return [None] * len(self.legs)
        problem = to_problem(self.case)
        flown = [self.case.route_index[name] for name in Counter(self.plan.flights).elements()]
        is_flown = set(flown)
        savings = zip(problem.leg_route, leg_worth(problem, flown, seconds).tolist(), strict=True)
        own = [saving for route, saving in savings if route in is_flown]
        return [
            saving if leg.state == "full" and not math.isnan(saving) else None
            for leg, saving in zip(self.legs, own, strict=True)
        ]

    @cached_property
    def ways(self) -> list[Way]:
        """The shipments, the largest first."""
        position = {(leg.route, leg.number - 1): i for i, leg in enumerate(self.legs)}
        flown, ways = FlownLegs(self.case, self.routes), []
        for at, shipment in sorted(enumerate(self.plan.shipments), key=lambda one: -one[1].amount):
            if shipment.amount > 0:
                time, boards, changes, waits = flown.follow(shipment)
                legs = [position[leg] for leg in shipment.legs]
                demand = self.case.demand[self._demand_of(shipment)]
                waits.insert(0, flown.first_wait(shipment, demand))
                trip = Trip(at, shipment.amount, demand, time + waits[0], changes)
                ways.append(Way(shipment, legs, [0, *boards], trip, waits))
        return ways

    @cached_property
    def trips(self) -> list[Trip]:
        """The shipments as the rules see them, in the order of `ways`."""
        return [way.trip for way in self.ways]

    def _demand_of(self, cargo: Shipment | Unserved) -> int:
        """Return the position of the cargo's demand. Where it is not given, its pair has one."""
        if cargo.demand is None:
            return self._last_demand[cargo.origin, cargo.destination]
        return cargo.demand

    def show(self, hours: float) -> str:
        """Return a clock time of the timetable."""
        assert self.timetable is not None
        return self.timetable.show(hours, to_the_minute=True)

    def describe(self, way: Way) -> str:
        """Return a way as text, such as `R1: A > B > C; R2: C > D`, with any clock times."""
        rides = []
        for first, end in pairwise([*way.boards, len(way.legs)]):
            legs = [self.legs[leg] for leg in way.legs[first:end]]
            stops = [legs[0].origin, *(leg.destination for leg in legs)]
            if self.timed:
                stops[0] += f" {self.show(self.timed[way.legs[first]].departure)}"
                stops[-1] += f" {self.show(self.timed[way.legs[end - 1]].arrival)}"
            rides.append(f"{legs[0].route}: {' > '.join(stops)}")
        return "; ".join(rides)

    def _loaded(self, route: Route, planned: Mapping[tuple[str, int], Leg]) -> list[LoadedLeg]:
        legs = [planned[route.name, i] for i in range(len(route.legs))]
        rates = zip(self.case.leg_distances(route), self.case.leg_costs(route), strict=True)
        return [
            LoadedLeg(route.name, leg.leg + 1, *hop, *rate, leg.load, leg.capacity, leg.price)
            for leg, hop, rate in zip(legs, route.legs, rates, strict=True)
        ]
