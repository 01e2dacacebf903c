"""Rankings: partitions of the bases into three or more ranked classes.

Cargo that goes from a later class to an earlier one must ride at least one leg that does. So the
capacity of all backward legs covers all backward demand. A cut set is the case of two classes;
more classes see what it cannot, that cargo on one-way circuits must go the long way round.

A ranking starts from clusters grown round a few busy bases, or from one that gave a cut before.
Single bases then change class while that leaves less spare capacity. One costs O(bases^2).
"""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import inner, kernel, small
from airhaul_jit.records import Record
from airhaul_jit.vectors import add_multiple, copy, dot, fill
from airhaul_lpcore.arrays import Floats, Ints
from airhaul_lpcore.tolerances import FLOW_NOISE
from airhaul_workers.bounds.cuts.mir import Rounding, round_requirement
from airhaul_workers.bounds.cuts.pool import Pool
from airhaul_workers.bounds.cuts.tuning import SEPARATION
from airhaul_workers.model.problem import Problem


class RankingCounts(Record):
    seed: int
    kept: int  # rankings that gave cuts, ever


class Rankings(NamedTuple):
    """The problem, its capacity at a point, and the rankings that gave cuts."""

    leg_route: Ints
    leg_tail: Ints
    leg_head: Ints
    capacity: Floats
    demand: Floats
    sent: Floats  # by each base
    received: Floats
    spare: Floats  # capacity less demand, from base to base
    spare_reversed: Floats
    link: Floats  # capacity between two bases, both ways together
    kept: Ints
    counts: RankingCounts


class Ranking(NamedTuple):
    """The ranking at hand."""

    rank: Ints  # the class of each base
    to_class: Floats  # [c, b]: spare from base b to class c
    from_class: Floats  # [c, b]: spare from class c to base b
    between: Floats  # spare from class to class
    in_place: Ints  # the class at each place, while they are put in order
    earlier: Floats  # 1 for the bases ahead of some class


class Clusters(NamedTuple):
    tie: Floats  # [c, b]: of base b to class c
    best_tie: Floats  # of each base
    best_class: Ints


def new_rankings(problem: Problem, demand: Floats) -> tuple[Rankings, Ranking, Clusters]:
    p, by_class = problem, (SEPARATION.classes, problem.bases)
    ranks = Rankings(
        leg_route=p.leg_route,
        leg_tail=p.leg_tail,
        leg_head=p.leg_head,
        capacity=p.capacity.astype(np.float64),
        demand=demand,
        sent=demand.sum(axis=1),
        received=demand.sum(axis=0),
        spare=np.empty(demand.shape),
        spare_reversed=np.empty(demand.shape),
        link=np.empty(demand.shape),
        kept=np.zeros((SEPARATION.kept, p.bases), np.int64),
        counts=RankingCounts.new(seed=1),
    )
    ranking = Ranking(
        rank=np.zeros(p.bases, np.int64),
        to_class=np.zeros(by_class),
        from_class=np.zeros(by_class),
        between=np.zeros((SEPARATION.classes, SEPARATION.classes)),
        in_place=np.zeros(SEPARATION.classes, np.int64),
        earlier=np.zeros(p.bases),
    )
    return (
        ranks,
        ranking,
        Clusters(np.zeros(by_class), np.zeros(p.bases), np.zeros(p.bases, np.int64)),
    )


@small
def _random(counts: RankingCounts) -> float:
    counts.seed = counts.seed * 48271 % 2147483647
    return counts.seed / 2147483647.0


@inner
def _lay_out(ranks: Rankings, point: Floats, inflation: float) -> None:
    """Fill the tables of spare capacity and links at `point`.

    Demand is inflated, which draws the search to rankings that have much of it to round.
    """
    for base in range(len(ranks.sent)):
        for other in range(len(ranks.sent)):
            ranks.spare[base, other] = -inflation * ranks.demand[base, other]
            ranks.spare_reversed[base, other] = -inflation * ranks.demand[other, base]
            ranks.link[base, other] = 0.0
    for leg in range(len(ranks.leg_route)):
        route, tail, head = ranks.leg_route[leg], ranks.leg_tail[leg], ranks.leg_head[leg]
        flown = ranks.capacity[route] * point[route] * (tail != head)
        ranks.spare[tail, head] += flown
        ranks.spare_reversed[head, tail] += flown
        ranks.link[tail, head] += flown
        ranks.link[head, tail] += flown


@inner
def _grow_clusters(ranks: Rankings, clusters: Clusters, rank: Ints, classes: int) -> None:
    """Start each class at a busy base; then always attach the base most tied to some class."""
    bases, (tie, best_tie, best_class) = len(rank), clusters
    for c in range(classes):
        fill(tie[c], 0.0, bases)
    for base in range(bases):
        rank[base] = -1
        best_tie[base] = (ranks.sent[base] + ranks.received[base]) * _random(ranks.counts)
    for step in range(bases):
        base = 0
        for other in range(bases):
            if best_tie[other] > best_tie[base]:
                base = other
        rank[base] = step if step < classes else best_class[base]
        best_tie[base] = -np.inf
        add_multiple(tie[rank[base]], 0.5 + _random(ranks.counts), ranks.link[base], bases)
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
def _count_in(ranks: Rankings, ranking: Ranking, base: int, sign: float) -> None:
    bases, c = len(ranking.rank), ranking.rank[base]
    add_multiple(ranking.to_class[c], sign, ranks.spare_reversed[base], bases)
    add_multiple(ranking.from_class[c], sign, ranks.spare[base], bases)


