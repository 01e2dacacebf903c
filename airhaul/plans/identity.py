"""When two routes are the same route, whatever their names."""

from dataclasses import fields
from typing import NamedTuple

from airhaul.cases.records import Route

# Routes that differ only in these fields can stand in for each other. One added later tells routes
# apart, and is recorded with a plan, unless it is listed here.
INCIDENTAL = {"name", "status", "fixed_cost", "max_flights", "aircraft_used", "speed"}
INCIDENTAL |= {"current_flights"}
TERMS = [
    one.name
    for one in fields(Route)
    if one.name not in {"aircraft", "stops", "departures", *INCIDENTAL}
]


class Identity(NamedTuple):
    """Equal for two routes exactly if they are the same. Charges, speeds and limits may differ."""

    aircraft: str
    stops: tuple[str, ...]
    terms: tuple[object, ...]  # the values of the `TERMS`
    departures: tuple[float, ...]


def identity(route: Route) -> Identity:
    """Return a key that is equal for two routes exactly if one can stand in for the other."""
    terms = tuple(getattr(route, name) for name in TERMS)
    stops, departures = min(rotations(route, min(route.stops)))
    return Identity(route.aircraft, stops, terms, departures)


def rotations(route: Route, start: str) -> list[tuple[tuple[str, ...], tuple[float, ...]]]:
    """Return a circuit's stops and departures from each call at `start`; else the route's own."""
    stops, times = tuple(route.stops), tuple(route.departures)
    if not route.is_circuit:
        return [(stops, times)]
    calls = (at for at, stop in enumerate(stops[:-1]) if stop == start)
    return [(stops[at:-1] + stops[: at + 1], times[at:] + times[:at]) for at in calls]
