"""Simulated annealing over networks.

A change is taken if it raises the estimated cost by less than a random allowance that falls with
the temperature. The allowance is drawn first, so many changes fail on their charges or on the
screen, and the estimate of the others is improved only while that may still bring it under.
Kinds of change that have lately been of little worth are mostly passed over. New routes would be
among them, since few pay; so those for which the duals promise enough are always tried.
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

HOPE = 8  # a change is credited with saving random() ** HOPE of the flow cost that could be saved
INVESTMENT = 0.7  # costs of a leg: for a change that adds more charges, the duals are asked
PROMISE = 1.5  # times the stakes along a route, since it also serves cargo that changes aircraft
LEAST_CHARGE = 2.0  # times the mean allowance, or routes that cost nothing would pile up
ROUNDS = 4  # of improving one estimate
STILL_TO_GAIN = 2.0  # times what the last round gained
RELIEF = 1.0  # share of a rise in the penalty that new ways may take back
SLACK = 2.0
SWEPT = 0.15  # share of the bases whose ways are found again after each change that is taken
WANTED = 256  # demands drawn at a time, and trials between two draws
RIVALS = 12
LEAST_CHANCE = 0.08  # of trying a poor kind of change, so that it can show when its time has come
FEW_DEMANDS = 20  # a trial then costs no more than a proposal, and every change is tried
LESSON = 3.0  # mean allowances: a trial whose penalty is over by more leaves its prices as a cut


class Annealer:
    """Keeps its flow from one stretch to the next."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self._network = NetworkIndex(space)
        self._screen = Screen(space)
        least_chance = min(1.0, max(LEAST_CHANCE, FEW_DEMANDS / (len(space.problem.amount) or 1)))
        self._by_operator, self._by_saving, self._by_excess = (
            AdaptiveSelection(least_chance) for _ in range(3)
        )
        self._attempts = 0
        self._merge_demands()

    @property
    def routes(self) -> tuple[IndexedRoute, ...]:
        return tuple(self._network.routes)

    def best(self) -> list[tuple[IndexedRoute, ...]]:
        """By the estimate: the cheapest network, and the cheapest that surely carries enough."""
        return list(dict.fromkeys(routes for cost, routes in self._best if cost < math.inf))

    def distrust(self, routes: tuple[IndexedRoute, ...]) -> None:
        """They do not carry the demand. If they seemed to, merging it has hidden an overload."""
        is_merged = self._flow.problem is not self._space.problem
        if is_merged and self._best[1][0] < math.inf and routes == self._best[1][1]:
            self._merge_demands()

    def rivals(self) -> tuple[IndexedRoute, ...]:
        """The new routes of the changes that came closest to being taken."""
        return tuple(sorted(self._missed_by, key=self._missed_by.__getitem__)[:RIVALS])

    def run(self, work: Epoch, should_stop: Callable[[], bool]) -> int:
        """Returns the number of steps."""
        random, leg = Random(work.seed), self._cost_of_leg(work.routes)
        self._temperature, self._leg = work.temperature, leg
        self._flow.stand_on(
            work.routes, PenaltyTerms(leg, work.softness, work.strictness), should_stop
        )
        self._best: list[tuple[float, tuple[IndexedRoute, ...]]] = [(math.inf, ())] * 2
        self._missed_by: dict[IndexedRoute, float] = {}
        self._stand_on(list(work.routes))
        self.trials = steps = next_draw = 0
        while steps < work.steps and self.trials < work.trials and not should_stop():
            if self.trials >= next_draw:
                self._reduced_costs = ReducedCosts(
                    self._flow.problem, self._flow.paying - self._direct
                )
                self._network.wanted = self._reduced_costs.draw(WANTED, random)
                next_draw = self.trials + WANTED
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
        """Its share of the charges and of carrying the cargo; a guess if nothing is flown yet."""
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
        flow, routes, least = self._flow, self._network.routes, LEAST_CHARGE * self._heat
        removed = [routes[place] for place in move.removed]
        saved = sum([max(route.charge, least) for route in removed])
        saved -= sum([max(route.charge, least) for route in move.added])
        room = saved - self._heat * math.log(1.0 - random.random())
        avoidable = max(flow.cost - self._direct_cost, 0.1 * flow.cost)
        most_room = room + avoidable * random.random() ** HOPE
        kind, saving = move.kind, size_class(saved / self._leg)
        chance = self._by_operator.chance(kind) * self._by_saving.chance(saving)
        if saved < -INVESTMENT * self._leg:
            promise = PROMISE * (
                self._reduced_costs.along(move.added) - self._reduced_costs.along(removed)
            )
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
        worth = min(moved / self._leg, 2.0)  # a change that alters little is worth little
        self._by_operator.record(kind, worth)
        self._by_saving.record(saving, worth)
        if first >= limit and cost != first:
            self._by_excess.record(excess, worth)
        if cost < limit:
            flow.keep(math.ceil(SWEPT * self._space.bases))
            kept = [route for place, route in enumerate(routes) if place not in move.removed]
            self._stand_on(kept + move.added)
            return
        over = flow.trial_penalty - flow.penalty - max(room, 0.0)
        if self._screen.is_of_use and over > LESSON * self._heat:
            self._screen.learn(removed, move.added, flow.trial_prices())
        if cost - limit < 10.0 * self._heat or len(self._missed_by) < RIVALS:
            self._missed_by.update(dict.fromkeys(move.added, cost - flow.cost - saved))

    def _refined(self, cost: float, limit: float, random: Random) -> float:
        """Improve a trial's first estimate, for as long as that may bring it under `limit`."""
        flow = self._flow
        hope = STILL_TO_GAIN * flow.last_gain
        hope += random.random() ** 2 * (
            RELIEF * max(flow.trial_penalty - flow.penalty, 0.0) + SLACK * self._heat
        )
        for _ in range(ROUNDS):
            if cost - hope >= limit or hope < 0.1 * self._heat:
                break
            before, cost = cost, flow.improve()
            hope = STILL_TO_GAIN * (before - cost) * (0.5 if cost >= limit else 0.1)
        return cost

    def _stand_on(self, routes: list[IndexedRoute]) -> None:
        """Cargo that is not carried heats the walk, or its high cost would freeze it there."""
        legs = sum([len(route.stops) - 1 for route in routes]) or 1
        self._heat = self._temperature * (self._leg + self._flow.uncarried_cost / legs)
        self._network.set_routes(routes)
        self._screen.set_routes(routes, *self._flow.penalty_terms)
        cost = sum([route.charge for route in routes]) + self._flow.cost
        if cost < self._best[0][0]:
            self._best[0] = cost, tuple(routes)
        if cost < self._best[1][0] and self._flow.fits():
            self._best[1] = cost, tuple(routes)
