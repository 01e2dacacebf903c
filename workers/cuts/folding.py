"""Folding demands together before the flow LP, which leaves its optimum and its loads unchanged.

If every open arc out of a base leads to one neighbour, all that the base sends goes there first,
and from there on is like the neighbour's own cargo. Likewise for what a base receives. Most bases
of a plan lie on one route, so thousands of demands fold into a hundred or two.
"""

import numpy as np

from airhaul_lpcore.arrays import Floats, Ints
from airhaul_lpcore.compiler import inner, kernel
from airhaul_lpcore.vectors import copy, fill
from airhaul_workers.network import Network
from airhaul_workers.problem import Problem

_NONE, _SEVERAL = -1, -2


@inner
def _fold_origins(
    tail: Ints, head: Ints, capacity: Floats, table: Floats, hop: Floats, scratch: Ints
) -> None:
    """Move rows of `table` along to sole neighbours. `hop[b]` is what b then sends to its own."""
    bases = len(table)
    neighbour, waiting = scratch[0], scratch[1]
    fill(neighbour, _NONE, bases)
    fill(waiting, 0, bases)
    fill(hop, 0.0, bases)
    for arc in range(len(tail)):
        if capacity[arc] > 0.0 and tail[arc] != head[arc] and neighbour[tail[arc]] != head[arc]:
            neighbour[tail[arc]] = head[arc] if neighbour[tail[arc]] == _NONE else _SEVERAL
    for base in range(bases):
        if neighbour[base] >= 0:
            waiting[neighbour[base]] += 1
    for start in range(bases):
        base = start
        while waiting[base] == 0 and neighbour[base] >= 0:
            row, onward = table[base], table[neighbour[base]]
            total = 0.0
            for other in range(bases):
                total += row[other]
                onward[other] += row[other]
                row[other] = 0.0
            hop[base] = total
            onward[neighbour[base]] = 0.0
            waiting[base] = -1
            base = neighbour[base]
            waiting[base] -= 1


@kernel
def fold_demands(
    tail: Ints,
    head: Ints,
    capacity: Floats,
    demand: Floats,
    tables: Floats,
    hops: Floats,
    scratch: Ints,
) -> None:
    """Write the folded `demand` table to `tables[0]`. The rest is room to work in."""
    bases = len(demand)
    sent, received = tables[0], tables[1]
    for base in range(bases):
        copy(sent[base], demand[base], bases)
    for side in range(2):
        source, target = (sent, received) if side == 0 else (received, sent)
        start, end = (tail, head) if side == 0 else (head, tail)
        _fold_origins(start, end, capacity, source, hops[side], scratch[2 * side :])
        for base in range(bases):
            for other in range(bases):
                target[other, base] = source[base, other]
    for base in range(bases):
        if hops[0, base] > 0.0:
            sent[base, scratch[0, base]] += hops[0, base]
        if hops[1, base] > 0.0:
            sent[scratch[2, base], base] += hops[1, base]


class Folding:
    def __init__(self, problem: Problem, network: Network) -> None:
        bases = problem.bases
        self._ends = network.tail, network.head
        self.demand = np.zeros((bases, bases))
        self.demand[problem.origin, problem.destination] = problem.amount
        self._tables = np.empty((2, bases, bases))
        self._hops = np.empty((2, bases))
        self._scratch = np.empty((4, bases), np.int64)

    def demands(self, capacity: Floats) -> tuple[Ints, Ints, Floats]:
        """Origins, destinations and amounts, for the arcs that have some capacity."""
        fold_demands(*self._ends, capacity, self.demand, self._tables, self._hops, self._scratch)
        origin, destination = np.nonzero(self._tables[0])
        return origin, destination, self._tables[0][origin, destination]
