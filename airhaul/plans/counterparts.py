"""Finding a plan's routes in a case that may name them otherwise, as two designs do."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from airhaul.cases.model import Case, Route
from airhaul.plans.identity import Identity, identity
from airhaul.plans.model import Leg, Plan
from airhaul.rules.common.claims import agree
from airhaul.tables.text import did_you_mean, listed, quote

_MOST_HINTS = 20


@dataclass
class Counterparts:
    """What a plan's routes are in a case. Keys are the plan's names; values have the case's."""

    flights: dict[str, Counter[str]] = field(default_factory=dict)  # of the same routes
    written: dict[str, Route] = field(default_factory=dict)  # as the plan writes them
    missing: dict[str, str] = field(default_factory=dict)  # a sentence on each that has none
    retimed: list[str] = field(default_factory=list)  # the case has them only at other times
    guessed: list[str] = field(default_factory=list)  # the plan says too little to be sure

    @property
    def case_flights(self) -> Counter[str]:
        """How often each of the case's routes is flown. It may be more than `max_flights`."""
        total = Counter[str]()
        for flights in self.flights.values():
            total.update(flights)
        return total

    def notes(self) -> Iterator[str]:
        """Yield notes on the routes that have other names in the case, or had to be guessed."""
        if renamed := [
            f"{quote(name)} is {' + '.join(map(quote, own))}"
            for name, own in self.flights.items()
            if list(own) != [name]
        ]:
            yield f"The plan's routes have other names in this case: {listed(renamed)}."
        if self.retimed:
            names = listed(map(quote, self.retimed))
            yield f"The case's departures for {names} are not the plan's, and were taken."
        if self.guessed:
            yield (
                f"The plan does not give the aircraft and all stops of "
                f"{listed(map(quote, self.guessed))}, so the case's closest routes were taken."
            )


def define(case: Case, route: Route) -> Route:
    """Return `route` as a plan records it: with its charge, and without status or limit."""
    charge = case.fixed_cost(route)
    return replace(route, fixed_cost=charge, status="free", max_flights=1, current_flights=0)


def namesakes(case: Case, plan: Plan) -> Counterparts:
    """Match each route of a plan by its name only, as in the case for which it was made."""
    found = Counterparts()
    for name, count in plan.flights.items():
        own, stated = _namesake(case, name), plan.definitions.get(name)
        if own is not None and (stated is None or identity(stated) == identity(own)):
            found.flights[name] = Counter({name: count})
        else:
            found.missing[name] = _lack(case, name, stated, len(found.missing))
    return found


def counterparts(case: Case, plan: Plan, statuses: Sequence[str] | None = None) -> Counterparts:
    """Match each route of a plan with the case's routes that have the same `identity`.

    Among several, the one of the same name comes first. Then come those that are not banned, that
    have the plan's charge and speed, that are forced, and the cheapest. Flights that exceed one's
    `max_flights` go to the next. `statuses` replaces those of the case's routes.
    """
    finder, found = _Finder(case, plan, statuses), Counterparts()
    choices = {name: finder.choices(name, found) for name, n in plan.flights.items() if n > 0}
    room = Counter({route.name: route.max_flights for own in choices.values() for route in own})
    found.flights = {name: Counter() for name, own in choices.items() if own}

    def assign(name: str, route: Route, most: int) -> None:
        if (count := min(plan.flights[name] - found.flights[name].total(), most)) > 0:
            found.flights[name][route.name] += count
            room[route.name] -= count

    for name in found.flights:  # before any other can take its place
        if choices[name][0].name == name:
            assign(name, choices[name][0], room[name])
    for name in found.flights:
        best = choices[name][0]
        for route in choices[name]:
            if finder.status(route) != "banned" or route is best:
                assign(name, route, room[route.name])
        assign(name, best, plan.flights[name])
    return found


def counterpart_names(case: Case, routes: Mapping[str, Route]) -> dict[str, str]:
    """Return the case's name for each of `routes` that it has."""
    found = counterparts(case, Plan(tuple(routes), 0.0, (), (), definitions=routes))
    return {name: next(iter(own)) for name, own in found.flights.items()}


