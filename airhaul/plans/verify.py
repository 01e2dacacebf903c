"""Checking a plan against its case by plain arithmetic, with nothing from the solver.

Loads, times and costs are worked out again from the shipments and the case's own records. This
shows that a plan obeys every rule at the cost it states; not that no other plan is cheaper.
"""

import math
import os
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from airhaul.cases.model import Case
from airhaul.errors import InputError
from airhaul.plans.claims import (
    ABSURD,
    LOAD_ROUNDING,
    SHARE,
    STATED,
    LegName,
    agree,
    name_leg,
    name_pair,
    within,
)
from airhaul.plans.deliveries import Deliveries
from airhaul.plans.fleets import overdrawn_fleets
from airhaul.plans.journeys import BrokenWayError, FlownLegs, Journey
from airhaul.plans.model import Plan, Result, Shipment
from airhaul.plans.storage import PLAN_FILE, read_object, read_plan
from airhaul.tables.decoding import check_file
from airhaul.tables.limits import MAX_PLAN_BYTES
from airhaul.tables.text import did_you_mean, listed, number, quote

_MOST_HINTS = 20


@dataclass(frozen=True)
class Verdict:
    """True if the plan holds. `cost` is worked out from the case; None for a malformed plan."""

    faults: tuple[str, ...]
    cost: float | None = None
    notes: tuple[str, ...] = ()

    @property
    def holds(self) -> bool:
        return not self.faults

    def __bool__(self) -> bool:
        return self.holds


def verify(case: Case, plan: Plan | Result | str | os.PathLike[str]) -> Verdict:
    """Check a plan, a result's plan, a `plan.json` or the one in a run folder.

    Forced routes must be flown and banned ones not, except where the plan records that its run
    overrode their status. Raises `InputError` if the file is missing or is not a JSON object.
    """
    if isinstance(plan, Result):
        if plan.plan is None:
            return Verdict(("The result has no plan.",))
        return _Audit(case, plan.plan).verdict(plan.bound)
    if isinstance(plan, Plan):
        return _Audit(case, plan).verdict(None)
    file = Path(plan, PLAN_FILE) if os.path.isdir(plan) else Path(plan)
    if os.path.exists(file):
        check_file(file, str(file), MAX_PLAN_BYTES)
    bound = read_object(file)[1].get("bound")
    try:
        audit = _Audit(case, read_plan(file))
    except InputError as error:
        return Verdict((str(error),))
    return audit.verdict(bound)


def loading_faults(case: Case, plan: Plan) -> tuple[str, ...]:
    """All faults but too small a fleet: `evaluate` loads such routes all the same."""
    return _Audit(case, plan).verdict(None, with_fleets=False).faults


