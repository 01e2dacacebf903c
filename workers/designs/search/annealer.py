"""Simulated annealing over networks.

A move is accepted if it raises the estimated cost by less than a random allowance that falls with
the temperature. The allowance is drawn first, so many moves fail on their charges or on the screen,
and the estimate of the others is refined only while that may still bring it under. Adaptive
operator selection passes over most moves of a kind that has lately earned little. New routes would
be among them, since few pay; so those whose reduced costs promise enough are always tried.
"""

import math
from collections.abc import Callable
from random import Random

import numpy as np

from airhaul_workers.designs.model.messages import Epoch
from airhaul_workers.designs.model.space import IndexedRoute, Space
from airhaul_workers.designs.search.draft import Move
from airhaul_workers.designs.search.moves import propose
from airhaul_workers.designs.search.network_index import NetworkIndex
from airhaul_workers.designs.search.operator_selection import AdaptiveSelection, size_class
from airhaul_workers.designs.search.reduced_costs import ReducedCosts
from airhaul_workers.designs.trials.aggregation import merged_problem
from airhaul_workers.designs.trials.estimator import Estimator, PenaltyTerms
from airhaul_workers.designs.trials.screen import Screen
from airhaul_workers.designs.tuning import ANNEALING, SELECTION


class Annealer:
    """One worker's search. It keeps its flow and its scores from one epoch to the next."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self._network = NetworkIndex(space)
        self._screen = Screen(space)
        demands = len(space.problem.amount) or 1
        least_chance = min(1.0, max(SELECTION.least_chance, SELECTION.few_demands / demands))
        self._by_operator = AdaptiveSelection(least_chance)
        self._by_saving = AdaptiveSelection(least_chance)  # of charges
        self._by_excess = AdaptiveSelection(least_chance)  # of the first estimate
        self._attempts = 0
        self._merge_demands()

    @property
    def routes(self) -> tuple[IndexedRoute, ...]:
        """The current network."""
        return tuple(self._network.routes)

    def best(self) -> list[tuple[IndexedRoute, ...]]:
        """Return the epoch's cheapest network by the estimate, and the cheapest that fits."""
        return list(dict.fromkeys(routes for cost, routes in self._best if cost < math.inf))

    def distrust(self, routes: tuple[IndexedRoute, ...]) -> None:
        """Note that `routes` fail the flow LP; merge demands afresh if that hid the overload."""
        is_merged = self._flow.problem is not self._space.problem
        if is_merged and self._best[1][0] < math.inf and routes == self._best[1][1]:
            self._merge_demands()

    def rivals(self) -> tuple[IndexedRoute, ...]:
        """Return the new routes of the moves that came closest to being accepted."""
        return tuple(sorted(self._missed_by, key=self._missed_by.__getitem__)[: ANNEALING.rivals])

    def run(self, work: Epoch, should_stop: Callable[[], bool]) -> int:
        """Anneal for one epoch, and return the number of steps."""
        random, leg = Random(work.seed), self._cost_of_leg(work.routes)
        self._temperature, self._leg = work.temperature, leg
        self._flow.load(work.routes, PenaltyTerms(leg, work.softness, work.strictness), should_stop)
        self._best: list[tuple[float, tuple[IndexedRoute, ...]]] = [(math.inf, ())] * 2
        self._missed_by: dict[IndexedRoute, float] = {}
        self._move_to(list(work.routes))
        self.trials = steps = next_draw = 0
        while steps < work.steps and self.trials < work.trials and not should_stop():
            if self.trials >= next_draw:
                self._reduced_costs = ReducedCosts(
                    self._flow.problem, self._flow.paying - self._direct
                )
                self._network.wanted = self._reduced_costs.draw(ANNEALING.pairs_drawn, random)
                next_draw = self.trials + ANNEALING.pairs_drawn
            if move := propose(self._network, random):
                self._consider(move, random)
            steps += 1
        return steps

    def _merge_demands(self) -> None:
        space, problem = self._space, merged_problem(self._space, self._attempts)
        self._attempts += 1
        self._flow = Estimator(space, problem)
        direct = np.nan_to_num(space.distance[problem.origin, problem.destination], posinf=0.0)
        self._direct = min(aircraft.variable_rate for aircraft in space.fleet) * direct
        self._direct_cost = float(self._direct @ problem.amount)

    def _cost_of_leg(self, routes: tuple[IndexedRoute, ...]) -> float:
        """Return a leg's mean share of the charges and of direct carriage; with none, a guess."""
        space, problem = self._space, self._space.problem
        if legs := sum(len(route.stops) - 1 for route in routes):
            cost = (sum(route.charge for route in routes) + self._direct_cost) / legs
        else:
            nearest = ((base, near[0], base) for base, near in enumerate(self._network.near))
            charges = [route.charge for stops in nearest for route in space.new_routes(stops)]
            cost = sum(charges) / (2 * len(charges) or 1)
        at_stake = float(problem.unserved_cost[problem.optional] @ problem.amount[problem.optional])
        return cost or at_stake / space.bases or 1.0

    def _consider(self, move: Move, random: Random) -> None:
        """Accept a move, or turn it down as early as possible and learn from its trial."""
        flow, routes, least = self._flow, self._network.routes, ANNEALING.least_charge * self._heat
        removed = [routes[place] for place in move.removed]
        saved = sum([max(route.charge, least) for route in removed])
        saved -= sum([max(route.charge, least) for route in move.added])
        room = saved - self._heat * math.log(1.0 - random.random())
        avoidable = max(flow.cost - self._direct_cost, ANNEALING.least_avoidable * flow.cost)
        most_room = room + avoidable * random.random() ** ANNEALING.hope
        kind, saving = move.kind, size_class(saved / self._leg)
        chance = self._by_operator.chance(kind) * self._by_saving.chance(saving)
        if saved < -ANNEALING.investment * self._leg:
            saving_along = self._reduced_costs.saving_along
            promise = ANNEALING.promise * (saving_along(move.added) - saving_along(removed))
            if room + promise > 0:
                most_room, kind, chance = room + promise, "promising", 1.0
        if (
            most_room <= 0
            or random.random() > chance
            or not self._screen.passes(removed, move.added, most_room)
        ):
            return
        self.trials += 1
        limit = flow.cost + room
        cost = first = flow.begin(removed, move.added)
        excess = size_class((first - limit) / self._leg)
        if first < limit or random.random() < self._by_excess.chance(excess):
            cost = self._refined(first, limit, random)
        moved = abs(saved) + abs(cost - flow.cost) if cost < limit else 0.0
        reward = min(moved / self._leg, SELECTION.most_reward)
        self._by_operator.record(kind, reward)
        self._by_saving.record(saving, reward)
        if first >= limit and cost != first:
            self._by_excess.record(excess, reward)
        if cost < limit:
            flow.keep(math.ceil(ANNEALING.swept * self._space.bases))
            kept = [route for place, route in enumerate(routes) if place not in move.removed]
            self._move_to(kept + move.added)
            return
        over = flow.trial_penalty - flow.penalty - max(room, 0.0)
        if self._screen.is_of_use and over > ANNEALING.lesson * self._heat:
            self._screen.learn(removed, move.added, flow.trial_prices())
        if (
            cost - limit < ANNEALING.near_miss * self._heat
            or len(self._missed_by) < ANNEALING.rivals
        ):
            self._missed_by.update(dict.fromkeys(move.added, cost - flow.cost - saved))

    def _refined(self, cost: float, limit: float, random: Random) -> float:
        """Return a trial's estimate, improved for as long as that may bring it under `limit`."""
        flow = self._flow
        hope = ANNEALING.still_to_gain * flow.last_gain
        hope += random.random() ** 2 * (
            ANNEALING.relief * max(flow.trial_penalty - flow.penalty, 0.0)
            + ANNEALING.slack * self._heat
        )
        for _ in range(ANNEALING.rounds):
            if cost - hope >= limit or hope < ANNEALING.least_gain * self._heat:
                break
            before, cost = cost, flow.improve()
            fading = ANNEALING.fading_above if cost >= limit else ANNEALING.fading_below
            hope = ANNEALING.still_to_gain * (before - cost) * fading
        return cost

    def _move_to(self, routes: list[IndexedRoute]) -> None:
        """Make `routes`, whose flow is kept, the current network.

        Cargo that is not carried adds to the heat, or its high cost would freeze the search.
        """
        legs = sum([len(route.stops) - 1 for route in routes]) or 1
        self._heat = self._temperature * (self._leg + self._flow.uncarried_cost / legs)
        self._network.set_routes(routes)
        self._screen.set_routes(routes, *self._flow.penalty_terms)
        cost = sum([route.charge for route in routes]) + self._flow.cost
        if cost < self._best[0][0]:
            self._best[0] = cost, tuple(routes)
        if cost < self._best[1][0] and self._flow.fits():
            self._best[1] = cost, tuple(routes)
