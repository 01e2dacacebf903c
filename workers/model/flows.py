"""Loading every scenario on the same capacities, one after another, with one flow LP.

Each scenario starts from the paths of the one before, so time grows in step with their number and
memory hardly at all. The first that falls short ends a solve, and is tried first the next time.
"""

import math
from collections.abc import Callable

import numpy as np

from airhaul_lpcore.arrays import Floats
from airhaul_lpcore.flow import Status
from airhaul_workers.model.aggregation import Folding
from airhaul_workers.model.network import Network
from airhaul_workers.model.problem import Problem

_FEW_DEMANDS = 200  # up to which the paths of the scenario before are worth more than folding


class Flows:
    """The results are those of the last solve. `scenario` is the one that `lp` holds."""

    def __init__(self, problem: Problem, network: Network, *, may_fold: bool) -> None:
        """With `may_fold`, the LP's demands need not be the problem's."""
        self._problem = p = problem
        self.lp, self.scenario = network.flow_lp(), -1
        self._order = np.argsort(-(p.amounts @ ~p.optional), kind="stable").tolist()
        self._folding = None
        if may_fold and p.plain_cargo and (not p.scenarios or len(p.amount) > _FEW_DEMANDS):
            self._folding = Folding(network.tail, network.head, p.bases)
        self._table = self._folded_for = np.zeros(0)
        self.objective, self.bound = math.inf, 0.0  # weighted means
        self.load = np.zeros(len(network.tail))  # the most, over the scenarios
        self.duals: dict[int, Floats] = {}
        self.solves = 0  # of the LP, so far

    def solve(
        self,
        capacity: Floats,
        cutoff: float = math.inf,
        should_stop: Callable[[], bool] | None = None,
        on_loaded: Callable[[], None] | None = None,
    ) -> Status:
        """Load all scenarios, as `FlowLP.solve` does one. `on_loaded` is called after each."""
        lp, objective, self.objective, self.bound = self.lp, 0.0, math.inf, 0.0
        for turn, scenario in enumerate(self._order):
            if turn and should_stop is not None and should_stop():
                return Status.STOPPED
            self.take_up(scenario, capacity)
            weight = self._problem.weights.item(scenario)
            limit = (cutoff - self.bound) / weight if weight else math.inf
            status, self.solves = lp.solve(capacity, limit, should_stop), self.solves + 1
            if status is Status.INFEASIBLE:
                self._order.insert(0, self._order.pop(turn))
                self.bound = math.inf
                return status
            self.bound += weight * lp.bound
            if status is not Status.OPTIMAL:
                return status
            objective += weight * lp.objective
            self.load = np.maximum(self.load, lp.load) if turn else lp.load
            self.duals[scenario] = lp.duals
            if on_loaded is not None:
                on_loaded()
            if self.bound >= cutoff and turn + 1 < len(self._order):
                return Status.CUT_OFF
        self.objective = objective
        return Status.OPTIMAL

    def take_up(self, scenario: int, capacity: Floats) -> None:
        """Give the LP a scenario's demand. If nothing changes, it keeps its basis."""
        p, is_new, self.scenario = self._problem, scenario != self.scenario, scenario
        if self._folding is None:
            if is_new and p.scenarios:
                self.lp.set_amounts(p.amounts[scenario])
        elif is_new or not np.array_equal(capacity, self._folded_for):
            self._table = p.demand_table(scenario) if is_new else self._table
            self.lp.set_demand(*self._folding.demands(self._table, capacity))
            self._folded_for = capacity
