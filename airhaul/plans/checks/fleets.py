"""The aircraft that flights tie up, by the case's own records."""

import math
from collections import defaultdict
from collections.abc import Mapping

from airhaul.cases.model import Aircraft, Case
from airhaul.rules.common.claims import within
from airhaul.tables.text import listed, number


def aircraft_used(case: Case, flights: Mapping[str, int]) -> dict[Aircraft, float]:
    """Of each of the case's kinds, if each named route is flown so often."""
    used = defaultdict(list)
    for name, count in flights.items():
        route = case.route(name)
        used[route.aircraft].append(count * route.aircraft_used)
    return {kind: math.fsum(used[kind.name]) for kind in case.aircraft}


def overdrawn_fleets(case: Case, flights: Mapping[str, int]) -> dict[Aircraft, float]:
    """The same, for the kinds whose fleet does not suffice."""
    used = aircraft_used(case, flights)
    return {kind: count for kind, count in used.items() if not within(count, kind.fleet_size)}


def describe_overdraft(case: Case, flights: Mapping[str, int]) -> str:
    """Such as `8 L100 of a fleet of 6`; empty if the flights fit."""
    return listed(
        f"{number(used)} {kind.name} of a fleet of {number(kind.fleet_size or 0.0)}"
        for kind, used in overdrawn_fleets(case, flights).items()
    )