@inner
def _add_up(ranks: Rankings, ranking: Ranking) -> None:
    for c in range(SEPARATION.classes):
        fill(ranking.to_class[c], 0.0, len(ranking.rank))
        fill(ranking.from_class[c], 0.0, len(ranking.rank))
    for base in range(len(ranking.rank)):
        _count_in(ranks, ranking, base, 1.0)


@inner
def _order_classes(ranking: Ranking, classes: int) -> None:
    """Move whole classes up and down the ranking while that leaves less spare."""
    rank, between, in_place = ranking.rank, ranking.between, ranking.in_place
    for c in range(classes):
        fill(between[c], 0.0, classes)
        in_place[c] = c
    for base in range(len(rank)):
        for c in range(classes):
            between[rank[base], c] += ranking.to_class[c, base]
    for turn in range(2 * classes):
        start = best = turn % classes
        moved, least = in_place[start], 0.0
        for step in (-1, 1):
            change, to = 0.0, start + step
            while 0 <= to < classes:
                change += step * (between[moved, in_place[to]] - between[in_place[to], moved])
                if change < least:
                    least, best = change, to
                to += step
        while start != best:
            step = 1 if best > start else -1
            in_place[start] = in_place[start + step]
            start += step
        in_place[best] = moved
    for base in range(len(rank)):
        place = 0
        while in_place[place] != rank[base]:
            place += 1
        rank[base] = place


@inner
def _descend(ranks: Rankings, ranking: Ranking, classes: int, noise: float) -> None:
    """Move single bases to their best class until none gains."""
    for _ in range(8):
        moves = 0
        for base in range(len(ranking.rank)):
            spare = least = present = 0.0
            best = 0
            for c in range(1, classes):
                spare += ranking.to_class[c - 1, base] - ranking.from_class[c, base]
                best = c if spare < least else best
                least = min(least, spare)
                present = spare if c == ranking.rank[base] else present
            if least < present - noise:
                _count_in(ranks, ranking, base, -1.0)
                ranking.rank[base] = best
                _count_in(ranks, ranking, base, 1.0)
                moves += 1
        if moves == 0:
            break


@inner
def _requirement(ranks: Rankings, ranking: Ranking, weight: Floats, circuits: bool) -> float:
    """Write each route's backward capacity to `weight`, and return the backward demand.

    A circuit has as many backward legs if the first class is put last, so then the best such
    turn counts.
    """
    bases, rank = len(ranking.rank), ranking.rank
    fill(weight, 0.0, len(weight))
    for leg in range(len(ranks.leg_route)):
        backward = rank[ranks.leg_tail[leg]] > rank[ranks.leg_head[leg]]
        weight[ranks.leg_route[leg]] += ranks.capacity[ranks.leg_route[leg]] * backward
    need = surplus = extra = 0.0
    for c in range(SEPARATION.classes):
        for base in range(bases):
            ranking.earlier[base] = rank[base] < c
        for base in range(bases):
            if rank[base] == c:
                need += dot(ranks.demand[base], ranking.earlier, bases)
                surplus += ranks.sent[base] - ranks.received[base]
        extra = max(extra, surplus)
    return need + extra * circuits


@kernel
def separate_rankings(
    ranks: Rankings,
    ranking: Ranking,
    clusters: Clusters,
    pool: Pool,
    row: Rounding,
    point: Floats,
    fresh: int,
    known: int,
    circuits: bool,
    inflation: float,
    least: float,
) -> None:
    """Improve `known` kept rankings and `fresh` new ones, and add their rounded cuts."""
    bases, rank, counts = len(ranking.rank), ranking.rank, ranks.counts
    _lay_out(ranks, point, inflation)
    noise = 0.0
    for base in range(bases):
        noise += FLOW_NOISE * ranks.sent[base]
    known = min(known, counts.kept, SEPARATION.kept)
    first = int(_random(counts) * SEPARATION.kept)
    for attempt in range(known + fresh):
        if attempt < known:
            copy(rank, ranks.kept[(first + attempt) % min(counts.kept, SEPARATION.kept)], bases)
            classes = 0
            for base in range(bases):
                classes = max(classes, rank[base] + 1)
        else:
            classes = min(3 + int(_random(counts) * (SEPARATION.classes - 3)), bases)
            _grow_clusters(ranks, clusters, rank, classes)
            _add_up(ranks, ranking)
            _order_classes(ranking, classes)
        _add_up(ranks, ranking)
        _descend(ranks, ranking, classes, noise)
        need = _requirement(ranks, ranking, row.weight, circuits) - noise
        if need > 1e3 * noise and round_requirement(pool, row, point, need, least) >= 0:
            copy(ranks.kept[counts.kept % SEPARATION.kept], rank, bases)
            counts.kept += 1
