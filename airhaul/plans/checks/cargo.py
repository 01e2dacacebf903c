"""Working out one scenario's loads, times and costs again from its shipments."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

from airhaul.cases.model import Demand
from airhaul.plans.checks.deliveries import Deliveries
from airhaul.plans.checks.flights import FlightAudit
from airhaul.plans.checks.journeys import BrokenWayError, Journey
from airhaul.plans.model import Shipment
from airhaul.plans.parts import Part
from airhaul.rules.common.claims import (
    ABSURD,
    LOAD_ROUNDING,
    SHARE,
    agree,
    name_leg,
    name_pair,
    name_shipment,
)
from airhaul.rules.common.facts import Trip
from airhaul.rules.registry import RULES
from airhaul.tables.text import number


class CargoAudit:
    """The cargo of one `Part`. `flights`, `trips` and `left` are what the rules check."""

    def __init__(self, flown: FlightAudit, part: Part) -> None:
        self.case, self.plan, self._positions = part.case, part.plan, part.positions
        self._flown, self.flights = flown, flown.flights
        carried = defaultdict(list)
        for shipment in self.plan.shipments:
            if 0 < shipment.amount < ABSURD:
                for leg in shipment.legs:
                    carried[leg].append(shipment.amount)
        self.load = {leg: math.fsum(carried[leg]) for leg in flown.hops}
        self.times = [0.0] * len(self.plan.shipments)
        self._changes: dict[int, tuple[str, ...]] = {}  # of sound shipments that carry something
        self._shipment_faults = list(self._follow_shipments())
        self.deliveries = Deliveries(part, self.times, flown.legs.first_wait)
        self.times = self.deliveries.times
        self.left = self.deliveries.left

    @cached_property
    def trips(self) -> list[Trip]:
        """The shipments that carry something, and whose legs lead to their destination."""
        trips, positions = [], self._positions["shipments"]
        for at, changes in self._changes.items():
            one, demand = self.plan.shipments[at], self.deliveries.served[at]
            demand = demand or Demand(one.origin, one.destination, one.amount)
            trips.append(Trip(positions[at], one.amount, demand, self.times[at], changes))
        return trips

    def faults(self) -> Iterator[str]:
        yield from self._shipment_faults
        yield from self._time_faults()
        yield from self.deliveries.faults
        for rule in RULES:
            if not rule.is_on_flights:
                yield from rule.plan_faults(self.case, self)
        yield from self._capacity_faults()
        yield from self._leg_faults()

    def costs(self) -> dict[str, float]:
        """Return the cargo's costs under the names of a plan's fields.

        They lack what is left of the pairs that `deliveries` has shared out.
        """
        flow_cost = math.fsum(self._flown.unit_cost[leg] * load for leg, load in self.load.items())
        costs = {"flow_cost": flow_cost, "transfer_cost": 0.0, "unserved_cost": 0.0}
        for rule in RULES:
            costs |= {f"{part}_cost": cost for part, cost in rule.costs(self.case, self).items()}
        return costs

    def _follow_shipments(self) -> Iterator[str]:
        """Note each shipment's time and changes, and yield its faults."""
        for at, shipment in enumerate(self.plan.shipments):
            try:
                fault = self._note_journey(at, shipment, self._flown.legs.follow(shipment))
            except BrokenWayError as error:
                fault = str(error)
            if fault:
                position = self._positions["shipments"][at]
                yield f"{name_shipment(position, shipment.origin, shipment.destination)}: {fault}."

    def _note_journey(self, at: int, shipment: Shipment, journey: Journey) -> str:
        if not 0 <= shipment.amount < ABSURD:
            return f"its amount {shipment.amount:g} is negative or out of range"
        time, _, changes, _ = journey
        self.times[at] = time
        if shipment.amount:
            self._changes[at] = changes
        if shipment.transfers not in (None, len(changes)):
            return f"its transfers are given as {shipment.transfers!s:.20}, but are {len(changes)}"
        return ""

    def _time_faults(self) -> Iterator[str]:
        for at in self._changes:
            one, time = self.plan.shipments[at], self.times[at]
            if one.time not in (None, time) and not agree(stated := one.time or 0.0, time):
                name = name_shipment(self._positions["shipments"][at], one.origin, one.destination)
                yield f"{name}: its time is given as {number(stated)}, but is {number(time)}."

    def _capacity_faults(self) -> Iterator[str]:
        for leg, load in self.load.items():
            capacity = self._flown.capacity[leg]
            if load > capacity * (1 + SHARE):
                yield (
                    f"The shipments overload {name_leg(leg)}, {name_pair(*self._flown.hops[leg])}: "
                    f"{number(load)} on a capacity of {number(capacity)}."
                )

    def _leg_faults(self) -> Iterator[str]:
        """Yield what the plan says of its legs against the case or against its shipments."""
        seen = set()
        for at, stated in zip(self._positions["legs"], self.plan.legs, strict=True):
            leg = stated.route, stated.leg
            place = f"legs[{at}], {name_leg(leg)}"
            if leg not in self._flown.hops:
                yield f"{place}: no route that is flown has this leg."
                continue
            if leg in seen:
                yield f"{place}: it is listed twice."
            seen.add(leg)
            if (stated.origin, stated.destination) != (hop := self._flown.hops[leg]):
                wrong = name_pair(stated.origin, stated.destination)
                yield f"{place}: it goes from {name_pair(*hop)}, not from {wrong}."
            yield from (f"{place}: {fault}." for fault in self._flown.legs.clock_faults(stated))
            capacity, load = self._flown.capacity[leg], self.load[leg]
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
