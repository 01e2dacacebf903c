"""Flying the same legs under other offers: to keep within the fleets, or as separate flights."""

import math
from collections.abc import Sequence
from itertools import accumulate

from airhaul_lpcore.tolerances import SAME_LENGTH
from airhaul_workers.designs.model.routes import NEW, IndexedOffer, IndexedRoute
from airhaul_workers.designs.model.space import Space


def share_out(
    space: Space, routes: Sequence[IndexedRoute], size: float
) -> list[IndexedRoute] | None:
    """Return routes of one kind of aircraft under offers that use at most `size` of it, or None.

    Each starts at its cheapest offer, or where speed matters at its present one. Then aircraft are
    given up where each costs least, which is the best choice if each costs more than the last.
    """
    taken: list[IndexedOffer] = []
    steps: list[tuple[float, int, float, IndexedOffer]] = []
    for place, route in enumerate(routes):
        offers = space.offers(route.stops, route.aircraft) if route.given == NEW else ()
        last = offers[0] if offers and not space.problem.timed else route.offer
        taken.append(last)
        size -= last[1]
        dearest = -math.inf
        for offer in offers:
            if offer[1] < last[1]:
                dearest = max(dearest, (offer[0] - last[0]) / (last[1] - offer[1]))
                steps.append((dearest, place, -offer[1], offer))
                last = offer
    if size < 0:
        for _, place, _, offer in sorted(steps):
            size += taken[place][1] - offer[1]
            taken[place] = offer
            if size >= 0:
                break
        else:
            return None
    return [route.under(offer) for route, offer in zip(routes, taken, strict=True)]


def within_fleets(space: Space, routes: Sequence[IndexedRoute]) -> list[IndexedRoute]:
    """Return the first of `routes` that fit each fleet. The forced ones must lead, and must fit."""
    kept: list[IndexedRoute] = []
    for kind, size in enumerate(space.spare_aircraft(())):
        own = [route for route in routes if route.aircraft == kind]
        least = accumulate(_least_used(space, route) for route in own)
        own = [route for route, used in zip(own, least, strict=True) if used <= size]
        while (fitted := share_out(space, own, size)) is None:
            own.pop()
        kept += fitted
    return kept


def as_flights(space: Space, route: IndexedRoute) -> list[IndexedRoute]:
    """Split a new route that repeats one circuit into flights of that, if they are no worse."""
    stops, kind, legs = route.stops, route.aircraft, len(route.stops) - 1
    is_limited = space.fleet[kind].fleet_size < math.inf
    may_split = space.problem.allows("twins") and space.limits.added_row is None
    if route.given != NEW or route.departures or not may_split:
        return [route]
    for period in range(2, legs // 2 + 1):
        if legs % period == 0 and stops[period:] == stops[:-period]:
            circuit, rounds = stops[: period + 1], legs // period
            for charge, used, speed in space.offers(circuit, kind):
                fits = speed >= route.speed and (not is_limited or rounds * used <= route.used)
                if fits and rounds * charge <= route.charge * (1.0 + SAME_LENGTH):
                    return [IndexedRoute(circuit, kind, NEW, charge, used, speed)] * rounds
    return [route]


def _least_used(space: Space, route: IndexedRoute) -> float:
    offers = space.offers(route.stops, route.aircraft) if route.given == NEW else ()
    return min((used for _, used, _ in offers), default=route.used)
