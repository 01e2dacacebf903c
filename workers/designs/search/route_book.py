"""The routes of a design under the numbers of a catalogue, and back."""

import math
from dataclasses import replace

import numpy as np

from airhaul_lpcore.arrays import Ints
from airhaul_lpcore.tolerances import SAME_LENGTH
from airhaul_workers.annealing.catalogue import NONE, new_catalogue
from airhaul_workers.annealing.moves import MOST_MOVES
from airhaul_workers.designs.model.routes import NEW, IndexedAircraft, IndexedRoute
from airhaul_workers.designs.model.space import Space
from airhaul_workers.designs.search.circuits import (
    Carrier,
    Circuit,
    Circuits,
    Filling,
    Terms,
    find_circuit,
    take_answers,
)
from airhaul_workers.designs.search.draft import MOST_EDITS
from airhaul_workers.designs.search.timing import add_copy
from airhaul_workers.designs.tuning import CATALOGUE
from airhaul_workers.model.flight_rows import FlightRows

BATCH_CIRCUITS = MOST_MOVES * MOST_EDITS  # the most that one batch of drafts can add


class RouteBook:
    """The planner's routes keep their own numbers. New ones get theirs as they are met."""

    def __init__(self, space: Space) -> None:
        self._space, given = space, space.given
        rows = FlightRows.stacked([space.flight_rows(given), _rows_of_copies(space)])
        self.problem = problem = replace(space.problem, flight_rows=rows)
        self._given_weights = len(problem.flight_rows.row)
        # The tables are zero pages until they are used.
        most = CATALOGUE.circuits + len(given) + CATALOGUE.flights + BATCH_CIRCUITS
        limits, routes = space.limits, CATALOGUE.offers * most
        fleets = int(space.fleet_row.max() + 1)
        weights = routes * (2 + space.max_legs * bool(limits.landing_row))
        legs = space.max_legs * most + (CATALOGUE.timed_legs + 8 * len(problem.leg_route)) * bool(
            space.clocks
        )
        self.catalogue = new_catalogue(problem, routes, legs, weights)
        self.catalogue.routes["least"][sorted(space.forced - space.retimed)] = 1
        self.catalogue.routes["most"][sorted(space.banned)] = 0
        fleet = IndexedAircraft._make(np.array(space.fleet).T)
        is_asked = np.full(space.bases, space.price is not None)
        is_asked[[base for index in space.banned for base in given[index].stops]] = True
        landing_row = np.full(space.bases, NONE)
        landing_row[list(limits.landing_row)] = [fleets + r for r in limits.landing_row.values()]
        is_home = np.ones((len(space.fleet), space.bases), np.bool_)
        for kind, homes in limits.homes.items():
            is_home[kind] = np.isin(np.arange(space.bases), list(homes))
        self.circuits = Circuits(
            Filling.new(
                max_distance=space.max_distance,
                is_timed=space.problem.timed,
                is_priced=space.price is not None,
                has_clock=space.clocks is not None,
                fleets=fleets * (space.price is not None),
                added_row=NONE if limits.added_row is None else fleets + limits.added_row,
            ),
            Circuit.table(most),
            np.empty(2 * CATALOGUE.circuits + 1, np.int64),
            Terms.table(
                len(self.catalogue.routes),
                circuit=[NONE] * len(given),
                twin=[NONE] * len(given),
                **{name: [getattr(r, name) for r in given] for name in _OWN_TERMS},
            ),
            Carrier.table(len(space.fleet), row=space.fleet_row, **fleet._asdict()),
            np.array(space.hops),
            np.array(space.landing_cost, float),
            landing_row,
            is_home,
            is_asked,
            np.zeros((len(space.fleet), space.bases), np.bool_),
            np.zeros(BATCH_CIRCUITS * (space.max_legs + 3), np.int64),
        )
        self._empty()

    @property
    def is_full(self) -> bool:
        """Whether the tables have no room for the circuits of another batch."""
        filling, catalogue = self.circuits.filling, self.catalogue
        return bool(
            filling.circuits + BATCH_CIRCUITS > len(self.circuits.table) - CATALOGUE.flights
            or 2 * filling.routes > len(catalogue.routes)
            or (filling.has_clock and 2 * filling.legs > len(catalogue.legs))
            or (filling.has_clock and 2 * filling.weights > len(catalogue.weights))
        )

    def route(self, number: int) -> IndexedRoute:
        """Return the route of a number, which on a timetable must be no blank."""
        route, known, clocks = (
            self._offer(number),
            self.catalogue.routes[number],
            self._space.clocks,
        )
        if clocks is None or not self._space.chooses_times(route):
            return route
        times = self.catalogue.legs["departure"][known.first_leg : known.end_leg]
        used = float(self.circuits.terms[number].used)
        return route._replace(used=used, departures=clocks.local(route.stops, times))

    def number(self, route: IndexedRoute) -> int:
        """Return a route's number. On a timetable that is a new one, if its times were chosen."""
        space = self._space
        if space.clocks is None or not space.chooses_times(route):
            return self._offer_number(route)
        is_rated = route.given == NEW and space.price is None
        offer = space.at_rates(route.stops, route.aircraft) if is_rated else route.offer
        blank = self._offer_number(IndexedRoute(route.stops, route.aircraft, route.given, *offer))
        times = space.clocks.in_utc(route.stops, route.departures)
        return add_copy(self.circuits, self.catalogue, blank, times, route.used)

    def _offer(self, number: int) -> IndexedRoute:
        terms, known = self.circuits.terms[number], self.catalogue.routes[number]
        if terms.given != NEW:
            return self._space.given[terms.given]
        ring = self.catalogue.legs["tail"][known.first_leg : known.end_leg].tolist()
        stops, aircraft = (*ring, ring[0]), int(terms.aircraft)
        if self._space.price is None:  # a kernel may round its sums otherwise
            return IndexedRoute(stops, aircraft, NEW, *self._space.at_rates(stops, aircraft))
        offer = float(known.charge), float(terms.used), float(terms.speed)
        return IndexedRoute(stops, aircraft, NEW, *offer)

    def _offer_number(self, route: IndexedRoute) -> int:
        """Return a route's number. One whose offer is no longer made keeps it, under a new one."""
        if route.given != NEW:
            return route.given
        circuit = self._circuit(route)
        for number in self._offers(circuit):
            if self._offer(number).offer == route.offer:
                return number
        take_answers(self.circuits, self.catalogue, np.array([circuit, *route.offer], float), False)
        return int(self.circuits.filling.routes) - 1

    def forget(self, kept: Ints) -> Ints:
        """Empty the tables but for the `kept` routes, and return their new numbers."""
        routes = [self.route(number) for number in kept]
        self._empty()
        return np.array([self.number(route) for route in routes], np.int64)

    def answer_questions(self) -> None:
        """Have the `Space` price the circuits that wait for it."""
        filling = self.circuits.filling
        if not filling.questions:
            return
        asked, at = self.circuits.questions[: filling.questions].tolist(), 0
        answers: list[float] = []
        filling.questions = 0
        offers, is_fit = self._space.offers, self._space.max_distance == math.inf
        while at < len(asked):
            circuit, aircraft, size = asked[at : at + 3]
            at += 3 + size
            for offer in offers((*asked[at - size : at], asked[at - size]), aircraft, is_fit):
                answers += (circuit, *offer)
        room = 4 * (len(self.catalogue.routes) - filling.routes - CATALOGUE.flights)
        take_answers(self.circuits, self.catalogue, np.array(answers[: max(room, 0)], float), True)

    def _circuit(self, route: IndexedRoute) -> int:
        circuit = find_circuit(self.circuits, self.catalogue, np.array(route.ring), route.aircraft)
        self.answer_questions()
        return circuit

    def _offers(self, circuit: int) -> range:
        return range(
            self.circuits.table[circuit].first_offer, self.circuits.table[circuit].end_offer
        )

    def _empty(self) -> None:
        space, filling = self._space, self.circuits.filling
        filling.circuits, filling.routes = 0, len(space.given)
        filling.legs, filling.weights = len(self.problem.leg_route), self._given_weights
        self.circuits.buckets[:] = NONE
        terms, has_twins = self.circuits.terms, space.problem.allows("twins")
        for at in range(len(space.given)):
            terms[at].blank = at if at in space.retimed else NONE
        for twin in space.allowed if space.fixed is None else ():
            if space.within_limits(twin.stops) and twin.aircraft in space.carriers:
                stands = space.clocks and space.problem.timed and twin.given not in space.retimed
                for number in self._offers(self._circuit(twin)):
                    if stands:  # at other times it is a new route
                        if terms[twin.given].blank == NONE or terms[number].speed <= twin.speed:
                            terms[twin.given].blank = number
                    elif has_twins and self._is_no_worse(twin, self._offer(number)):
                        terms[number].twin = twin.given

    def _is_no_worse(self, twin: IndexedRoute, route: IndexedRoute) -> bool:
        is_limited = self._space.fleet[route.aircraft].fleet_size < math.inf
        return not (
            twin.charge > route.charge * (1.0 + SAME_LENGTH)
            or self._space.limits.binds_given_only(twin.given)
            or (twin.used > route.used and is_limited)
            or (twin.speed < route.speed and self._space.problem.timed)
        )


def _rows_of_copies(space: Space) -> FlightRows:
    """Return rows that hold the flights of each retimed route, whichever of its copies flies."""
    routes = np.array(sorted(space.retimed) if space.fixed is None else [], np.int64)
    low, high = np.isin(routes, list(space.forced)), space.problem.max_flights[routes]
    return FlightRows(
        np.arange(len(routes)), routes, np.ones(len(routes)), low.astype(float), high.astype(float)
    )


_OWN_TERMS = ("aircraft", "given", "used", "speed")
