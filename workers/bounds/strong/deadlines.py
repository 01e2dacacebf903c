"""Deadlines in the certificate of the strong relaxation, which itself leaves them out.

Let a unit of commodity c pay `cost + level + (gain[c] - level)+` for a leg. The routes earn no more
from that than the certificate has already taken off. So each demand may pay for its shortest way
*in time* under those lengths, which is never less than its potentials ask.

One search serves each commodity of a scenario: from its origin, or backwards from its destination.
"""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import kernel
from airhaul_lpcore.arrays import Flags, Floats, Ints
from airhaul_lpcore.shortest_paths.router import Router
from airhaul_lpcore.shortest_paths.ways import Demands, Ways, find_ways
from airhaul_lpcore.tolerances import SAFETY
from airhaul_workers.bounds.strong.certificate import write_lengths
from airhaul_workers.bounds.strong.model import Model, from_quieter_end, leg_copies
from airhaul_workers.bounds.strong.state import Iterate, ReducedCosts
from airhaul_workers.bounds.strong.tuning import ITERATION
from airhaul_workers.model.network import rules_of
from airhaul_workers.model.problem import Problem
from airhaul_workers.tree.context import Context
from airhaul_workers.tree.node import Node


@kernel
def _measure(
    ways: Ways, demands: Demands, commodity: Ints, legs: Ints, lengths: Floats, length: Floats
) -> bool:
    """Find each demand's way in time under its commodity's lengths. False if labels run out."""
    for origin in range(len(demands.first) - 1):
        first, last = demands.first[origin], demands.first[origin + 1]
        if first < last:
            for leg in range(len(legs)):
                length[leg] = lengths[legs[leg], commodity[first]]
            for k in range(first, last):
                ways.length[k] = np.inf
            if not find_ways(ways, demands, length, origin):
                return False
    return True


class _Direction(NamedTuple):
    router: Router
    commodity: Ints  # of each of its demands


class Deadlines:
    """Shortest ways in time. No two commodities may share both a direction and its first base."""

    def __init__(self, problem: Problem, model: Model, commodity: Ints) -> None:
        p, self._problem, self._model = problem, problem, model
        self._lengths = np.zeros((len(model.shape.tail), model.intake.shape[1]))
        self._legs = leg_copies(p)
        rules, before = rules_of(p), np.full(len(p.onward), -1)
        before[p.onward[p.onward >= 0]] = np.flatnonzero(p.onward >= 0)
        forwards = from_quieter_end(p)
        ahead = Router(p.bases, p.leg_tail, p.leg_head, rules)
        ahead.set_demand(p.origin, p.destination, forwards.astype(np.float64))
        # Backwards the clock runs the other way. The wait at the origin is left out, which is safe.
        times = rules.times._replace(departure=-(p.departure + p.leg_time))
        rules = rules._replace(onward=before, times=times, ready=np.zeros(0))
        back = Router(p.bases, p.leg_head, p.leg_tail, rules)
        back.set_demand(p.destination, p.origin, (~forwards).astype(np.float64))
        self._directions = [_Direction(way, commodity[way.order]) for way in (ahead, back)]
        self._rule_cost = ahead.rule_cost
        self._effort = 1e-4 + 3e-7 * len(p.leg_route) * p.bases
        self._late: dict[bytes, Flags] = {}

    def paid(self, z: Iterate, worth: ReducedCosts, node: Node, context: Context) -> float:
        """What all demands pay for their ways in time, once the certificate has valued each leg."""
        p, model, paid = self._problem, self._model, 0.0
        is_open = np.repeat(node.upper > 0, np.diff(model.shape.first_leg))
        write_lengths(model, z, worth, is_open, self._lengths)
        tolls = model.exact.toll.reshape(-1, p.bases)
        for legs, amount, weight, toll in zip(self._legs, p.amounts, p.weights, tolls, strict=True):
            rule_cost = np.append(toll, weight * self._rule_cost[p.bases :])
            ways = self._ways(legs, rule_cost, node, context)
            paid += float(amount[amount > 0.0] @ ways[amount > 0.0])
        return paid * (1.0 - SAFETY)

    def too_late(self, node: Node, context: Context) -> Flags:
        """The demands that are best left behind even if the node's legs cost nothing."""
        if (key := (node.upper > 0).tobytes()) not in self._late:
            if len(self._late) * len(self._problem.amount) > ITERATION.late_bytes:
                self._late.clear()
            self._lengths[self._legs[0]] = 0.0
            ways = self._ways(self._legs[0], self._rule_cost, node, context)
            self._late[key] = ways >= self._problem.unserved_cost
        return self._late[key]

    def _ways(self, legs: Ints, rule_cost: Floats, node: Node, context: Context) -> Floats:
        """Return the length of each demand's way over one scenario's `legs`."""
        lengths, length = np.zeros(len(self._problem.amount)), np.append(0.0 * legs, rule_cost)
        for router, commodity in self._directions:
            router.open_arcs(node.upper[self._problem.leg_route].astype(np.float64))
            while not _measure(router.ways, router.demands, commodity, legs, self._lengths, length):
                router.add_labels()
            lengths[router.order] = router.ways.length[: len(router.order)]
        context.effort += self._effort
        return lengths
