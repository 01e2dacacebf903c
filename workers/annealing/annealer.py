"""Simulated annealing over the routes of a catalogue, with moves that the caller makes."""

import math
from collections.abc import Callable

import numpy as np

from airhaul_lpcore.arrays import Floats, Ints
from airhaul_workers.annealing import reduced_costs
from airhaul_workers.annealing.acceptance import (
    FITTING,
    Annealing,
    Best,
    Progress,
    settle,
    try_moves,
)
from airhaul_workers.annealing.aggregation import merged_problem
from airhaul_workers.annealing.catalogue import Catalogue
from airhaul_workers.annealing.draws import Random, reseed
from airhaul_workers.annealing.flown import new_flown, strike_out
from airhaul_workers.annealing.moves import MOST_MOVES, new_moves
from airhaul_workers.annealing.operator_selection import new_scores
from airhaul_workers.annealing.scenarios import representatives, side_by_side
from airhaul_workers.annealing.screen import new_screen
from airhaul_workers.annealing.trials.mix import new_mix
from airhaul_workers.annealing.trials.penalty import PenaltyTerms, set_penalty
from airhaul_workers.annealing.trials.storage import new_flow, with_room
from airhaul_workers.annealing.trials.swap import open_network
from airhaul_workers.annealing.tuning import (
    ACCEPTANCE,
    BATCHES,
    DECOMPOSITION,
    EQUILIBRATION,
    PENALTY,
    SELECTION,
    Stage,
)
from airhaul_workers.model.problem import Problem

Propose = Callable[[int], None]  # makes so many tries at a move, and leaves them in `moves`


