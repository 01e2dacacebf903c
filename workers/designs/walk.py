"""Simulated annealing over networks that carry the demand.

A change is taken if it raises the cost by less than a random allowance that falls with the
temperature. The allowance is drawn first, so most changes fail on their fixed charges, on the
screen, or on the bound that the present network's prices give. The flow LP of the rest can stop
at a cutoff.
"""

import math
from collections.abc import Callable, Sequence
from random import Random

import numpy as np

from airhaul_lpcore.flow import Status
from airhaul_workers.designs.draft import Change, Layout
from airhaul_workers.designs.edits import propose
from airhaul_workers.designs.screen import Screen
from airhaul_workers.designs.space import Route
from airhaul_workers.designs.trial import Trials

HOPE = 8  # a change is credited with saving random() ** HOPE of the flow cost that could be saved
LEAST_CHARGE = 2.0  # times the mean allowance, or routes that cost nothing would pile up


class Walk:
    """Keeps its LP and its screen from one stretch to the next."""

    def __init__(self, trials: Trials) -> None:
        self._space = space = trials.space
        self._trials = trials
        self._layout = Layout(space)
        self._screen = Screen(trials)
        origin, destination, amount = space.cargo
        direct = np.nan_to_num(space.distance[origin, destination], posinf=0.0)
        self._direct_cost = min(a.variable_rate for a in space.fleet) * float(amount @ direct)
        self.routes: Sequence[Route] = ()
        self.best: Sequence[Route] = ()
        self.best_cost = math.inf
        self.trials = 0  # since `begin`

    def begin(self, routes: Sequence[Route], should_stop: Callable[[], bool]) -> bool:
        """Stand on `routes`; False if they could not be loaded."""
        self.best_cost, self.trials = math.inf, 0
        self._trials.set_up(routes)
        if self._trials.load(math.inf, should_stop) != Status.OPTIMAL:
            return False
        self._stand_on(routes)
        self._cost_of_leg = self.best_cost / sum(len(route.stops) - 1 for route in routes)
        return True

    def step(self, temperature: float, random: Random, should_stop: Callable[[], bool]) -> None:
        """Try one change. A temperature of 1 allows about the mean cost of a leg."""
        change = propose(self._layout, self._priced, random)
        if change is None:
            return
        heat = temperature * self._cost_of_leg
        room = -heat * math.log(1.0 - random.random())
        least = LEAST_CHARGE * heat
        room += sum([max(self._charges[place], least) for place in change.removed])
        room -= sum([max(self._space.charge(route), least) for route in change.added])
        detours = max(self._flow_cost - self._direct_cost, 0.1 * self._flow_cost)
        if room + detours * random.random() ** HOPE > 0 and self._screen.passes(change):
            self._try(change, self._flow_cost + room, should_stop)

    def _try(self, change: Change, cutoff: float, should_stop: Callable[[], bool]) -> None:
        routes = [route for place, route in enumerate(self.routes) if place not in change.removed]
        routes += change.added
        self._trials.set_up(routes)
        if self._trials.bound(self._prices) >= cutoff:
            return
        status = self._trials.load(cutoff, should_stop)
        self.trials += 1
        if status == Status.OPTIMAL:
            self._stand_on(routes)
        elif status == Status.INFEASIBLE:
            self._screen.learn()

    def _stand_on(self, routes: Sequence[Route]) -> None:
        """Move to the network that was just loaded."""
        self.routes = routes
        self._flow_cost = self._trials.lp.objective
        self._prices = self._trials.prices
        self._priced = self._trials.ends(np.flatnonzero(self._prices))
        self._charges = [self._space.charge(route) for route in routes]
        self._layout.show(routes)
        self._screen.show(routes)
        cost = sum(self._charges) + self._flow_cost
        if cost < self.best_cost:
            self.best, self.best_cost = routes, cost
