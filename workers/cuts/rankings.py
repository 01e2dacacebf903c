"""Rankings: partitions of the bases into three or more ranked classes.

Cargo that goes from a later class to an earlier one must ride at least one leg that does. So the
capacity of all backward legs covers all backward demand. A cut set is the case of two classes;
more classes see what it cannot, that cargo on one-way circuits must go the long way round.

A ranking starts from clusters grown round a few busy bases, or from one that gave a cut before.
Single bases then change class while that leaves less spare capacity. One costs O(bases^2).
"""

from typing import NamedTuple

import numpy as np

from airhaul_lpcore.arrays import Floats, Ints
from airhaul_lpcore.compiler import inner, kernel, small
from airhaul_lpcore.tolerances import FLOW_NOISE
from airhaul_lpcore.vectors import add_multiple, copy, dot, fill
from airhaul_workers.cuts.pool import Pool
from airhaul_workers.cuts.rounding import WEIGHT, round_requirement
from airhaul_workers.problem import Problem

CLASSES = 8
# Layers of `Rankings.tables`
DEMAND, SPARE, SPARE_REVERSED, LINK = range(4)
# Places in `Rankings.counts`
SEED, KEPT = range(2)


class Rankings(NamedTuple):
    legs: Ints  # rows: route, tail, head
    capacity: Floats
    tables: Floats
    balance: Floats  # what each base sends, and what it receives
    rank: Ints  # of each base, in the ranking at hand
    sums: Floats  # [0, c, b]: spare from base b to class c; [1, c, b]: from class c to base b
    kept: Ints  # rankings that gave cuts
    counts: Ints


def new_rankings(problem: Problem, demand: Floats) -> Rankings:
    tables = np.empty((4, *demand.shape))
    tables[DEMAND] = demand
    return Rankings(
        np.stack((problem.leg_route, problem.leg_tail, problem.leg_head)).astype(np.int64),
        problem.capacity.astype(np.float64),
        tables,
        np.stack((demand.sum(axis=1), demand.sum(axis=0))),
        np.zeros(problem.bases, np.int64),
        np.zeros((3, CLASSES, max(problem.bases, CLASSES))),
        np.zeros((256, problem.bases), np.int64),
        np.array([1, 0]),
    )


@small
def _random(counts: Ints) -> float:
    counts[SEED] = counts[SEED] * 48271 % 2147483647
    return float(counts[SEED]) / 2147483647.0


@inner
def _lay_out(ranks: Rankings, point: Floats, inflation: float) -> None:
    """Demand is inflated, which draws the search to rankings that have much of it to round."""
    bases, tables = len(ranks.rank), ranks.tables
    for base in range(bases):
        for other in range(bases):
            tables[SPARE, base, other] = -inflation * tables[DEMAND, base, other]
            tables[SPARE_REVERSED, base, other] = -inflation * tables[DEMAND, other, base]
            tables[LINK, base, other] = 0.0
    for leg in range(ranks.legs.shape[1]):
        route, tail, head = ranks.legs[0, leg], ranks.legs[1, leg], ranks.legs[2, leg]
        flown = ranks.capacity[route] * point[route] * (tail != head)
        tables[SPARE, tail, head] += flown
        tables[SPARE_REVERSED, head, tail] += flown
        tables[LINK, tail, head] += flown
        tables[LINK, head, tail] += flown


@inner
def _grow_clusters(ranks: Rankings, classes: int) -> None:
    """Start each class at a busy base; then always attach the base most tied to some class."""
    bases, rank = len(ranks.rank), ranks.rank
    tie, best_tie, best_class = ranks.sums[0], ranks.sums[2, 0], ranks.sums[2, 1]
    for c in range(classes):
        fill(tie[c], 0.0, bases)
    for base in range(bases):
        rank[base] = -1
        best_tie[base] = (ranks.balance[0, base] + ranks.balance[1, base]) * _random(ranks.counts)
    for step in range(bases):
        base = 0
        for other in range(bases):
            if best_tie[other] > best_tie[base]:
                base = other
        rank[base] = step if step < classes else int(best_class[base])
        best_tie[base] = -np.inf
        row, link = tie[rank[base]], ranks.tables[LINK, base]
        add_multiple(row, 0.5 + _random(ranks.counts), link, bases)
        if step == classes - 1:
            for other in range(bases):
                best_tie[other] = -1.0 if rank[other] < 0 else -np.inf
        if step >= classes - 1:
            for c in range(0 if step < classes else rank[base], rank[base] + 1):
                for other in range(bases):
                    better = (tie[c, other] > best_tie[other]) & (rank[other] < 0)
                    best_tie[other] = tie[c, other] if better else best_tie[other]
                    best_class[other] = c if better else best_class[other]


