"""Folding demands together before the flow LP, which leaves its optimum and its loads unchanged.

If every open arc out of a base leads to one neighbour, all that the base sends goes there first,
and from there on is like the neighbour's own cargo. Likewise for what a base receives. Most bases
of a plan lie on one route, so thousands of demands fold into a hundred or two.

This holds only for plain cargo: all of it is carried, and it forgets which aircraft brought it.
"""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import inner, kernel
from airhaul_jit.vectors import copy, fill
from airhaul_lpcore.arrays import Floats, Ints

_NONE, _SEVERAL = -1, -2


class Side(NamedTuple):
    """The network seen from the origins, or turned round and seen from the destinations."""

    tail: Ints
    head: Ints
    table: Floats  # of demand
    neighbour: Ints  # the sole one of each base, or _NONE or _SEVERAL
    waiting: Ints  # how many bases have yet to be folded into each
    hop: Floats  # what each base sends to its neighbour once it is folded


def _new_side(tail: Ints, head: Ints, bases: int) -> Side:
    neighbour, waiting = np.empty((2, bases), np.int64)
    return Side(tail, head, np.empty((bases, bases)), neighbour, waiting, np.empty(bases))


@inner
def _fold(side: Side, capacity: Floats) -> None:
    """Move rows of the table along to sole neighbours."""
    tail, head, table, neighbour, waiting, hop = side
    bases = len(table)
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


@inner
def _transpose(target: Floats, source: Floats) -> None:
    for base in range(len(source)):
        for other in range(len(source)):
            target[other, base] = source[base, other]


@kernel
def fold_demands(out: Side, back: Side, demand: Floats, capacity: Floats) -> None:
    """Write the folded `demand` to `out.table`."""
    for base in range(len(demand)):
        copy(out.table[base], demand[base], len(demand))
    _fold(out, capacity)
    _transpose(back.table, out.table)
    _fold(back, capacity)
    _transpose(out.table, back.table)
    for base in range(len(demand)):
        if out.hop[base] > 0.0:
            out.table[base, out.neighbour[base]] += out.hop[base]
        if back.hop[base] > 0.0:
            out.table[back.neighbour[base], base] += back.hop[base]


class Folding:
    """Folds a table of demand again for each set of open arcs."""

    def __init__(self, tail: Ints, head: Ints, bases: int) -> None:
        self._out, self._back = _new_side(tail, head, bases), _new_side(head, tail, bases)

    def demands(self, demand: Floats, capacity: Floats) -> tuple[Ints, Ints, Floats]:
        """The folded origins, destinations and amounts, given the arcs that have `capacity`."""
        fold_demands(self._out, self._back, demand, capacity)
        origin, destination = np.nonzero(self._out.table)
        return origin, destination, self._out.table[origin, destination]
