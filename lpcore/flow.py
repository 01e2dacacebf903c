"""Minimum-cost multicommodity flow.

    minimise   cost . load
    such that  each demand is carried on paths from its origin to its destination
               load <= capacity on each arc

Under `Rules` a path may have a deadline, a change of aircraft a cost, and a demand may be left
behind at a cost. All three only change which paths there are: see `ways`.

For any prices p >= 0 on the arcs, `sum of amount x distance under (cost + p) - p . capacity` is a
lower bound. With the costs left out, a positive value proves that no flow exists. Every answer is
checked by one of these two certificates, worked out apart from the basis.

A flow is accepted if each arc is within OVERLOAD of its own capacity, and refused only if none can
be. Where amounts differ by many orders of magnitude, the rounding of the large ones can hide both.
The LP then tries again with every capacity stretched by that share, which sends the rounding to
the large arcs, where it does not count.

Reference: Ali, Helgason and Kennington (1980), with key paths in place of their spanning trees.
"""

import enum
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from airhaul_lpcore import simplex
from airhaul_lpcore import tolerances as tol
from airhaul_lpcore.arrays import Floats, Ints
from airhaul_lpcore.basis import Arcs
from airhaul_lpcore.routing import NO_RULES, Routing, Rules
from airhaul_lpcore.storage import Paths, Storage

__all__ = ["FlowLP", "NumericalError", "Paths", "Status"]

_ATTEMPTS = 4  # fresh starts after lost accuracy
_LONGEST_SPELL = 4000  # pivots and trees between two looks at `should_stop`
_REFACTOR_AFTER = 1000  # exchanges


class Status(enum.Enum):
    OPTIMAL = enum.auto()
    INFEASIBLE = enum.auto()
    CUT_OFF = enum.auto()  # no flow costs less than the cutoff
    STOPPED = enum.auto()
    FAILED = enum.auto()  # nothing could be certified


class NumericalError(ArithmeticError):
    """An LP that had to be solved could not be certified."""


class _Phase(NamedTuple):
    cost: Floats
    least_gain: float