class Annealer:
    """One worker's search. It keeps its flow, its screen and its scores from epoch to epoch.

    Its costs only guide the search: a network is loaded by the flow LP before it counts.
    """

    def __init__(
        self,
        problem: Problem,
        catalogue: Catalogue,
        capacity: Floats,
        distance: Floats,
        direct: Floats,
    ) -> None:
        """Take the demand and the rows of `problem`. `capacity` lists the usual ones of a flight.

        Two tables of bases x bases say how far apart they are, and what a unit costs at least.
        """
        self._problem, self._distance, self._direct_table = problem, distance, direct
        self._weights, self._scenarios = representatives(problem)
        self._least_capacity = float(capacity.min())
        self._usual_capacity = min(float(capacity.mean()), problem.most_cargo)
        least_chance = max(SELECTION.least_chance, SELECTION.few_demands / len(problem.amount))
        many = max(DECOMPOSITION.least_demands, DECOMPOSITION.least_pairs * problem.bases**2)
        self._is_contracted = problem.plain_cargo and len(problem.amount) >= many
        self.state = Annealing(
            Progress.new(least_chance=least_chance, is_contracted=self._is_contracted),
            Random.new(),
            ACCEPTANCE,
            catalogue,
            new_flown(catalogue, np.zeros(0, np.int64), problem.flight_rows),
            new_screen(self._scenarios[0]),
            reduced_costs.new_savings(problem.bases),
            new_mix(np.zeros((0, 0)), 0),
            by_operator=new_scores(),
            by_saving=new_scores(),
            best=Best.table(2),
            best_routes=np.zeros((2, 0), np.int64),
        )
        self.moves = new_moves()
        self._batch = float(BATCHES.least_moves)
        self._merges = self._earlier_work = 0
        self._merge_demands()
        self.flow = new_flow(self.demand, self._weights, 0)

    @property
    def routes(self) -> Ints:
        """The current network, with an entry for each flight."""
        flown = self.state.flown
        return flown.routes[: flown.totals.flights].copy()

    @property
    def trials(self) -> int:
        """Those of this epoch."""
        return int(self.state.progress.trials)

    @property
    def effort(self) -> float:
        """All that the trials have taken so far."""
        return 1e-9 * (self._earlier_work + int(self.flow.scalars.work))

    def best(self) -> list[tuple[float, Ints]]:
        """Return the epoch's cheapest network by the estimate, and the cheapest that fits."""
        found = zip(self.state.best, self.state.best_routes, strict=True)
        by_cost = {float(best.cost): routes[: best.flights].copy() for best, routes in found}
        return [(cost, routes) for cost, routes in by_cost.items() if cost < math.inf]

    def distrust(self, cost: float) -> None:
        """Note that one of `best` fails the flow LP; merge demands afresh if that hid the fault."""
        if self._is_merged and cost == self.state.best[FITTING].cost:
            self._merge_demands()

    def leg_cost(self, routes: Ints) -> float:
        """Return a leg's mean share of the charges and of direct carriage; 0 with no leg."""
        known = self.state.catalogue.routes
        legs = (known["end_leg"][routes] - known["first_leg"][routes]).sum()
        cost = known["charge"][routes].sum() + self.state.progress.direct_cost
        return float(cost / legs) if legs else 0.0

    def begin_epoch(
        self, routes: Ints, stage: Stage, leg_cost: float, seed: int, stop: Callable[[], bool]
    ) -> None:
        """Go to the network `routes`, and settle its flow: the kept one, if that is theirs."""
        is_kept = self._is_loaded and np.array_equal(np.sort(routes), np.sort(self.routes))
        self._set_routes(routes)
        p, now = self._problem, self.state.progress
        at_stake = float(p.unserved_cost[p.optional] @ p.amount[p.optional])
        now.leg_cost = leg_cost = leg_cost or at_stake / p.bases or 1.0
        now.temperature, now.trials, self._next_draw = stage.temperature, 0, 0
        reseed(self.state.random, seed)
        self._generator = np.random.default_rng(seed % 2**64)
        self._terms = PenaltyTerms(
            leg_cost, self._usual_capacity, stage.softness, stage.strictness, self._is_merged
        )
        self.moves.batch.made = self.moves.batch.tried = 0
        if is_kept and self.flow.scalars.places <= 2 * self._places_needed():
            self._settle(self._terms, stop)
        else:
            self._load(stop)

    def step(self, propose: Propose, most_steps: float, most_trials: float) -> int:
        """Anneal for some milliseconds at most, and return the number of new tries at a move."""
        now, batch, steps = self.state.progress, self.moves.batch, 0
        if now.trials >= self._next_draw:
            if now.trials:
                settle(self.state, self.flow)
            beyond_direct = self.flow.cargo.paying - self._direct
            reduced_costs.update(self.state.savings, self.demand, beyond_direct, self._generator)
            self._next_draw = now.trials + SELECTION.pairs_drawn
        if batch.tried == batch.made:
            # A batch should hold about as many moves as it takes to accept one.
            self._batch *= BATCHES.growth ** (1 - min(now.accepted, 4))
            self._batch = min(max(self._batch, BATCHES.least_moves), MOST_MOVES)
            batch.made = batch.tried = now.accepted = 0
            propose(steps := int(min(self._batch, most_steps)))
        scalars = self.flow.scalars
        last_trial = int(min(most_trials, self._next_draw))
        try_moves(self.state, self.flow, self.moves, last_trial, scalars.work + BATCHES.most_work)
        if scalars.needs_places:
            self._load(lambda: False, scalars.needs_places)
        else:
            self.flow = with_room(self.flow)
        return steps

    def renumber(self, forget: Callable[[Ints], Ints]) -> None:
        """Let `forget` empty the catalogue but for some routes, and return their new numbers."""
        state, legs, routes = self.state, self.flow.legs, self.routes
        kept = np.unique(np.concatenate((routes, *(best for _, best in self.best()))))
        services = state.catalogue.routes["service"][routes]
        strike_out(state.catalogue, state.flown)
        numbers = forget(kept)

        def new(old: Ints) -> Ints:
            return numbers[np.searchsorted(kept, old)]

        for best, entries in zip(state.best, state.best_routes, strict=True):
            entries[: best.flights] = new(entries[: best.flights])
        flown = new_flown(state.catalogue, new(routes), self._problem.flight_rows)
        state.flown.routes[: len(routes)] = flown.routes[: len(routes)]
        now_called = dict(
            zip(services, state.catalogue.routes["service"][new(routes)], strict=True)
        )
        legs.service[:] = [now_called.get(service, -1) for service in legs.service]

    def _merge_demands(self) -> None:
        merged = [
            own
            if self._is_contracted
            else merged_problem(own, self._distance, self._least_capacity, self._merges)
            for own in self._scenarios
        ]
        self._is_merged, bases = merged != self._scenarios, self._problem.bases
        self.demand = p = side_by_side(self._weights, merged)
        self._direct = self._direct_table[p.origin % bases, p.destination % bases]
        self._direct *= self._weights[p.origin // bases]
        self.state.progress.direct_cost = float(self._direct @ p.amount)
        self._is_loaded = False
        self._merges += 1

    def _set_routes(self, routes: Ints) -> None:
        state = self.state
        strike_out(state.catalogue, state.flown)
        flown = new_flown(state.catalogue, routes, self._problem.flight_rows)
        best_routes = np.zeros((2, len(flown.routes)), np.int64)
        self.state = state._replace(flown=flown, best_routes=best_routes)
        state.best["cost"][:], state.best["flights"][:] = math.inf, 0

    def _services(self) -> Ints:
        known = self.state.catalogue.routes
        return np.unique(known["service"][self.routes])

    def _places_needed(self, more: int = 0) -> int:
        known, services = self.state.catalogue.routes, self._services()
        legs = int((known["end_leg"][services] - known["first_leg"][services]).sum())
        return (legs + legs // 4 + BATCHES.spare_places) * len(self._weights) + 2 * more

    def _load(self, stop: Callable[[], bool], more_places: int = 0) -> None:
        """Load the network afresh. Capacities harden by steps, since soft ones fill quickly."""
        self._earlier_work += int(self.flow.scalars.work)
        self.flow = new_flow(self.demand, self._weights, self._places_needed(more_places))
        self._is_loaded, terms = True, self._terms
        softness = max(PENALTY.first_softness, terms.softness)
        if self._is_contracted:
            mix = new_mix(self.demand.demand_table(), len(self.flow.legs.cost))
            self.state, softness = self.state._replace(mix=mix), terms.softness
        set_penalty(self.flow, self.demand, terms)
        open_network(self.flow, self.state.catalogue, self._services())
        while softness > terms.softness:
            self._settle(terms._replace(softness=softness), stop, is_final=False)
            softness /= PENALTY.hardening
        self._settle(terms, stop)

    def _settle(self, terms: PenaltyTerms, stop: Callable[[], bool], is_final: bool = True) -> None:
        """Make rounds under these terms until the cost stops falling."""
        set_penalty(self.flow, self.demand, terms)
        now, before = self.state.progress, math.inf
        # Under other terms than the epoch's, a cost must not count as a best one.
        state = self.state if is_final else self.state._replace(best=Best.table(2))
        for _ in range(1 if self._is_contracted else EQUILIBRATION.rounds):
            settle(state, self.flow)
            self.flow = with_room(self.flow)
            if before - now.cost <= EQUILIBRATION.settled * terms.leg_cost or stop():
                break
            before = now.cost
