"""Covering rows, `entries . y >= sides` with no negative entry, that every plan meets.

The lasting ones say that the flights at each base carry what it sends and receives, that the
flights join up the bases, and that the rows on flights reach their `low`. Others are learned from
flights that fall short.
"""

from functools import cached_property, reduce

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from airhaul_lpcore.arrays import Floats, Ints
from airhaul_lpcore.tolerances import BEFORE_ROUNDING, COVERED, SAFETY
from airhaul_workers.bounds.cover.tuning import COVER
from airhaul_workers.model.problem import Problem


class Block:
    """Sparse rows `entries . y >= sides`."""

    def __init__(self, entries: sparse.csr_array, sides: Floats) -> None:
        self.entries, self.sides = entries, sides

    @cached_property
    def by_route(self) -> sparse.csc_array:
        return self.entries.tocsc()

    def lack(self, flights: Ints | Floats) -> Floats:
        """How far `flights` fall short of each row; not above zero where they meet it."""
        lack: Floats = self.sides * (1.0 - COVERED) - self.entries @ flights
        return lack


def stacked(*blocks: Block) -> Block:
    entries = sparse.vstack([block.entries for block in blocks], format="csr")
    return Block(entries, np.concatenate([block.sides for block in blocks]))


def cut_sets(problem: Problem, group: Ints, amounts: Floats) -> Block:
    """Rounded rows: the flights out of each group of bases, and into it, carry its cargo.

    `amounts` has a row for each scenario, and the one that asks most of a group counts.
    """
    p, groups = problem, int(group.max(initial=0)) + 1
    amounts = amounts * (group[p.origin] != group[p.destination])
    sent, received = (
        reduce(np.maximum, (np.bincount(group[end], own, groups) for own in amounts))
        for end in (p.origin, p.destination)
    )
    legs = np.flatnonzero((group[p.leg_tail] != group[p.leg_head]) & (p.capacity[p.leg_route] > 0))
    ways = [(p.leg_tail, sent), (p.leg_head, received)]
    if (p.onward >= 0).all():  # a circuit leaves a group as often as it enters
        ways = [(p.leg_tail, np.maximum(sent, received))]
    blocks, routes = [], p.leg_route[legs]
    for end, need in ways:
        places = group[end[legs]], routes
        room = sparse.csr_array((p.capacity[routes], places), (groups, p.routes))
        largest, is_row = np.zeros(groups), need > 0.0
        np.maximum.at(largest, places[0], p.capacity[routes])
        blocks.append(_rounded(room[is_row], need[is_row].astype(float), largest[is_row]))
    return stacked(*blocks)


def _rounded(weights: sparse.csr_array, need: Floats, unit: Floats) -> Block:
    """Mixed-integer rounding of `weights . y >= need`, with each row divided by its `unit`."""
    unit = np.minimum(np.where(unit > 0.0, unit, need), need)
    need = need / unit * (1.0 - BEFORE_ROUNDING)
    sides = np.ceil(need)
    row = np.repeat(np.arange(len(need)), np.diff(weights.indptr))
    part, whole = np.modf(np.minimum(weights.data / unit[row] * (1.0 + SAFETY), sides[row]))
    weights.data = whole + np.minimum(part / (need - (sides - 1.0))[row], 1.0)
    return Block(weights, sides)


def _groups(bases: int, tail: Ints, head: Ints, connection: str) -> Ints:
    graph = sparse.csr_array((np.ones(len(tail)), (tail, head)), (bases, bases))
    group: Ints = connected_components(graph, connection=connection)[1]
    return group


def joins(p: Problem) -> tuple[Ints, float]:
    """Return the most groups of bases that each route joins to others, and how many must be."""
    must = ~p.optional & p.amounts.any(axis=0)
    group = _groups(p.bases, p.origin[must], p.destination[must], "weak")
    own = np.diff(p.first_leg) - (np.bincount(p.leg_route, p.onward < 0, p.routes) == 0)
    return own.clip(0), p.bases - 1.0 - group.max(initial=-1)


def _spanning(p: Problem) -> Block:
    weights, need = joins(p)
    most = max(float(weights.max(initial=0)), 1.0)
    entries = sparse.csr_array(weights[np.newaxis] / most * (1.0 + SAFETY))
    return Block(entries, np.array([need / most]))


def flight_weights(p: Problem) -> sparse.csr_array:
    """The weights of the rows on flights, as a sparse table of rows x routes.

    Bent rows are relaxed to their slopes at no flights.
    """
    rows = p.flight_rows
    slopes = rows.weight * (rows.after == 0.0)
    return sparse.csr_array((slopes, (rows.row, rows.route)), (len(rows), p.routes))


class CoveringRows:
    """The lasting rows and the learned ones."""

    def __init__(self, problem: Problem) -> None:
        self._problem = p = problem
        self._must = p.amounts * ~p.optional
        has_low = p.flight_rows.low > 0.0
        lows = Block(flight_weights(p)[has_low], p.flight_rows.least[has_low])
        self.lasting = stacked(cut_sets(p, np.arange(p.bases), self._must), _spanning(p), lows)
        self._learned: list[Block] = []
        self.all = self.lasting  # those come first

    def learn_requirement(self, weights: Floats, need: float, flights: Ints) -> bool:
        """Add `weights . y >= need`. False if `flights` meet that."""
        if need <= 0.0:
            return False
        weights = np.minimum(weights, need)
        unit = float(weights.max(initial=0.0)) or need
        entries = sparse.csr_array(weights[np.newaxis] / unit)
        return self._learn(
            Block(entries, np.array([need / unit * (1.0 - BEFORE_ROUNDING)])), flights
        )

    def learn_connections(self, flights: Ints) -> bool:
        """Add the rows of the groups that `flights` cut off from each other. False if none."""
        p = self._problem
        flown = (flights * p.capacity)[p.leg_route] > 0.0
        group = _groups(p.bases, p.leg_tail[flown], p.leg_head[flown], "strong")
        apart = (self._must * (group[p.origin] != group[p.destination])).any()
        return bool(apart) and self._learn(cut_sets(p, group, self._must), flights)

    def _learn(self, block: Block, flights: Ints) -> bool:
        short = block.lack(flights) > 0.0
        if not short.any():
            return False
        self._learned.append(Block(block.entries[short], block.sides[short]))
        while sum(b.entries.nnz for b in self._learned[:-1]) > COVER.most_learned:
            del self._learned[0]
        self.all = stacked(self.lasting, *self._learned)
        return True
