"""What the planner's rules may be, and which of them a case states."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import Any

from airhaul.cases.limits import MAX_FLIGHTS, MAX_NUMBER
from airhaul.cases.records import DEFAULTS, RULES, Aircraft, Route, Tables, Units
from airhaul.tables.text import number, quote

_ABOVE_ZERO = ("speed", "max_leg", "available_time")
_LIMITS = {"demand": ("unserved_cost", "max_time"), "aircraft": ("fleet_size", "max_leg")}


def stated_rules(table: str, rows: Sequence[object]) -> list[str]:
    """The rules of a table that some row does not leave at its default."""
    return [
        rule
        for rule in RULES.get(table, ())
        if not set(map(attrgetter(rule), rows)) <= {DEFAULTS[table][rule]}
    ]


def without_infinities(tables: Tables) -> Tables:
    """An infinite limit is no limit, and cargo that costs that much to leave must be carried."""
    for table, rules in _LIMITS.items():
        for rule in rules:
            rows, value = getattr(tables, table), attrgetter(rule)
            if math.inf in map(value, rows):
                plain = [replace(r, **{rule: None}) if value(r) == math.inf else r for r in rows]
                changes: dict[str, Any] = {table: plain}
                tables = replace(tables, **changes)
    return tables


def rule_faults(table: str, rows: Sequence[object]) -> Iterator[tuple[int, str]]:
    for rule in stated_rules(table, rows):
        for index, value in enumerate(map(attrgetter(rule), rows)):
            if text := rule_fault(rule, value):
                yield index, text


def rule_fault(rule: str, value: float | None) -> str:
    if value is None:
        return ""
    if rule == "max_flights" and not (1 <= value <= MAX_FLIGHTS and value == int(value)):
        cure = "To rule the route out, make its status banned." if value == 0 else "Blank is 1."
        shown = f"{value:.15g}" if isinstance(value, float) else f"{value!s:.30}"
        return f"{rule} {shown} is not a whole number from 1 to {MAX_FLIGHTS:,}. {cure}"
    if rule in _ABOVE_ZERO and value < 1 / MAX_NUMBER:
        return f"{rule} {value:.15g} is too small. Give a number above 0, or leave it blank."
    return number_fault(rule, value)


def number_fault(column: str, value: float | None) -> str:
    if value is None or 0 <= value <= MAX_NUMBER:
        return ""
    if not math.isfinite(value):
        return f"{column} {value} is not a finite number. Give a number, 0 or more."
    if value < 0:
        return f"{column} {value:.15g} is negative. It must be 0 or more."
    return f"{column} {value:g} is over the limit of {MAX_NUMBER:g}. Use larger units."


def beyond_range(
    route: Route, aircraft: Aircraft, distances: Callable[[Route], Sequence[float]], units: Units
) -> str:
    """A clause on the route's longest leg, if the aircraft cannot fly it."""
    if aircraft.max_leg is None or rule_fault("max_leg", aircraft.max_leg):
        return ""
    legs = zip(distances(route), route.legs, strict=True)
    if not (too_long := [(length, leg) for length, leg in legs if length > aircraft.max_leg]):
        return ""
    length, (origin, destination) = max(too_long)
    shown = round(length, 2) if round(length, 2) > aircraft.max_leg else length
    unit = f" {units.distance}" if units.distance else ""
    return (
        f"the leg from {quote(origin)} to {quote(destination)} is {number(shown)}{unit} long, "
        f"and the max_leg of {quote(aircraft.name)} is {number(aircraft.max_leg)}{unit}"
    )


def takes_time(tables: Tables) -> bool:
    return (
        any(aircraft.speed is not None or aircraft.stop_time for aircraft in tables.aircraft)
        or any(route.speed is not None for route in tables.routes)
        or any(base.transfer_time for base in tables.bases)
    )


def without_speed(routes: Sequence[Route], aircraft: Mapping[str, Aircraft]) -> list[str]:
    """The aircraft that fly some route in no time."""
    names = dict.fromkeys(route.aircraft for route in routes if route.speed is None)
    return [name for name in names if aircraft[name].speed is None]
