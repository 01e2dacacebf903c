"""The flow on the network that a search is at, and under each move that is tried.

Its cost only guides the search: a network is loaded by the flow LP before it counts.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import count, filterfalse
from typing import NamedTuple

import numpy as np

from airhaul_lpcore.arrays import Floats
from airhaul_lpcore.shortest_paths.dijkstra import all_distances
from airhaul_lpcore.tolerances import TRIAL_OVERLOAD
from airhaul_workers.designs.model.space import IndexedRoute, Space, Stops
from airhaul_workers.designs.trials import steps
from airhaul_workers.designs.trials.state import NONE
from airhaul_workers.designs.trials.storage import new_flow, with_room
from airhaul_workers.designs.trials.swap import Swap
from airhaul_workers.designs.trials.tuning import EQUILIBRATION, PENALTY, SCREEN
from airhaul_workers.model.problem import Problem

Service = tuple[Stops, int, float]  # routes that are all the same to cargo: stops, aircraft, speed


class PenaltyTerms(NamedTuple):
    """What sets the penalty for full legs."""

    cost_of_leg: float  # of a usual one, which sets the scale of prices
    softness: float  # the share of a capacity on which the penalty is paid
    strictness: float  # 1 or more; higher where the estimate has let too much through


class Estimator:
    """A flow with soft capacities. A trial changes its routes, and is then kept or taken back."""

    def __init__(self, space: Space, problem: Problem) -> None:
        """`problem` has the demand to load: the space's own, or that merged."""
        self._space = space
        self.problem = problem
        self._must = np.flatnonzero(~self.problem.optional)
        self._timed = space.problem.timed
        self._distance = np.array(space.distance)
        self._flights: Counter[Service] = Counter()
        self._numbers: dict[Service, int] = {}
        self._opened: dict[Service, int] = {}  # by the trial, with their numbers
        self._changed: dict[Service, int] = {}  # by the trial, with their flights
        self._terms = PenaltyTerms(1.0, 1.0, 1.0)
        self._spare_places = 0
        self._flow = new_flow(self.problem, 0)
        self.cost = math.inf  # of the flow that is kept
        self.penalty = 0.0  # its part for full legs

    @property
    def trial_penalty(self) -> float:
        """The part of the trial's cost that is for full legs."""
        return float(self._flow.scalars.penalty)

    @property
    def last_gain(self) -> float:
        """What the trial's last step saved by shifting cargo among known shipments."""
        return float(self._flow.scalars.last_gain)

    @property
    def paying(self) -> Floats:
        """What one more unit of each demand would cost, prices included."""
        return self._flow.cargo.paying

    @property
    def penalty_terms(self) -> tuple[float, float]:
        """The softness, and the price of a leg that is loaded to its capacity."""
        return float(self._flow.scalars.softness), float(self._flow.scalars.full_price)

    def trial_prices(self) -> Floats:
        """Return the least sum of the trial's prices between bases, the dearest leg's being 1."""
        legs, ways, bases = self._flow.legs, self._flow.out.ways, self._space.bases
        price = np.append(np.where(legs.capacity > 0, legs.price, 0.0), np.zeros(bases))
        table, everywhere = np.empty((bases, bases)), np.zeros(0, np.int64)
        all_distances(ways.graph, price / (price.max() or 1.0), everywhere, ways.tree, table)
        return np.minimum(table, SCREEN.no_way)

    @property
    def uncarried_cost(self) -> float:
        """The part of the kept flow's cost that is for leaving cargo that must be carried."""
        shipments, must = self._flow.shipments, self._must
        return float(shipments.kept_amount[must] @ shipments.unit_cost[must])

    def fits(self) -> bool:
        """Whether the kept flow shows that the network carries all that it must."""
        legs = self._flow.legs
        overloaded = (legs.kept_load > legs.kept_capacity * (1.0 + TRIAL_OVERLOAD))[
            legs.kept_capacity > 0
        ]
        return not (overloaded.any() or self.uncarried_cost)

    def load(
        self, routes: Sequence[IndexedRoute], terms: PenaltyTerms, stop: Callable[[], bool]
    ) -> None:
        """Find and keep a flow on `routes`, starting from the kept one if that is theirs."""
        flights = Counter(self._services(routes))
        if flights == self._flights and self.cost < math.inf:
            self.begin((), ())
        else:
            self._start_afresh(flights, terms, stop)
        self._settle(terms, stop)

    def begin(self, removed: Iterable[IndexedRoute], added: Iterable[IndexedRoute]) -> float:
        """Try a move in place of the last one. Return a first estimate, which errs high."""
        changed: dict[Service, int] = {}
        for routes, step in ((removed, -1), (added, 1)):
            for service in self._services(routes):
                changed[service] = changed.get(service, self._flights[service]) + step
        return self._begin({s: n for s, n in changed.items() if n != self._flights[s]})

    def improve(self) -> float:
        """Look for better ways in the trial, and return its new estimate."""
        return self._checked(steps.improve_trial(self._flow))

    def keep(self, swept: int) -> None:
        """Keep the trial, and look for better ways from the next `swept` bases."""
        for service, flights in self._changed.items():
            if self._numbers.pop(service, None) is not None:
                self._spare_places += len(service[0]) - 1
                del self._flights[service]
            if flights:
                self._spare_places -= len(service[0]) - 1
                self._flights[service], self._numbers[service] = flights, self._opened[service]
        self._changed = {}
        self.cost = self._checked(steps.keep_trial(self._flow, swept))
        self.penalty = self.trial_penalty

    def _services(self, routes: Iterable[IndexedRoute]) -> list[Service]:
        carriers, timed = self._space.carriers, self._timed
        return [
            (route.stops, route.aircraft, route.speed if timed else math.inf)
            for route in routes
            if route.aircraft in carriers
        ]

    def _begin(self, changed: dict[Service, int]) -> float:
        opened = [service for service, flights in changed.items() if flights]
        if (places := sum([len(service[0]) - 1 for service in opened])) > self._spare_places:
            self._start_afresh(self._flights, self._terms, lambda: False, places)
        free = filterfalse(set(self._numbers.values()).__contains__, count())
        self._changed, self._opened = changed, dict(zip(opened, free, strict=False))
        closed, stop_lists, terms = [], [], []
        for service in changed:
            if service in self._numbers:
                closed += [self._numbers[service], self._heir(service)]
        for service, number in self._opened.items():
            stops, aircraft = service[0], self._space.fleet[service[1]]
            stop_lists += [number, len(stops), *stops]
            capacity = aircraft.capacity * changed[service]
            terms += [capacity, aircraft.variable_rate, 1.0 / service[2], aircraft.stop_time]
        arrays = np.array(closed, np.int64), np.array(stop_lists, np.int64), np.array(terms, float)
        swap = Swap(*arrays, self._distance, EQUILIBRATION.least_cost * self._flow.scalars.noise)
        return self._checked(steps.begin_trial(self._flow, swap))

    def _heir(self, service: Service) -> int:
        """Return the number of the opened route that is most like one that closes."""
        if service in self._opened or len(self._opened) < 2:
            return self._opened.get(service, next(iter(self._opened.values()), NONE))
        bases = set(service[0])
        return self._opened[
            min(self._opened, key=lambda new: len(bases.symmetric_difference(new[0])))
        ]

    def _checked(self, cost: float) -> float:
        """Return a kernel's `cost`, and enlarge arrays that it found too small.

        Its flow is sound even so, though dearer.
        """
        if self._flow.scalars.needs_room or self._flow.scalars.needs_labels:
            self._flow = with_room(self._flow)
        return cost

    def _start_afresh(
        self,
        flights: Counter[Service],
        terms: PenaltyTerms,
        stop: Callable[[], bool],
        spare: int = 0,
    ) -> None:
        """Load `flights` from nothing. Capacities harden by steps, since soft ones fill quickly."""
        legs = sum(len(service[0]) - 1 for service in flights)
        self._spare_places = legs + legs // 4 + 2 * spare + 32
        self._flow = new_flow(self.problem, self._spare_places)
        self._flights, self._numbers = Counter(), {}
        softness = max(PENALTY.first_softness, terms.softness)
        self._set_terms(terms._replace(softness=softness))
        self._begin(dict(flights))
        while softness > terms.softness:
            self._settle(terms._replace(softness=softness), stop)
            softness /= PENALTY.hardening
        self._settle(terms, stop)

    def _settle(self, terms: PenaltyTerms, stop: Callable[[], bool]) -> None:
        """Sweep the bases under these terms until the cost stops falling."""
        self._set_terms(terms)
        self.keep(0)
        for _ in range(EQUILIBRATION.sweeps):
            before = self.cost
            self.keep(0 if stop() else self._space.bases)
            if before - self.cost <= EQUILIBRATION.settled * terms.cost_of_leg:
                break

    def _set_terms(self, terms: PenaltyTerms) -> None:
        problem, (scalars, legs, shipments, *_) = self.problem, self._flow
        self._terms = terms
        lift = terms.cost_of_leg / self._space.usual_capacity
        must = terms.strictness * PENALTY.uncarried * (lift + terms.cost_of_leg / problem.amount)
        leaving = np.where(problem.optional, problem.unserved_cost, must)
        demands, used = len(leaving), scalars.shipments
        shipments.unit_cost[:demands] = leaving
        scalars.unit_costs = float(shipments.amount[:used] @ shipments.unit_cost[:used])
        scalars.kept_unit_costs = scalars.unit_costs
        worth = np.where(
            problem.optional, leaving / (PENALTY.usual_legs * lift), PENALTY.full_price
        )
        price = np.clip(np.average(worth, weights=problem.amount), 1.0, PENALTY.dearest_full_price)
        scalars.full_price = lift * price * math.sqrt(terms.strictness)
        scalars.softness = terms.softness
        if problem is self._space.problem:  # else the room above the knees must absorb its errors
            scalars.softness /= math.sqrt(terms.strictness)
        scalars.trifle = EQUILIBRATION.trifle * terms.cost_of_leg
        if not scalars.noise:  # it is part of the shipments' costs, and so must stay
            scalars.noise = EQUILIBRATION.noise * lift
            legs.length[len(legs.cost) :] = (
                problem.transfer_cost + EQUILIBRATION.least_cost * scalars.noise
            )
