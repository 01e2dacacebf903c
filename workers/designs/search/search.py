"""A worker's annealing over all the routes that a design may use."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from airhaul_workers.annealing.annealer import Annealer
from airhaul_workers.annealing.moves import MOST_MOVES
from airhaul_workers.designs.model.messages import Epoch
from airhaul_workers.designs.model.routes import IndexedRoute, close_ring
from airhaul_workers.designs.model.space import Space
from airhaul_workers.designs.search.draft import MOST_EDITS, BaseEntry, Counts, Draft, Edit, Place
from airhaul_workers.designs.search.proposals import (
    Request,
    draft_moves,
    finish_moves,
)
from airhaul_workers.designs.search.route_book import RouteBook
from airhaul_workers.designs.search.shifts import Retiming, retime_moves
from airhaul_workers.designs.search.timing import Dial, Promise, Timing
from airhaul_workers.designs.tuning import CATALOGUE, MOVES, RETIMING, WEIGHTS


class CircuitSearch:
    """Gives an `Annealer` moves that edit circuits."""

    def __init__(self, space: Space) -> None:
        self._space, self.book = space, RouteBook(space)
        capacity = np.array([aircraft.capacity for aircraft in space.carriers.values()])
        rate = min(aircraft.variable_rate for aircraft in space.fleet)
        direct = rate * np.nan_to_num(space.distance, posinf=0.0)
        self.annealer = Annealer(
            self.book.problem, self.book.catalogue, capacity, space.distance, direct
        )
        self.draft = self._new_draft()
        self._timing = self._new_timing()
        self._sums = np.cumsum(WEIGHTS, dtype=float)
        self._requests = Request.table(MOST_MOVES * (MOST_EDITS + 1) + 1)

    @property
    def routes(self) -> tuple[IndexedRoute, ...]:
        """The current network."""
        return tuple(map(self.book.route, self.annealer.routes))

    def best(self) -> list[tuple[float, tuple[IndexedRoute, ...]]]:
        """Return the networks of `Annealer.best`, each after its estimate."""
        return [
            (cost, tuple(map(self.book.route, routes))) for cost, routes in self.annealer.best()
        ]

    def rivals(self) -> tuple[IndexedRoute, ...]:
        """Return the new routes of the moves that came closest to being accepted.

        A timetable has none, since their times would not have been rounded.
        """
        if self._space.clocks is not None:
            return ()
        missed_by = self.book.catalogue.routes["missed_by"][: self.book.circuits.filling.routes]
        missed = np.flatnonzero(missed_by < math.inf)
        closest = missed[np.argsort(missed_by[missed], kind="stable")[: CATALOGUE.rivals]]
        return tuple(map(self.book.route, closest))

    def begin(self, work: Epoch, should_stop: Callable[[], bool]) -> None:
        """Go to the network that an epoch starts from."""
        annealer, book = self.annealer, self.book
        if book.is_full:
            annealer.renumber(book.forget)
        numbers = dict(zip(self.routes, annealer.routes.tolist(), strict=True))
        numbers |= {r: book.number(r) for r in dict.fromkeys(work.routes) if r not in numbers}
        routes = np.array([numbers[route] for route in work.routes], np.int64)
        leg_cost = annealer.leg_cost(routes) if len(routes) else self._shuttle_leg_cost()
        if self._space.fixed is not None:  # the charges stay, and may be far less than is at stake
            now, legs = annealer.state.progress, sum(len(one.stops) - 1 for one in work.routes)
            leg_cost = max(leg_cost, (now.cost - now.penalty) / max(legs, 1))
        book.catalogue.routes["missed_by"][: book.circuits.filling.routes] = math.inf
        annealer.begin_epoch(routes, work.stage, leg_cost, work.seed, should_stop)
        flights = len(annealer.state.flown.routes)
        if flights >= len(self.draft.places):
            stops, visitors = np.zeros((2, 2 * flights * self._longest), np.int64)
            places = Place.table(2 * flights)
            self.draft = self.draft._replace(places=places, stops=stops, visitors=visitors)

    def run(self, work: Epoch, should_stop: Callable[[], bool]) -> int:
        """Anneal for one epoch, and return the number of steps."""
        self.begin(work, should_stop)
        annealer, steps = self.annealer, 0
        propose = partial(self.propose, only_times=work.only_times)
        while steps < work.steps and annealer.trials < work.trials and not should_stop():
            steps += annealer.step(propose, work.steps - steps, work.trials)
        return steps

    def propose(self, tries: int, only_times: bool = False) -> None:
        """Make so many tries at a move, and add those that come to something to the batch."""
        annealer, book = self.annealer, self.book
        if book.is_full:
            annealer.renumber(book.forget)
        known = book.circuits, book.catalogue, annealer.state.flown
        space, timing, retimes = self._space, self._timing, 0
        timing.dial.only_times = only_times = only_times or space.fixed is not None
        if space.clocks is not None and (space.problem.timed or only_times):
            share = 1.0 if only_times else RETIMING.share
            state = Retiming(timing, *known, annealer.moves, annealer.state.savings.wanted)
            retime_moves(state, retimes := round(share * tries))
        if not only_times:
            count = draft_moves(self.draft, self._sums, *known, self._requests, tries - retimes)
            book.answer_questions()
            finish_moves(*known, self._requests[:count], timing, annealer.moves)

    @property
    def _longest(self) -> int:
        return max([self._space.max_legs, *(len(route.stops) for route in self._space.given)])

    def _new_draft(self) -> Draft:
        space, state = self._space, self.annealer.state
        near = np.argsort(space.hops, axis=1, kind="stable")[:, : MOVES.neighbours].copy()
        neighbours = np.isfinite(np.take_along_axis(space.hops, near, 1)).sum(axis=1)
        near[neighbours == 0, 0] = np.flatnonzero(neighbours == 0)
        everywhere = np.arange(space.bases)
        bases = BaseEntry.table(
            space.bases,
            neighbours=neighbours.clip(1),
            is_needed=np.isin(everywhere, space.binding_cargo[:2]),
            is_useful=np.isin(everywhere, space.cargo[:2]),
        )
        carriers = [kind for kind, one in space.carriers.items() if one.fleet_size]
        may_call = self.book.circuits.may_call
        for kind in carriers:  # a deep ship has no offer for any shuttle from a shallow port
            for base, others in enumerate(near.tolist()):
                shuttles = (close_ring((base, other)) for other in others)
                rings = (own for one in shuttles if one for own in space.by_way_of_home(one, kind))
                may_call[kind, base] |= any(space.offers(stops, kind) for stops in rings)
        has_speeds = space.price is not None and space.problem.timed
        return Draft(
            Counts.new(max_legs=space.max_legs, has_speeds=has_speeds),
            state.random,
            bases,
            near,
            self.book.circuits.hops,
            may_call,
            self.book.circuits.is_home,
            carriers=np.array(carriers or list(space.carriers), np.int64),
            allowed=np.array([route.given for route in space.allowed], np.int64),
            wanted=state.savings.wanted,
            places=Place.table(0),
            stops=np.zeros(0, np.int64),
            visitors=np.zeros(0, np.int64),
            edits=Edit.table(MOST_EDITS + 1),
            rings=np.zeros((MOST_EDITS + 2, 2 * self._longest + 16), np.int64),
        )

    def _new_timing(self) -> Timing:
        p, clocks = self._space.problem, self._space.clocks
        ends = np.append(p.origin, p.bases + p.destination), np.append(p.destination, p.origin)
        ready, max_time = np.tile(p.ready, 2), np.tile(p.max_time, 2)
        rows = np.column_stack((*ends, ready, max_time))
        side, *fields = np.unique(rows[np.isfinite(max_time) & bool(clocks)], axis=0).T
        return Timing(
            Dial.new(
                period=p.clock.period, hour=p.clock.hour, may_split=self._space.fixed is not None
            ),
            RETIMING,
            self.annealer.state.random,
            np.array(clocks.closes) if clocks else np.zeros(p.bases),
            np.array(clocks.shut) if clocks else np.zeros(p.bases),
            np.array(p.transfer_time),
            np.searchsorted(side, np.arange(2 * p.bases + 1)),
            Promise.table(len(side), other_end=fields[0], ready=fields[1], max_time=fields[2]),
            *np.zeros((2, self._longest + 1)),
        )

    def _shuttle_leg_cost(self) -> float:
        """Return the mean charge for a leg of a shuttle to the nearest base."""
        nearest = ((base, near, base) for base, near in enumerate(self.draft.near[:, 0].tolist()))
        charges = [route.charge for stops in nearest for route in self._space.new_routes(stops)]
        return sum(charges) / (2 * len(charges) or 1)