@small
def _count_in(ranks: Rankings, base: int, sign: float) -> None:
    bases, c = len(ranks.rank), ranks.rank[base]
    add_multiple(ranks.sums[0, c], sign, ranks.tables[SPARE_REVERSED, base], bases)
    add_multiple(ranks.sums[1, c], sign, ranks.tables[SPARE, base], bases)


@inner
def _add_up(ranks: Rankings) -> None:
    for c in range(CLASSES):
        fill(ranks.sums[0, c], 0.0, len(ranks.rank))
        fill(ranks.sums[1, c], 0.0, len(ranks.rank))
    for base in range(len(ranks.rank)):
        _count_in(ranks, base, 1.0)


@inner
def _order_classes(ranks: Rankings, classes: int) -> None:
    """Move whole classes up and down the ranking while that leaves less spare."""
    between, place = ranks.sums[2], ranks.kept[-1]
    for c in range(classes):
        fill(between[c], 0.0, classes)
        place[c] = c
    for base in range(len(ranks.rank)):
        for c in range(classes):
            between[ranks.rank[base], c] += ranks.sums[0, c, base]
    for turn in range(2 * classes):
        start = best = turn % classes
        moved, least = place[start], 0.0
        for step in (-1, 1):
            change, to = 0.0, start + step
            while 0 <= to < classes:
                change += step * (between[moved, place[to]] - between[place[to], moved])
                if change < least:
                    least, best = change, to
                to += step
        while start != best:
            step = 1 if best > start else -1
            place[start] = place[start + step]
            start += step
        place[best] = moved
    for c in range(classes):
        between[0, place[c]] = c
    for base in range(len(ranks.rank)):
        ranks.rank[base] = int(between[0, ranks.rank[base]])


@inner
def _descend(ranks: Rankings, classes: int, noise: float) -> None:
    """Move single bases to their best class until none gains."""
    to_class, from_class = ranks.sums[0], ranks.sums[1]
    for _ in range(8):
        moves = 0
        for base in range(len(ranks.rank)):
            spare = least = present = 0.0
            best = 0
            for c in range(1, classes):
                spare += to_class[c - 1, base] - from_class[c, base]
                best = c if spare < least else best
                least = min(least, spare)
                present = spare if c == ranks.rank[base] else present
            if least < present - noise:
                _count_in(ranks, base, -1.0)
                ranks.rank[base] = best
                _count_in(ranks, base, 1.0)
                moves += 1
        if moves == 0:
            break


@inner
def _requirement(ranks: Rankings, weight: Floats, circuits: bool) -> float:
    """Write each route's backward capacity to `weight`, and return the backward demand.

    A circuit has as many backward legs if the first class is put last, so then the best such
    turn counts.
    """
    bases, rank, legs = len(ranks.rank), ranks.rank, ranks.legs
    fill(weight, 0.0, len(ranks.capacity))
    for leg in range(legs.shape[1]):
        route = legs[0, leg]
        weight[route] += ranks.capacity[route] * (rank[legs[1, leg]] > rank[legs[2, leg]])
    need = surplus = extra = 0.0
    earlier = ranks.sums[2, 0]
    for c in range(CLASSES):
        for base in range(bases):
            earlier[base] = rank[base] < c
        for base in range(bases):
            if rank[base] == c:
                need += dot(ranks.tables[DEMAND, base], earlier, bases)
                surplus += ranks.balance[0, base] - ranks.balance[1, base]
        extra = max(extra, surplus)
    return need + extra * circuits


@kernel
def separate_rankings(
    ranks: Rankings,
    pool: Pool,
    scratch: Floats,
    point: Floats,
    fresh: int,
    known: int,
    circuits: bool,
    inflation: float,
    least: float,
) -> int:
    """Try `known` kept rankings and `fresh` new ones. Returns how many cuts were added."""
    bases, room = len(ranks.rank), len(ranks.kept) - 1
    _lay_out(ranks, point, inflation)
    noise = 0.0
    for base in range(bases):
        noise += FLOW_NOISE * ranks.balance[0, base]
    known = min(known, ranks.counts[KEPT], room)
    first = int(_random(ranks.counts) * room)
    added = 0
    for attempt in range(known + fresh):
        if attempt < known:
            copy(ranks.rank, ranks.kept[(first + attempt) % min(ranks.counts[KEPT], room)], bases)
            classes = 0
            for base in range(bases):
                classes = max(classes, ranks.rank[base] + 1)
        else:
            classes = min(3 + int(_random(ranks.counts) * (CLASSES - 3)), bases)
            _grow_clusters(ranks, classes)
            _add_up(ranks)
            _order_classes(ranks, classes)
        _add_up(ranks)
        _descend(ranks, classes, noise)
        need = _requirement(ranks, scratch[WEIGHT], circuits) - noise
        if need > 1e3 * noise and round_requirement(pool, scratch, point, need, least) >= 0:
            copy(ranks.kept[ranks.counts[KEPT] % room], ranks.rank, bases)
            ranks.counts[KEPT] += 1
            added += 1
    return added
