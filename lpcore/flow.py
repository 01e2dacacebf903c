"""Minimum-cost multicommodity flow.

    minimise   cost . load
    such that  each demand is carried on paths from its origin to its destination
               load <= capacity on each arc

Under `Rules` a path may have a deadline, a change of aircraft a cost and a capacity, and a demand
may be left behind at a cost. All three only change which paths there are: see `ways`.

For any prices p >= 0 on the arcs, `sum of amount x distance under (cost + p) - p . capacity` is a
lower bound. With the costs left out, a positive value proves that no flow exists. Every answer is
checked by one of these two certificates, worked out apart from the basis.

A flow is accepted if each arc is within OVERLOAD of its own capacity, and refused only if none can
be. Where amounts differ by many orders of magnitude, the rounding of the large ones can hide both.
The LP then tries again with every capacity stretched by that share, which sends the rounding to
the large arcs, where it does not count.

A prohibitive cost would round the others out of the prices, even if nothing pays it. So it is first
capped, which relaxes the LP: the answer stands unless it uses a capped arc.

Reference: Ali, Helgason and Kennington (1980), with key paths in place of their spanning trees.
"""

import enum
import itertools
import math
from collections.abc import Callable

import numpy as np

from airhaul_lpcore import tolerances as tol
from airhaul_lpcore.arrays import Floats, Ints
from airhaul_lpcore.multipliers.crossover import approach_optimum
from airhaul_lpcore.shortest_paths.router import NO_RULES, Router, Rules
from airhaul_lpcore.simplex.engine import Engine, LostAccuracyError, Phase, StoppedError
from airhaul_lpcore.simplex.phases import Precision
from airhaul_lpcore.simplex.storage import Paths
from airhaul_lpcore.tuning import SIMPLEX

__all__ = ["FlowLP", "NumericalError", "Paths", "Status"]


class Status(enum.Enum):
    OPTIMAL = enum.auto()
    INFEASIBLE = enum.auto()
    CUT_OFF = enum.auto()  # no flow costs less than the cutoff
    STOPPED = enum.auto()
    FAILED = enum.auto()  # nothing could be certified


class NumericalError(ArithmeticError):
    """An LP that had to be solved could not be certified."""


class _SlowStartError(Exception):
    """The simplex has used up its `plain_pivots`."""


