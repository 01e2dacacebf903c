"""When two routes are the same route, whatever their names."""

from collections.abc import Sequence
from typing import NamedTuple

from airhaul.cases.model import Route


class Identity(NamedTuple):
    """Equal for two routes exactly if they are the same. Charges, speeds and limits may differ."""

    aircraft: str
    stops: tuple[str, ...]


def identity(route: Route) -> Identity:
    return Identity(route.aircraft, _standard_stops(route.stops))


def _standard_stops(stops: Sequence[str]) -> tuple[str, ...]:
    """A circuit from the stop that makes it first in sorted order; a one-way route as it is."""
    if stops[0] != stops[-1]:
        return tuple(stops)
    first = min(stops)
    return min((*stops[at:-1], *stops[: at + 1]) for at, stop in enumerate(stops) if stop == first)
