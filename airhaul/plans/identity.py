"""When two routes are the same route, whatever their names."""

from collections.abc import Sequence
from dataclasses import fields
from typing import NamedTuple

from airhaul.cases.records import Route

# Routes that differ only in these fields can stand in for each other. One added later tells routes
# apart, and is recorded with a plan, unless it is listed here.
INCIDENTAL = {"name", "status", "fixed_cost", "max_flights", "aircraft_used", "speed"}
INCIDENTAL |= {"current_flights"}
TERMS = [one.name for one in fields(Route) if one.name not in {"aircraft", "stops", *INCIDENTAL}]


class Identity(NamedTuple):
    """Equal for two routes exactly if they are the same. Charges, speeds and limits may differ."""

    aircraft: str
    stops: tuple[str, ...]
    terms: tuple[object, ...]  # the values of the `TERMS`


def identity(route: Route) -> Identity:
    """Return a key that is equal for two routes exactly if one can stand in for the other."""
    terms = tuple(getattr(route, name) for name in TERMS)
    return Identity(route.aircraft, _standard_stops(route.stops), terms)


def _standard_stops(stops: Sequence[str]) -> tuple[str, ...]:
    """Return a circuit from the stop that sorts it first, and a one-way route as it is."""
    if stops[0] != stops[-1]:
        return tuple(stops)
    first = min(stops)
    return min((*stops[at:-1], *stops[: at + 1]) for at, stop in enumerate(stops) if stop == first)
