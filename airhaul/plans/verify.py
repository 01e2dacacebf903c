"""Checking a plan against its case by plain arithmetic, with nothing from the solver.

Loads and costs are worked out again from the shipments and the case's own records. This shows
that a plan can be flown at the cost it states; not that no other plan is cheaper.
"""

import math
import os
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from airhaul.cases.model import Case
from airhaul.errors import InputError
from airhaul.plans.model import Plan, Result, Shipment
from airhaul.plans.storage import PLAN_FILE, read_object, read_plan
from airhaul.tables.decoding import check_file
from airhaul.tables.limits import MAX_PLAN_BYTES
from airhaul.tables.text import did_you_mean, number, quote

# Each tolerance is a share of the one thing that it is about, so neither units nor the size of
# anything else in the case matter.
# Of a capacity or a demand: above the rounding in a full leg, and under one unit in 1e9.
_SHARE = 5e-10
# Of a figure that the plan only states, such as its cost, which may be printed to nine digits.
_STATED = 1e-8
# Of a leg's capacity: a load that is stated as next to nothing, for one of nothing.
_LOAD_ROUNDING = 1e-12
# Beyond any case's demand, and small enough for sums of products to stay finite.
_ABSURD = 1e100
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


class _Audit:
    def __init__(self, case: Case, plan: Plan) -> None:
        self.case = case
        self.plan = plan
        self.flown = {name: case.route(name) for name in plan.routes if name in case.route_index}
        self.hops = {
            (name, at): hop
            for name, route in self.flown.items()
            for at, hop in enumerate(route.legs)
        }
        carried = defaultdict(list)
        delivered = defaultdict(list)
        for shipment in plan.shipments:
            if 0 < shipment.amount < _ABSURD:
                delivered[shipment.origin, shipment.destination].append(shipment.amount)
                for leg in shipment.legs:
                    carried[leg].append(shipment.amount)
        self.load = {leg: math.fsum(carried[leg]) for leg in self.hops}
        self.delivered = {pair: math.fsum(amounts) for pair, amounts in delivered.items()}

    def verdict(self, bound: object) -> Verdict:
        fixed_cost = math.fsum(map(self.case.fixed_cost, self.flown.values()))
        flow_cost = math.fsum(
            unit_cost * self.load[name, at]
            for name, route in self.flown.items()
            for at, unit_cost in enumerate(self.case.leg_costs(route))
        )
        faults = (
            *self._route_faults(),
            *self._status_faults(),
            *self._shipment_faults(),
            *self._demand_faults(),
            *self._capacity_faults(),
            *self._leg_faults(),
            *self._cost_faults(fixed_cost, flow_cost, bound),
        )
        return Verdict(faults, fixed_cost + flow_cost, tuple(self._status_notes()))

    def _route_faults(self) -> Iterator[str]:
        for at, (name, count) in enumerate(Counter(self.plan.routes).items()):
            if name not in self.flown:
                hint = did_you_mean(name, self.case.route_index) if at < _MOST_HINTS else ""
                yield f"Route {quote(name)} is not in the case.{hint}"
            if count > 1:
                yield f"Route {quote(name)} is listed {count} times, and can be flown only once."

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

    def _shipment_faults(self) -> Iterator[str]:
        for at, shipment in enumerate(self.plan.shipments):
            if text := self._shipment_fault(shipment):
                yield f"shipments[{at}], {_pair(shipment.origin, shipment.destination)}: {text}."

    def _shipment_fault(self, shipment: Shipment) -> str:
        if not 0 <= shipment.amount < _ABSURD:
            return f"its amount {shipment.amount:g} is negative or out of range"
        here = shipment.origin
        for leg in shipment.legs:
            if leg[0] not in self.flown:
                return f"it travels on route {quote(leg[0])}, which is not flown"
            if leg not in self.hops:
                return f"it travels on {_leg(leg)}, which does not exist"
            tail, head = self.hops[leg]
            if tail != here:
                return f"it is at {quote(here)}, but {_leg(leg)} starts at {quote(tail)}"
            here = head
        return "" if here == shipment.destination else f"it ends at {quote(here)}"

    def _demand_faults(self) -> Iterator[str]:
        wanted = {(row.origin, row.destination): row.amount for row in self.case.demand}
        for pair in wanted | self.delivered:
            amount, shipped = wanted.get(pair, 0.0), self.delivered.get(pair, 0.0)
            if abs(shipped - amount) > _SHARE * amount:
                yield (
                    f"The demand from {_pair(*pair)} is {number(amount)}, "
                    f"but its shipments carry {number(shipped)}."
                )

    def _capacity_faults(self) -> Iterator[str]:
        for leg, load in self.load.items():
            capacity = self._capacity(leg)
            if load > capacity * (1 + _SHARE):
                yield (
                    f"The shipments overload {_leg(leg)}, {_pair(*self.hops[leg])}: "
                    f"{number(load)} on a capacity of {number(capacity)}."
                )

    def _capacity(self, leg: tuple[str, int]) -> float:
        return self.case.aircraft_of(self.flown[leg[0]]).capacity

    def _leg_faults(self) -> Iterator[str]:
        """What the plan says of its legs must agree with the case and with the shipments."""
        seen = set()
        for at, stated in enumerate(self.plan.legs):
            leg = stated.route, stated.leg
            place = f"legs[{at}], {_leg(leg)}"
            if leg not in self.hops:
                yield f"{place}: no route that is flown has this leg."
                continue
            if leg in seen:
                yield f"{place}: it is listed twice."
            seen.add(leg)
            if (stated.origin, stated.destination) != self.hops[leg]:
                wrong = _pair(stated.origin, stated.destination)
                yield f"{place}: it goes from {_pair(*self.hops[leg])}, not from {wrong}."
            capacity, load = self._capacity(leg), self.load[leg]
            if not _agree(stated.capacity, capacity):
                yield f"{place}: its capacity is {number(capacity)}, not {number(stated.capacity)}."
            if not _agree(stated.load, load, _LOAD_ROUNDING * capacity):
                yield (
                    f"{place}: its load is given as {number(stated.load)}"
                    f"{', over its capacity' if stated.load > capacity else ''}, "
                    f"but the shipments put {number(load)} on it."
                )
        for leg, load in self.load.items():
            if load and leg not in seen:
                yield f'"legs" lacks {_leg(leg)}, which carries {number(load)}.'

    def _cost_faults(self, fixed_cost: float, flow_cost: float, bound: object) -> Iterator[str]:
        cost = fixed_cost + flow_cost
        for name, stated, found in (
            ("cost", self.plan.cost, cost),
            ("fixed_cost", self.plan.fixed_cost, fixed_cost),
            ("flow_cost", self.plan.flow_cost, flow_cost),
        ):
            if stated is not None and not _agree(stated, found, _STATED * cost):
                yield f"The {name} is given as {number(stated)}, but is {number(found)}."
        is_below = isinstance(bound, int | float) and bound <= cost * (1 + _STATED)
        if bound is not None and not is_below:
            yield f"The bound {quote(bound)} is no lower bound on a cost of {number(cost)}."


def _agree(stated: float, found: float, slack: float = 0.0) -> bool:
    return abs(stated - found) <= max(_STATED * found, slack)  # false for NaN


def _pair(origin: str, destination: str) -> str:
    return f"{quote(origin)} to {quote(destination)}"


def _leg(leg: tuple[str, int]) -> str:
    return f"leg {leg[1]!s:.20} of route {quote(leg[0])}"