class _Finder:
    def __init__(self, case: Case, plan: Plan, statuses: Sequence[str] | None) -> None:
        self._case, self._plan, self._statuses = case, plan, statuses
        self._legs = defaultdict[str, list[Leg]](list)
        first = (leg for leg in plan.legs if leg.scenario == plan.legs[0].scenario)
        for leg in sorted(first, key=lambda leg: leg.leg):
            self._legs[leg.route].append(leg)

    def status(self, route: Route) -> str:
        if self._statuses is None:
            return route.status
        return self._statuses[self._case.route_index[route.name]]

    def choices(self, name: str, found: Counterparts) -> list[Route]:
        """Return the routes that the plan's `name` may be, best first. Doubts go into `found`."""
        if stated := self._plan.definitions.get(name):
            same, is_sure = self._by_identity.get(key := identity(stated), []), True
            if not same:
                alike = self._by_stops.get(key.stops, [])
                same = [route for route in alike if identity(route)[:-1] == key[:-1]]
                found.retimed += [name] * bool(same)
        else:
            stated = _from_legs(name, self._legs[name])
            same, is_sure = self._by_capacity(stated) if stated else ([], False)
        if stated and same:
            found.written[name] = stated
            same = sorted(same, key=lambda route: self._rank(route, stated))
        elif (own := _namesake(self._case, name)) and self._may_be(own):
            same, is_sure = [own], False
        else:
            found.missing[name] = _lack(self._case, name, stated, len(found.missing))
        if same and not is_sure:
            found.guessed.append(name)
        return same

    @cached_property
    def _by_identity(self) -> dict[Identity, list[Route]]:
        same = defaultdict(list)
        for route in self._case.routes:
            same[identity(route)].append(route)
        return same

    @cached_property
    def _by_stops(self) -> dict[tuple[str, ...], list[Route]]:
        same = defaultdict[tuple[str, ...], list[Route]](list)
        for key, routes in self._by_identity.items():
            same[key.stops] += routes
        return same

    def _by_capacity(self, stated: Route) -> tuple[list[Route], bool]:
        """Return the routes that fit a plan that names no aircraft, and whether that is certain.

        If no aircraft of the case has the plan's capacity, that has been edited, and any will do.
        """
        capacity = self._legs[stated.name][0].capacity / self._plan.flights[stated.name]
        kinds = {kind.name for kind in self._case.aircraft if agree(capacity, kind.capacity)}
        routes = self._by_stops.get(identity(stated).stops, [])
        if not (routes := [route for route in routes if route.aircraft in kinds or not kinds]):
            return [], False
        best = min(routes, key=lambda route: self._rank(route, stated))
        same = [route for route in routes if identity(route) == identity(best)]
        return same, bool(kinds) and (best.name == stated.name or same == routes)

    def _may_be(self, own: Route) -> bool:
        """Whether the plan says only part of the route of this name, and nothing against it.

        Another program may leave out the empty legs. airhaul lists all, and states `fixed_cost`.
        """
        legs, hops = self._legs[own.name], dict(enumerate(own.legs))
        if own.name in self._plan.definitions or len(legs) >= len(hops):
            return False
        if self._plan.fixed_cost is not None and _from_legs(own.name, legs):
            return False
        return all(hops.get(leg.leg) == (leg.origin, leg.destination) for leg in legs)

    def _rank(self, route: Route, stated: Route) -> tuple[float, ...]:
        charge, status = self._case.fixed_cost(route), self.status(route)
        return (
            route.name != stated.name,
            self._plan.overrides.get(stated.name, status) == "banned",
            route.speed != stated.speed,
            stated.fixed_cost is None or not agree(stated.fixed_cost, charge),
            route.aircraft_used != stated.aircraft_used,
            ("forced", "free", "banned").index(status),
            charge,
        )


def _from_legs(name: str, legs: Sequence[Leg]) -> Route | None:
    """Return the route, with no aircraft, that these legs make up; None unless they join up."""
    if not legs:
        return None
    route = Route(name, "", (legs[0].origin, *(leg.destination for leg in legs)))
    given = [(leg.leg, (leg.origin, leg.destination)) for leg in legs]
    return route if given == list(enumerate(route.legs)) else None


def _namesake(case: Case, name: str) -> Route | None:
    return case.route(name) if name in case.route_index else None


def _lack(case: Case, name: str, stated: Route | None, earlier: int) -> str:
    what = f"Route {quote(name)}{f' ({_describe(stated)})' if stated else ''} is not in the case"
    if own := _namesake(case, name):
        return f"{what}, whose {quote(name)} is another route ({_describe(own)})."
    hints = stated is None and earlier < _MOST_HINTS
    return f"{what}.{did_you_mean(name, case.route_index) if hints else ''}"


def _describe(route: Route) -> str:
    stops = quote(" ".join(route.stops))
    return f"{quote(route.aircraft)} on {stops}" if route.aircraft else f"stops {stops}"
