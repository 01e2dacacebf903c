"""Simulated annealing over networks.

A change is taken if it raises the cost by less than a random allowance that falls with the
temperature. The allowance is drawn first, so most changes fail on their fixed charges or on the
screen, and the flow LP of the rest can stop at a cutoff. The penalty on overload rises while the
network is overloaded and falls while it is not, which keeps the walk near the edge, where the
full and therefore cheap networks are.
"""

import math
from collections.abc import Callable, Sequence
from random import Random

import numpy as np

from airhaul_workers.designing.draft import Change, Layout
from airhaul_workers.designing.edits import propose
from airhaul_workers.designing.screen import Screen
from airhaul_workers.designing.space import Route
from airhaul_workers.designing.trial import Load, Trials

PENALTY_STEP = 1.01  # for each trial
PENALTY_RANGE = (0.02, 1000.0)  # in units of a route's mean cost over the largest useful load
HOPE = 8  # a change is credited with saving random() ** HOPE of the flow cost that could be saved


class Walk:
    """Keeps its LP and its screen warm from one stretch to the next."""

    def __init__(self, trials: Trials) -> None:
        self.space = space = trials.space
        self._trials = trials
        self._layout = Layout(space)
        self._screen = Screen(trials)
        origin, destination, amount = space.cargo
        direct = np.nan_to_num(space.distance[origin, destination], posinf=0.0)
        self._direct_cost = min(a.variable_rate for a in space.fleet) * float(amount @ direct)
        self._useful_load = min(space.largest_capacity, float(amount.sum()))
        self.routes: Sequence[Route] = ()
        self.best: Sequence[Route] = ()
        self.best_cost = math.inf
        self.penalty = 1.0  # in the units of PENALTY_RANGE
        self.trials = 0

    def begin(
        self, routes: Sequence[Route], penalty: float, cost: float, should_stop: Callable[[], bool]
    ) -> bool:
        """Stand on `routes`. `cost` is that of a good network, and sets the scale."""
        self.penalty, self.trials = penalty, 0
        self.best, self.best_cost = (), math.inf
        self._cost_of_leg = cost / sum(len(route.stops) - 1 for route in routes)
        self._penalty_unit = cost / len(routes) / self._useful_load
        load = self._trials.load(routes, penalty * self._penalty_unit, math.inf, should_stop)
        if load is not None:
            self._stand_on(routes, load)
        return load is not None

    def step(self, temperature: float, random: Random, should_stop: Callable[[], bool]) -> None:
        """Try one change. A temperature of 1 allows about the mean cost of a leg."""
        change = propose(self._layout, self._load.priced, random)
        if change is None:
            return
        penalty = self.penalty * self._penalty_unit
        allowance = -temperature * self._cost_of_leg * math.log(1.0 - random.random())
        saved = sum([self._charges[place] for place in change.removed])
        saved -= sum([self.space.charge(route) for route in change.added])
        room = allowance + saved + penalty * self._load.overload
        detours = max(self._load.flow_cost - self._direct_cost, 0.1 * self._load.flow_cost)
        hoped = room + detours * random.random() ** HOPE
        if (
            hoped > 0
            and self._screen.connects(*change)
            and penalty * self._screen.overload(*change) < hoped
        ):
            self._try(change, penalty, self._load.flow_cost + room, should_stop)

    def _try(
        self, change: Change, penalty: float, cutoff: float, should_stop: Callable[[], bool]
    ) -> None:
        routes = [route for place, route in enumerate(self.routes) if place not in change.removed]
        routes += change.added
        load = self._trials.load(routes, penalty, cutoff, should_stop)
        self.trials += 1
        self._screen.learn(penalty)
        if load is not None:
            self._stand_on(routes, load)
        step = PENALTY_STEP if self._load.overload else 1.0 / PENALTY_STEP
        self.penalty = min(max(self.penalty * step, PENALTY_RANGE[0]), PENALTY_RANGE[1])

    def _stand_on(self, routes: Sequence[Route], load: Load) -> None:
        self.routes, self._load = routes, load
        self._charges = [self.space.charge(route) for route in routes]
        self._layout.show(routes)
        self._screen.show(routes)
        cost = sum(self._charges) + load.flow_cost
        if not load.overload and cost < self.best_cost:
            self.best, self.best_cost = routes, cost