class FlowLP:
    """One network, solved again and again for other capacities, costs or demands."""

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
        self._routing = routing = Routing(bases, tail, head, rules)
        count = len(tail) + len(routing.rule_cost)
        self._arcs = Arcs._make((*np.zeros((5, count)), np.zeros(count, np.int64)))
        self._storage = Storage(routing.longest_path, count)
        self._load: Floats = np.zeros(count)
        self._prices: Floats = np.zeros(count)
        self.objective = math.inf
        self.bound = 0.0
        self.set_cost(cost)
        self.set_demand(origin, destination, amount)

    @property
    def load(self) -> Floats:
        return self._load[: self._routing.arcs]

    @property
    def prices(self) -> Floats:
        return self._prices[: self._routing.arcs]

    @property
    def left_behind(self) -> Floats:
        """Of each demand; empty if all must be carried."""
        return self._routing.left_behind(self._load)

    @property
    def rule_cost(self) -> float:
        """The objective's part for changes and for what is left behind."""
        return float(self._routing.rule_cost @ self._load[self._routing.arcs :])

    @property
    def pivots(self) -> int:
        """Since the LP was made."""
        return int(self._storage.basis.counts.pivots)

    @property
    def trees(self) -> int:
        """Shortest-path trees grown since the LP was made."""
        return int(self._storage.basis.counts.trees)

    def set_cost(self, cost: Floats) -> None:
        """Change the unit costs, which must not be negative. The next solve is still warm."""
        self._cost = np.concatenate((cost, self._routing.rule_cost))
        dearest = float(self._cost.max(initial=0.0))
        # Where nothing costs anything, paths of few arcs are still the ones to try first.
        self._guide = self._cost if dearest > 0.0 else np.ones(len(self._cost))
        self._phase_one = _Phase(
            (self._guide / (dearest or 1.0) + 0.01) * tol.TIE_COST, tol.TIE_GAIN
        )

    def set_demand(self, origin: Ints, destination: Ints, amount: Floats) -> None:
        """Change the demands. The next solve starts cold."""
        self._routing.set_demand(origin, destination, amount)
        self._demands = self._routing.demands
        self._total = float(self._demands.amount.sum())
        self._storage.reset(len(self._demands.amount))
        self._solved = False

    def solve(
        self,
        capacity: Floats,
        cutoff: float = math.inf,
        should_stop: Callable[[], bool] | None = None,
    ) -> Status:
        """Find the cheapest flow, starting from the last one. A capacity of 0 closes an arc."""
        # No flow on simple paths loads an arc with more than all demand.
        never_full = np.full(len(self._routing.rule_cost), self._routing.longest_path * self._total)
        capacity = np.concatenate((np.minimum(capacity, 2.0 * self._total), never_full))
        only_costs_changed = self._solved and np.array_equal(capacity, self._arcs.capacity)
        self._capacity = capacity
        self._set_precision(0)
        self._routing.open_arcs(self._arcs.capacity)
        self._should_stop = should_stop
        self.objective, self.bound = math.inf, 0.0
        status = self._minimise_cost(cutoff, False) if only_costs_changed else Status.FAILED
        for attempt in range(_ATTEMPTS):
            if status is not Status.FAILED:
                break
            self._storage.basis.counts.seed = attempt
            self._set_precision(attempt)
            status = self._attempt(cutoff, careful=attempt > 0)
        self._solved = status is Status.OPTIMAL
        return status

    def paths(self) -> Paths:
        """The paths that carry flow in the last optimal answer, by demand."""
        paths = self._storage.used_paths(self._demands.amount, self._routing.order)
        return paths.within(self._routing.arcs) if len(self._routing.rule_cost) else paths

    def total_length(self, length: Floats, capacity: Floats, with_rule_costs: bool) -> float:
        """The sum of amount x length of the best way, over the arcs that have some `capacity`."""
        self._routing.open_arcs(capacity)
        rest = self._routing.rule_cost * with_rule_costs
        return self._routing.total_length(np.concatenate((length, rest)))

    def _set_precision(self, attempt: int) -> None:
        rounding = tol.FLOW_NOISE * self._total
        if attempt == 0:
            np.copyto(self._arcs.capacity, self._capacity)
            self._precision = simplex.Precision(tol.OVERLOAD, rounding, rounding, False)
            return
        stretch = tol.OVERLOAD * (1.0 + 0.1 * attempt)
        np.multiply(self._capacity, 1.0 + stretch, out=self._arcs.capacity)
        sizes = np.concatenate((self._demands.amount, self._capacity[self._capacity > 0.0]))
        noise = tol.FLOW_NOISE * float(sizes.min(initial=self._total))
        self._precision = simplex.Precision(0.1 * tol.OVERLOAD, noise, rounding, True)

    def _attempt(self, cutoff: float, careful: bool) -> Status:
        if not self._start():
            self._prices = np.zeros(len(self._cost))
            self.bound = math.inf
            return Status.INFEASIBLE
        exact = _Phase(np.zeros(len(self._cost)), tol.SHORTER) if careful else self._phase_one
        # A fresh look at the loads may show an overload that drift had hidden.
        for _ in range(3 if careful else 1):
            if not self._refactor(exact):
                return Status.FAILED
            if not self._overloaded():
                break
            status = self._run(exact, self._proves_infeasible, Status.INFEASIBLE)
            if status is not None:
                return status
            if self._overloaded() and self._proves_infeasible():
                return Status.INFEASIBLE
        return self._minimise_cost(cutoff, careful)

    def _minimise_cost(self, cutoff: float, careful: bool) -> Status:
        # An arc that is never used may cost any amount, so the scale comes from those that are.
        scale = float(self._cost @ self._arcs.load) / (self._total or 1.0)
        phase = _Phase(self._cost, scale * (tol.PRICE_NOISE if careful else tol.SHORTER))
        if not self._refactor(phase) or self._overloaded():
            return Status.FAILED
        status = self._run(
            phase, lambda: cutoff < math.inf and self._raise_bound() >= cutoff, Status.CUT_OFF
        )
        if status is not None:
            return status
        if not self._refactor(phase) or self._overloaded():
            return Status.FAILED
        storage, load = self._storage, np.empty(len(self._cost))
        sent = np.empty(len(self._demands.amount))
        simplex.true_loads(self._demands, storage.paths, storage.basis, sent, load)
        if not (load <= self._capacity * (1.0 + (1.5 if careful else 1.0) * tol.OVERLOAD)).all():
            return Status.FAILED
        objective = float(self._cost @ load)
        bound = self._raise_bound()
        rounding = tol.PRICE_NOISE * float(self._prices @ self._arcs.capacity)
        if not objective - bound <= tol.DUALITY_GAP * objective + rounding:
            return Status.FAILED
        self._load, self.objective = load, objective
        self.bound = min(bound, self.objective)
        return Status.OPTIMAL

    def _start(self) -> bool:
        """Give every demand a path; False if one has none."""
        storage = self._storage
        np.copyto(self._arcs.length, self._guide)
        while True:
            code = simplex.route_demands(
                self._routing.ways, self._demands, self._arcs, storage.paths, storage.basis
            )
            if not self._make_room(code):
                return code == simplex.DONE

    def _make_room(self, code: int) -> bool:
        """If that is what a kernel has asked for."""
        if code == simplex.NEEDS_ROOM:
            self._storage.make_room()
        elif code == simplex.NEEDS_LABELS:
            self._routing.add_labels()
        return code in (simplex.NEEDS_ROOM, simplex.NEEDS_LABELS)

    def _refactor(self, phase: _Phase) -> bool:
        storage = self._storage
        np.copyto(self._arcs.cost, phase.cost)
        code = simplex.refactor(
            self._demands, self._arcs, storage.paths, storage.basis, self._precision
        )
        return code == simplex.DONE

    def _overloaded(self) -> bool:
        return bool(self._storage.basis.counts.overloads > 0)

    def _run(self, phase: _Phase, settled: Callable[[], bool], verdict: Status) -> Status | None:
        """Pivot to the end of a phase and return None, or return what ended it early."""
        storage = self._storage
        phase_one = self._overloaded()
        spell = max(_LONGEST_SPELL, 4 * (len(self._demands.first) - 1))
        limit = self.pivots + 100_000 + 2000 * (len(self._demands.amount) + len(self._cost))
        while self.pivots < limit:
            code = simplex.improve(
                self._routing.ways,
                self._demands,
                self._arcs,
                storage.paths,
                storage.basis,
                storage.direction,
                phase.least_gain,
                self._precision.noise,
                spell,
            )
            if code == simplex.DONE:
                return None
            if code == simplex.INACCURATE:
                break
            if self._make_room(code):
                continue
            if self._should_stop is not None and self._should_stop():
                return Status.STOPPED
            if settled():
                return verdict
            if storage.basis.counts.exchanges > _REFACTOR_AFTER:
                if not self._refactor(phase) or (self._overloaded() and not phase_one):
                    break
                if phase_one and not self._overloaded():
                    return None
        return Status.FAILED

    def _priced(self, cost: Floats | float) -> tuple[float, float]:
        """Take the present prices; return what the demands pay and what the capacity earns."""
        self._prices = np.maximum(self._arcs.price, 0.0)
        paid = self._routing.total_length(cost + self._prices)
        return paid, float(self._prices @ self._arcs.capacity)

    def _raise_bound(self) -> float:
        paid, earned = self._priced(self._cost)
        self.bound = max(paid - earned - tol.PROOF * (paid + earned), 0.0)
        return self.bound

    def _proves_infeasible(self) -> bool:
        paid, _ = self._priced(0.0)
        earned = float(self._prices @ self._capacity) * (1.0 + tol.OVERLOAD)
        if paid - earned <= tol.PROOF * (paid + earned):
            return False
        self.bound = math.inf
        return True
