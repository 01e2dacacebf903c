"""A case: bases, aircraft, candidate routes and demand, checked and ready to solve."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from numbers import Integral
from operator import attrgetter
from typing import Any

import numpy as np

from airhaul.cases.checks.checker import Checker, missing_distance
from airhaul.cases.checks.geography import Geography
from airhaul.cases.checks.misplaced import note_misplaced, note_no_distance
from airhaul.cases.intake.tables import take_in
from airhaul.cases.places import Places
from airhaul.cases.records import (
    RECORDS,
    UNIT_SETTINGS,
    Aircraft,
    Arc,
    Base,
    Demand,
    Distance,
    Limit,
    Route,
    Scenario,
    Tables,
    Units,
    WhatIf,
)
from airhaul.cases.scenarios import demand_rows, with_scenarios
from airhaul.errors import InputError
from airhaul.messages import Message, as_message
from airhaul.rules.common.facts import Legs
from airhaul.rules.common.flight_rule import FlightRow, FlightRule, to_flight_rows
from airhaul.rules.common.rule import floats
from airhaul.rules.deadlines import speed_of
from airhaul.rules.registry import RULES
from airhaul.rules.timetables import settled_times
from airhaul.tables.text import counted, did_you_mean, listed, number, quote, refuse
from airhaul_lpcore.arrays import Floats, Ints
from airhaul_workers.model.charges import flight_charge
from airhaul_workers.model.problem import Problem

__all__ = [
    "Aircraft",
    "Arc",
    "Base",
    "Case",
    "Demand",
    "Distance",
    "Limit",
    "Route",
    "Scenario",
    "Units",
    "WhatIf",
]


@dataclass(frozen=True, kw_only=True, repr=False)
class Case(Tables):
    """A checked case. Making one from faulty records raises `InputError`, listing every fault.

    Without `aircraft` the fleet is the L100 and the L188. Without `bases` they are the names
    that the other tables use. Bases named by airport codes get their coordinates looked up.
    Demand of one pair under equal rules and labels is summed, and what needs no flight is left
    out. `notes` tells of these things. Use `dataclasses.replace` for a changed copy.

    Any table may be a pandas or polars frame, which is read as a file is, and a time may be a
    timedelta. `settings` is a mapping such as `{"amount_unit": "kg"}`, or a frame. The numbers of
    the finished case are all in `units`, which a copy keeps unless its settings name others.

    `max_changes` is no table, but the option of that name under which the case is solved.
    """

    max_changes: int | None = None
    notes: tuple[Message, ...] = field(default=(), init=False, compare=False)
    _in_effect: object = field(init=False)  # for ==: what the settings do, besides naming units
    _geography: Geography = field(init=False, compare=False)
    _whatif_places: tuple[Message, ...] = field(init=False, compare=False)

    def __post_init__(self) -> None:
        vars(self)["max_changes"] = _checked_changes(self.max_changes)
        intake, checker = take_in(self)
        refuse(intake.faults)
        self._settle(checker, [*intake.notes, *describe(checker)])

    def __repr__(self) -> str:
        sizes = (len(self.bases), "base"), (len(self.routes), "route"), (len(self.demand), "demand")
        return f"<Case: {', '.join(counted(*size) for size in sizes)}>"

    @property
    def periods_per_year(self) -> float | None:
        """The setting from which reports make yearly figures."""
        return self.settings.get("periods_per_year")

    @property
    def period(self) -> float | None:
        """The setting that gives the hours after which the timetable repeats."""
        return self.settings.get("period")

    @cached_property
    def base_index(self) -> Mapping[str, int]:
        """The position in `bases` of each name."""
        return {base.name: index for index, base in enumerate(self.bases)}

    @cached_property
    def route_index(self) -> Mapping[str, int]:
        """The position in `routes` of each name."""
        return {route.name: index for index, route in enumerate(self.routes)}

    def base(self, name: str) -> Base:
        """Return the base of this name. Raises `InputError` if there is none."""
        return self.bases[_find("base", name, self.base_index)]

    def route(self, name: str) -> Route:
        """Return the route of this name. Raises `InputError` if there is none."""
        return self.routes[_find("route", name, self.route_index)]

    def aircraft_of(self, route: Route) -> Aircraft:
        """Return the aircraft that flies `route`."""
        return self.aircraft[_find("aircraft", route.aircraft, self._aircraft_index)]

    def distance(self, origin: str, destination: str) -> float:
        """Return the given distance, or else the great circle in the case's unit or in miles."""
        return self._along([(origin, destination)])[0]

    @cached_property
    def distance_matrix(self) -> Floats:
        """The distance from each base to each other, by position; NaN where it is unknown."""
        matrix = self._geography.matrix()
        matrix.flags.writeable = False
        return matrix

    def leg_distances(self, route: Route) -> list[float]:
        """Return the distance of each leg of `route`."""
        return self._along(route.legs)

    def leg_costs(self, route: Route) -> list[float]:
        """Return what one unit of cargo costs on each leg of `route`."""
        rate = self.aircraft_of(route).variable_rate
        return [rate * distance for distance in self.leg_distances(route)]

    def leg_times(self, route: Route) -> list[float]:
        """Return how long each leg of `route` takes: no time, where there is no speed."""
        speed = speed_of(self, route)
        return [distance / speed for distance in self.leg_distances(route)]

    def fixed_cost(self, route: Route) -> float:
        """Return the charge for one flight of `route`, which need not be one of the case's."""
        return self._charge(route, self.leg_distances(route))

    def _charge(self, route: Route, distances: Iterable[float]) -> float:
        if route.fixed_cost is not None:
            return route.fixed_cost
        landings = route.stops[1:]
        fees = math.fsum(self.base(stop).landing_cost for stop in landings)
        return flight_charge(self.aircraft_of(route), math.fsum(distances), len(landings), fees)

    @cached_property
    def _aircraft_index(self) -> Mapping[str, int]:
        return {aircraft.name: index for index, aircraft in enumerate(self.aircraft)}

    def _along(self, hops: list[tuple[str, str]]) -> list[float]:
        ends = [(self.base(origin), self.base(destination)) for origin, destination in hops]
        distances: list[float] = self._geography.along(hops).tolist()
        for (origin, destination), distance in zip(ends, distances, strict=True):
            if math.isnan(distance):
                places = Places({"bases": "bases.csv", "distances": "distances.csv"})
                raise InputError("In this case " + missing_distance(origin, destination, places))
        return distances

    def _settle(self, checker: Checker, notes: Iterable[str]) -> None:
        """Take on the tables that `checker` found sound."""
        settled: dict[str, object] = {
            table: tuple(getattr(checker.tables, table)) for table in RECORDS
        }
        settled["settings"] = checker.tables.settings
        settled["units"] = checker.tables.units
        is_placed = any(base.lat is not None for base in checker.bases)
        settled["_in_effect"] = (
            checker.geography.mile if is_placed else 1.0,
            *(
                one
                for one in checker.tables.settings.items()
                if one[0] not in UNIT_SETTINGS.values()
            ),
        )
        settled["bases"] = tuple(checker.bases)
        settled["routes"], demand = settled_times(checker.draft)
        settled["demand"] = _summed(demand)
        settled["notes"] = tuple(map(as_message, notes))
        settled["_geography"] = checker.geography
        rows = range(len(checker.tables.whatifs))
        settled["_whatif_places"] = tuple(checker.places.of_row("whatifs", at) for at in rows)
        vars(self).update(settled)

    @cached_property
    def _rows(self) -> list[tuple[FlightRule, FlightRow]]:
        limiting = (rule for rule in RULES if isinstance(rule, FlightRule))
        return [(rule, row) for rule in limiting for row in rule.rows(self)]

    @cached_property
    def _demand_rows(self) -> Ints:
        return demand_rows(self)

    @cached_property
    def _problem(self) -> Problem:
        problem = self._index()
        return with_scenarios(problem, self, self._demand_rows) if self.scenarios else problem

    def _index(self) -> Problem:
        """Return the case as the solver's indices and arrays, with a demand for each row."""
        index = self.base_index
        kinds = [self.aircraft_of(route) for route in self.routes]
        hops = [leg for route in self.routes for leg in route.legs]
        counts = np.array([len(route.stops) - 1 for route in self.routes], dtype=np.int64)
        leg_route = np.repeat(np.arange(len(self.routes), dtype=np.int64), counts)
        distances = self._geography.along(hops)
        by_route = np.split(distances, np.cumsum(counts))
        ruled: dict[str, Any] = {}
        for rule in RULES:
            ruled.update(rule.arrays(self, Legs(leg_route, distances)))
        return Problem(
            bases=len(self.bases),
            fixed_cost=floats(map(self._charge, self.routes, by_route)),
            capacity=floats(aircraft.capacity for aircraft in kinds),
            leg_route=leg_route,
            leg_tail=np.array([index[tail] for tail, _ in hops], dtype=np.int64),
            leg_head=np.array([index[head] for _, head in hops], dtype=np.int64),
            leg_cost=floats(aircraft.variable_rate for aircraft in kinds)[leg_route] * distances,
            origin=np.array([index[row.origin] for row in self.demand], dtype=np.int64),
            destination=np.array([index[row.destination] for row in self.demand], dtype=np.int64),
            amount=floats(row.amount for row in self.demand),
            flight_rows=to_flight_rows([row for _, row in self._rows]),
            **ruled,
        )