class _Audit:
    def __init__(self, case: Case, plan: Plan) -> None:
        self.case = case
        self.plan = plan
        self.flown = {name: case.route(name) for name in plan.routes if name in case.route_index}
        self.flights = {name: plan.flights[name] for name in self.flown}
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
        self.transfer_costs: list[float] = []
        self.shipment_faults = list(self._follow_shipments())
        self.deliveries = Deliveries(case, plan, self.times)

    def verdict(self, bound: object, with_fleets: bool = True) -> Verdict:
        costs = self._costs()
        faults = (
            *self._route_faults(),
            *self._flight_faults(),
            *self._status_faults(),
            *(self._fleet_faults() if with_fleets else ()),
            *self.shipment_faults,
            *self.deliveries.faults,
            *self._capacity_faults(),
            *self._leg_faults(),
            *self._cost_faults(costs, bound),
        )
        return Verdict(faults, costs["cost"], (*self._status_notes(), *self._demand_notes()))

    def _costs(self) -> dict[str, float]:
        """Under the names of the plan's fields."""
        costs = {
            "fixed_cost": math.fsum(
                self.case.fixed_cost(route) * self.flights[name]
                for name, route in self.flown.items()
            ),
            "flow_cost": math.fsum(
                unit_cost * self.load[name, at]
                for name, route in self.flown.items()
                for at, unit_cost in enumerate(self.case.leg_costs(route))
            ),
            "transfer_cost": math.fsum(self.transfer_costs),
        }
        rest = self.plan.cost - sum(costs.values())
        costs["unserved_cost"] = max(
            self.deliveries.least_cost, min(self.deliveries.most_cost, rest)
        )
        return {"cost": sum(costs.values()), **costs}

    def _route_faults(self) -> Iterator[str]:
        for at, (name, count) in enumerate(Counter(self.plan.routes).items()):
            if name not in self.flown:
                hint = did_you_mean(name, self.case.route_index) if at < _MOST_HINTS else ""
                yield f"Route {quote(name)} is not in the case.{hint}"
            if count > 1:
                yield (
                    f"Route {quote(name)} is listed {count} times. "
                    'List it once, and say in "flights" how often it is flown.'
                )

    def _flight_faults(self) -> Iterator[str]:
        for name, route in self.flown.items():
            if self.flights[name] not in range(1, route.max_flights + 1):
                yield (
                    f"Route {quote(name)} is flown {self.flights[name]:,} times, "
                    f"and its max_flights is {route.max_flights:,}."
                )
            reach = self.case.aircraft_of(route).max_leg
            if reach is not None and not within(far := max(self.case.leg_distances(route)), reach):
                yield (
                    f"Route {quote(name)} has a leg of {number(far)}, "
                    f"and the max_leg of {quote(route.aircraft)} is {number(reach)}."
                )

    def _fleet_faults(self) -> Iterator[str]:
        for kind, used in overdrawn_fleets(self.case, self.flights).items():
            yield (
                f"The flights use {number(used)} of aircraft {quote(kind.name)}, "
                f"and its fleet_size is {number(kind.fleet_size or 0.0)}."
            )

    def _status_faults(self) -> Iterator[str]:
        for route in self.case.routes:
            status = self.plan.overrides.get(route.name, route.status)
            if status == "forced" and route.name not in self.flown:
                yield f"Route {quote(route.name)} is forced, but is not flown."
            if status == "banned" and route.name in self.flown:
                yield f"Route {quote(route.name)} is banned, but is flown."

    def _status_notes(self) -> Iterator[str]:
        for route in self.case.routes:
            is_flown = route.name in self.flown
            goes_against = route.status == ("banned" if is_flown else "forced")
            if goes_against and self.plan.overrides.get(route.name, route.status) != route.status:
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
        """Note each shipment's time and transfer cost, and yield its faults."""
        legs = FlownLegs(self.case, self.flown.values())
        for at, shipment in enumerate(self.plan.shipments):
            try:
                fault = self._note_journey(at, shipment, legs.follow(shipment))
            except BrokenWayError as error:
                fault = str(error)
            if fault:
                pair = name_pair(shipment.origin, shipment.destination)
                yield f"shipments[{at}], {pair}: {fault}."

    def _note_journey(self, at: int, shipment: Shipment, journey: Journey) -> str:
        if not 0 <= shipment.amount < ABSURD:
            return f"its amount {shipment.amount:g} is negative or out of range"
        time, changes, unit_cost = journey
        self.times[at] = time
        self.transfer_costs.append(shipment.amount * unit_cost)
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
        return self.case.aircraft_of(self.flown[leg[0]]).capacity * self.flights[leg[0]]

    def _leg_faults(self) -> Iterator[str]:
        """What the plan says of its legs must agree with the case and with the shipments."""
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
            stated = getattr(self.plan, name)
            if stated is not None and not agree(stated, found, STATED * cost):
                yield f"The {name} is given as {number(stated)}, but is {number(found)}."
        is_below = isinstance(bound, int | float) and bound <= cost * (1 + STATED)
        if bound is not None and not is_below:
            yield f"The bound {quote(bound)} is no lower bound on a cost of {number(cost)}."