class FlowLP:
    """One network, solved again and again for other capacities, costs or demands."""

    plain_pivots: float = SIMPLEX.plain_pivots

    def __init__(
        self,
        bases: int,
        tail: Ints,
        head: Ints,
        cost: Floats,
        origin: Ints,
        destination: Ints,
        amount: Floats,
        rules: Rules = NO_RULES,
    ) -> None:
        self._router = router = Router(bases, tail, head, rules)
        count = len(tail) + len(router.rule_cost)
        self._engine = Engine(router, count)
        self._arcs, self._counts = self._engine.arcs, self._engine.counts
        self._load: Floats = np.zeros(count)
        self._prices: Floats = np.zeros(count)
        self.objective = math.inf
        self.bound = 0.0
        self.set_cost(cost)
        self.set_demand(origin, destination, amount)

    @property
    def load(self) -> Floats:
        return self._load[: self._router.arcs]

    @property
    def prices(self) -> Floats:
        return self._prices[: self._router.arcs]

    @property
    def duals(self) -> Floats:
        """The prices of all arcs, those of the rules too. A later solve leaves the array alone."""
        return self._prices

    @property
    def left_behind(self) -> Floats:
        """The amount of each demand that is left behind; empty if all must be carried."""
        return self._router.left_behind(self._load)

    @property
    def rule_cost(self) -> float:
        """The objective's part for changes and for what is left behind."""
        return float(self._router.rule_cost @ self._load[self._router.arcs :])

    @property
    def pivots(self) -> int:
        """The pivots since the LP was made."""
        return int(self._counts.pivots)

    @property
    def work(self) -> int:
        """The work since the LP was made, in units of a nanosecond or two."""
        return self._engine.work

    def set_cost(self, cost: Floats) -> None:
        """Change the unit costs, which must not be negative. The next solve is still warm."""
        self._true_cost = np.concatenate((cost, self._router.rule_cost))
        self._ceilings = _ceilings(self._true_cost)
        self._cap_costs(math.inf)

    def _cap_costs(self, ceiling: float) -> None:
        self._cost = np.minimum(self._true_cost, ceiling)
        dearest = float(self._cost.max(initial=0.0))
        # Where nothing costs anything, paths of few arcs are still the ones to try first.
        self._guide = self._cost if dearest > 0.0 else np.ones(len(self._cost))
        self._phase_one = Phase(
            (self._guide / (dearest or 1.0) + 0.01) * tol.TIE_COST, 0.0, 1.0, tol.TIE_GAIN
        )

    def set_demand(self, origin: Ints, destination: Ints, amount: Floats) -> None:
        """Change the demands. The next solve starts cold."""
        self._router.set_demand(origin, destination, amount)
        self._demands = self._router.demands
        self._total = float(self._demands.amount.sum())
        self._engine.storage.reset(len(self._demands.amount))
        self._solved, self._ends = False, (origin, destination)

    def set_amounts(self, amount: Floats) -> None:
        """Change the demands' amounts. The next solve starts from their main paths, if it can."""
        if self._router.set_amounts(amount):
            self._solved, self._total = False, float(self._demands.amount.sum())
        else:
            self.set_demand(*self._ends, amount)

    def solve(
        self,
        capacity: Floats,
        cutoff: float = math.inf,
        should_stop: Callable[[], bool] | None = None,
    ) -> Status:
        """Find the cheapest flow, starting from the last one. A capacity of 0 closes an arc."""
        # No flow on simple paths loads an arc with more than all demand.
        capacity = np.concatenate((np.minimum(capacity, 2.0 * self._total), self._rule_capacity()))
        self._capacity, self._engine.should_stop = capacity, should_stop
        for ceiling in self._ceilings:
            self._cap_costs(ceiling)
            status = self._solve(cutoff)
            self._cap_costs(math.inf)
            paid_less = status is Status.OPTIMAL and self._load[self._cost > ceiling].any()
            if status is not Status.FAILED and not paid_less:
                return status
        return self._solve(cutoff)

    def _rule_capacity(self) -> Floats:
        return self._router.rule_capacity.clip(max=self._router.longest_path * self._total)

    def _solve(self, cutoff: float) -> Status:
        only_costs_changed = self._solved and np.array_equal(self._capacity, self._arcs.capacity)
        self._set_precision(0)
        self._router.open_arcs(self._arcs.capacity)
        self.objective, self.bound = math.inf, 0.0
        rounds = self.plain_pivots / SIMPLEX.pivots_a_round * self._router.work_of_round
        self._plain_until = self.pivots + self.plain_pivots, self.work + rounds
        status = Status.FAILED
        for attempt in range(-1 if only_costs_changed else 0, SIMPLEX.attempts):
            try:
                status = self._attempt(attempt, cutoff)
            except LostAccuracyError:
                continue
            except StoppedError:
                status = Status.STOPPED
            break
        self._solved = status is Status.OPTIMAL
        return status

    def paths(self) -> Paths:
        """The paths that carry flow in the last optimal answer, by demand."""
        paths = self._engine.storage.used_paths(self._demands.amount, self._router.order)
        return paths.within(self._router.arcs) if len(self._router.rule_cost) else paths

    def paid(self, duals: Floats, capacity: Floats, with_costs: bool) -> float:
        """What the demands pay at these `duals` for their best ways over the arcs with `capacity`.

        What they pay for the capacity to change aircraft is taken off again, so that the
        network's own arcs must earn the rest.
        """
        self._router.open_arcs(capacity)
        paid = self._router.total_length(duals + self._true_cost * with_costs)
        earned = float(duals[self._router.arcs :] @ self._rule_capacity())
        if earned == 0.0 or paid == math.inf:
            return paid
        return _bound(paid, earned * (1.0 + 2.0 * tol.OVERLOAD))

    def _set_precision(self, attempt: int) -> None:
        rounding = tol.FLOW_NOISE * self._total
        self._counts.seed, self._counts.shorter = attempt, tol.SHORTER / 10**attempt
        if attempt == 0:
            np.copyto(self._arcs.capacity, self._capacity)
            self._engine.precision = Precision(tol.OVERLOAD, rounding, rounding, False)
            return
        stretch = tol.OVERLOAD * (1.0 + 0.1 * attempt)
        np.multiply(self._capacity, 1.0 + stretch, out=self._arcs.capacity)
        sizes = np.concatenate((self._demands.amount, self._capacity[self._capacity > 0.0]))
        noise = tol.FLOW_NOISE * float(sizes.min(initial=self._total))
        self._engine.precision = Precision(0.1 * tol.OVERLOAD, noise, rounding, True)

    def _attempt(self, attempt: int, cutoff: float) -> Status:
        """Solve once. Attempt -1 goes on from the whole basis; those from 1 on take more care."""
        careful, self._floor = attempt > 0, 0.0
        try:
            if attempt < 0:
                return self._minimise_cost(cutoff, careful)
            if careful:
                self._set_precision(attempt)
            paid = self._engine.start(self._guide)
            if paid == math.inf:
                self._prices, self.bound = np.zeros(len(self._cost)), math.inf
                return Status.INFEASIBLE
            self._floor = paid if self._guide is self._cost else 0.0
            return self._both_phases(cutoff, careful)
        except _SlowStartError:
            self._plain_until = math.inf, math.inf
        for _ in approach_optimum(self._engine, self._guide):
            if self._proves_infeasible():
                return Status.INFEASIBLE
            if self._proves_at_least(cutoff):
                return Status.CUT_OFF
        return self._both_phases(cutoff, careful)

    def _both_phases(self, cutoff: float, careful: bool) -> Status:
        engine = self._engine
        exact = Phase(0.0, 0.0, 1.0, tol.SHORTER) if careful else self._phase_one
        # A fresh look at the loads may show an overload that drift had hidden.
        for _ in range(3 if careful else 1):
            engine.begin(exact)
            if not engine.overloaded:
                break
            if self._run(exact, self._proves_infeasible, until_feasible=True) or (
                engine.overloaded and self._proves_infeasible()
            ):
                return Status.INFEASIBLE
        return self._minimise_cost(cutoff, careful)

    def _minimise_cost(self, cutoff: float, careful: bool) -> Status:
        engine = self._engine
        # An arc that is never used may cost any amount, so the scale comes from those that are.
        present = float(self._cost @ self._arcs.load)
        least_gain = present / (self._total or 1.0) * (tol.PRICE_NOISE if careful else tol.SHORTER)
        phase = Phase(self._cost, 0.0, math.inf, least_gain)
        if present <= self._floor * (1.0 + tol.SHORTER):  # as cheap as with no capacities
            self._prices, paid = np.zeros(len(self._cost)), self._floor
        else:
            engine.begin(phase)
            if self._run(phase, lambda: self._proves_at_least(cutoff)):
                return Status.CUT_OFF
            self._prices, paid = self._arcs.round_price.copy(), float(self._counts.paid)
        engine.begin(phase)
        load = engine.true_loads()
        objective = float(self._cost @ load)
        earned = float(self._prices @ self._arcs.capacity)
        bound = _bound(paid, earned)
        if not (
            (load <= self._capacity * (1.0 + (1.5 if careful else 1.0) * tol.OVERLOAD)).all()
            and objective - bound <= tol.DUALITY_GAP * objective + tol.PRICE_NOISE * earned
        ):
            raise LostAccuracyError
        self._load, self.objective, self.bound = load, objective, min(bound, objective)
        return Status.OPTIMAL

    def _run(self, phase: Phase, settled: Callable[[], bool], until_feasible: bool = False) -> bool:
        """Pivot to the end of a phase. Returns True if `settled` ended it early."""
        spell = max(SIMPLEX.longest_spell, 4 * len(self._demands.first))
        look_at = self.pivots + self._counts.trees + spell
        for _ in itertools.chain([None], self._engine.improve(phase, until_feasible)):
            if self.pivots + self._counts.trees >= look_at:
                look_at = self.pivots + self._counts.trees + spell
                if settled():
                    return True
            if self.pivots >= self._plain_until[0] and self.work >= self._plain_until[1]:
                raise _SlowStartError
        return False

    def _paid(self, cost: Floats | float) -> float:
        """Take the present prices, and return what the demands pay under them."""
        self._prices = np.maximum(self._arcs.price, 0.0)
        return self._router.total_length(cost + self._prices, self._engine.pause)

    def _proves_at_least(self, cutoff: float) -> bool:
        if cutoff < math.inf:
            self.bound = _bound(self._paid(self._cost), float(self._prices @ self._arcs.capacity))
        return self.bound >= cutoff

    def _proves_infeasible(self) -> bool:
        paid = self._paid(0.0)
        earned = float(self._prices @ self._capacity) * (1.0 + tol.OVERLOAD)
        if not _bound(paid, earned) > 0.0:
            return False
        self.bound = math.inf
        return True


def _ceilings(cost: Floats) -> list[float]:
    """The caps to try: one a little above each cost that the next higher one dwarfs."""
    steps = np.sort(cost[cost > 0.0])
    return [
        tol.CEILING * float(low) for low in steps[:-1][steps[1:] > tol.PROHIBITIVE * steps[:-1]]
    ]


def _bound(paid: float, earned: float) -> float:
    """The dual bound: what the demands pay, less what the capacity earns and their rounding."""
    return max(paid - earned - tol.PROOF * (paid + earned), 0.0)