def checked_case(checker: Checker, notes: Iterable[str]) -> Case:
    """The case of tables in which `checker` has found no fault, without checking them again."""
    case = object.__new__(Case)
    case._settle(checker, notes)
    return case


def variant(case: Case, **changes: Any) -> Case:
    """Return `case` with other demand, scenarios or options, which are not checked again."""
    copy = object.__new__(Case)
    shared = {"base_index": case.base_index, "route_index": case.route_index}
    own = {one.name: getattr(case, one.name) for one in fields(Case)}
    vars(copy).update(own | shared | changes)
    return copy


def limit_changes(case: Case, max_changes: object) -> Case:
    """Return the case under the option `max_changes`, if that is given."""
    if max_changes is None:
        return case
    origin = vars(case).get("_origin")  # its files are the same
    return variant(case, max_changes=_checked_changes(max_changes), _origin=origin)


def _checked_changes(changes: object) -> int | None:
    if changes is None:
        return None
    if changes is True or not isinstance(changes, Integral) or not 0 <= int(changes) < 2**53:
        raise InputError(f"--max-changes is {changes!r}. Give a whole number, 0 or more.")
    return int(changes)


def describe(checker: Checker, *, is_benchmark: bool = False) -> Iterator[str]:
    """Yield notes on what was added to sound tables, what was left out, and what may be a slip."""
    tables, places = checker.tables, checker.places
    yield from checker.notes
    if not is_benchmark:
        yield from note_misplaced(tables, checker.bases, places)
        yield from note_no_distance(checker.bases, checker.geography, places)
    demand = enumerate(tables.demand)
    if local := {at: row for at, row in demand if row.origin == row.destination and row.amount}:
        amount = math.fsum(row.amount for row in local.values())
        text = (
            f"Left out {number(amount)} of demand whose origin is its destination "
            f"({listed(dict.fromkeys(row.origin for row in local.values()))}): it needs no flight."
        )
        yield places.note(text, "demand", min(local), "destination")
    one_way = {at: route.name for at, route in enumerate(tables.routes) if not route.is_circuit}
    if one_way and not is_benchmark:
        text = (
            f"Flown one way only, as the last stop is not the first: "
            f"{'route' if len(one_way) == 1 else 'routes'} {listed(one_way.values())}."
        )
        yield places.note(text, "routes", min(one_way), "stops")
    for rule in RULES:
        for note in rule.notes(checker.draft):
            yield places.note(note.text, note.table, note.record, note.column)
    hops = dict.fromkeys(leg for route in tables.routes for leg in route.legs)
    if tables.distances and (rest := [hop for hop in hops if hop not in checker.geography.given]):
        text = (
            f"{places.table('distances')} lacks "
            f"{listed((f'{tail} to {head}' for tail, head in rest), most=5)}: "
            f"taken from coordinates, in {tables.units.distance or 'statute miles'}."
        )
        yield places.note(text, "distances", None)


def _summed(demand: Sequence[Demand]) -> tuple[Demand, ...]:
    """Return the rows that need a flight, with those summed that differ only in their amount."""
    kind_of = attrgetter(*(one.name for one in fields(Demand) if one.name != "amount"))
    sums: dict[object, Demand] = {}
    for row in demand:
        if row.amount > 0 and row.origin != row.destination:
            earlier = sums.get(kind := kind_of(row))
            sums[kind] = replace(row, amount=earlier.amount + row.amount) if earlier else row
    return tuple(sums.values())


def _find(noun: str, name: str, index: Mapping[str, int]) -> int:
    if name not in index:
        hint = did_you_mean(str(name), index)
        raise InputError(f"The case has no {noun} {quote(name)}.{hint}")
    return index[name]
