"""Rankings: partitions of the bases into three or more ranked classes.

Cargo that goes from a later class to an earlier one must ride at least one leg that does. So the
capacity of all backward legs covers all backward demand. A cut set is the case of two classes;
more classes see what it cannot, that cargo on one-way circuits must go the long way round.

A ranking starts from clusters grown round a few busy bases, from the distances to or from one base
under recent prices (see `metrics`), or from a ranking that gave a cut before. Single bases then
change class while that leaves less spare capacity. One costs O(bases^2). The search is in single
precision and in shares of all demand; the cut is then worked out in double.
"""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import inner, kernel, small
from airhaul_jit.lanes import LANES, larger, load, smaller, spread, store, total, where_positive
from airhaul_jit.records import Record
from airhaul_jit.vectors import copy, fill, span
from airhaul_lpcore.arrays import Floats, Indices, Ints, Singles
from airhaul_lpcore.tables import (
    add_to_row,
    copy_row,
    fill_row,
    padded,
    padded_copy,
    place_of_largest,
    table,
)
from airhaul_lpcore.tolerances import FLOW_NOISE
from airhaul_workers.bounds.cuts.mir import Rounding, round_requirement
from airhaul_workers.bounds.cuts.pool import Pool, note_ranks
from airhaul_workers.bounds.cuts.tuning import SEPARATION
from airhaul_workers.model.problem import Problem

Single = np.float32
_LEAST_GAIN = Single(2e-6)  # of a move; less may be rounding


class RankingCounts(Record):
    seed: int
    kept: int  # rankings that gave cuts, ever


class Rankings(NamedTuple):
    """The problem, its capacity at a point, and the rankings that gave cuts."""

    first_leg: Ints
    leg_tail: Indices
    leg_head: Indices
    capacity: Floats
    demand: Floats
    total_demand: float
    sent: Floats  # by each base
    received: Floats
    # These two have a row for what leaves each base, and then one for what enters each.
    idle: Singles  # `spare` where nothing is flown
    spare: Singles  # capacity less inflated demand
    link: Singles  # capacity, between two bases, both ways together
    kept: Indices
    counts: RankingCounts


class Ranking(NamedTuple):
    """The ranking at hand."""

    rank: Indices  # the class of each base
    level: Floats  # one row: the same
    to_class: Singles  # [c, b]: spare from base b to class c
    from_class: Singles  # [c, b]: spare from class c to base b
    between: Floats  # spare from class to class
    in_place: Ints  # the class at each place, while they are put in order
    surplus: Floats  # what each class sends, less what it receives
    tie: Singles  # [c, b]: of base b to class c; and last, to its best class
    scratch: Singles


def new_rankings(problem: Problem, demand: Floats) -> tuple[Rankings, Ranking]:
    p, classes, width = problem, SEPARATION.classes, padded(problem.bases)
    whole = float(demand.sum()) or 1.0
    ranks = Rankings(
        first_leg=p.first_leg,
        leg_tail=p.leg_tail.astype(np.uint32),
        leg_head=p.leg_head.astype(np.uint32),
        capacity=np.minimum(p.capacity, whole, dtype=np.float64),
        demand=padded_copy(demand, np.float64),
        total_demand=whole,
        sent=demand.sum(axis=1),
        received=demand.sum(axis=0),
        idle=padded_copy(np.vstack((demand, demand.T)) * (-SEPARATION.inflation / whole)),
        spare=table(2 * p.bases, width),
        link=table(p.bases, width),
        kept=np.zeros((SEPARATION.kept, p.bases), np.uint32),
        counts=RankingCounts.new(seed=1),
    )
    ranking = Ranking(
        rank=np.zeros(p.bases, np.uint32),
        level=table(1, width, np.float64),
        to_class=table(classes, width),
        from_class=table(classes, width),
        between=np.zeros((classes, classes)),
        in_place=np.zeros(classes, np.int64),
        surplus=np.zeros(classes),
        tie=table(classes + 1, width),
        scratch=table(classes + 1, LANES),
    )
    return ranks, ranking


@small
def _random(counts: RankingCounts) -> float:
    counts.seed = counts.seed * 48271 % 2147483647
    return counts.seed / 2147483647.0


@small
def _lay_out(ranks: Rankings, point: Floats) -> None:
    """Fill the tables of spare capacity and links at `point`.

    Demand is inflated, which draws the search to rankings that have much of it to round.
    """
    bases = len(ranks.sent)
    for row in range(2 * bases):
        copy_row(ranks.spare, row, ranks.idle, row)
        fill_row(ranks.link, row // 2, Single(0.0))
    for route in range(len(point)):
        flown = ranks.capacity[route] * point[route] / ranks.total_demand
        for leg in range(ranks.first_leg[route], ranks.first_leg[route + 1] * (flown > 0.0)):
            tail, head = ranks.leg_tail[leg], ranks.leg_head[leg]
            if tail != head:
                ranks.spare[tail, head] += flown
                ranks.spare[bases + head, tail] += flown
                ranks.link[tail, head] += flown
                ranks.link[head, tail] += flown


@inner
def _grow_clusters(ranks: Rankings, ranking: Ranking, classes: int) -> None:
    """Start each class at a busy base; then always attach the base most tied to some class."""
    rank, tie, best = ranking.rank, ranking.tie, SEPARATION.classes
    fill_row(tie, best, Single(-np.inf))
    for base in range(len(rank)):
        traffic = (ranks.sent[base] + ranks.received[base]) / ranks.total_demand
        tie[best, base] = 1e-9 * traffic * _random(ranks.counts)
    for c in range(best):
        copy_row(tie, c, tie, best)
    for step in range(len(rank)):
        base, own = place_of_largest(tie, best, ranking.scratch), 0
        for c in range(classes):
            own += (c - own) * (tie[c, base] > tie[own, base])
        rank[base] = own = step if step < classes else own
        for c in range(best + 1):
            tie[c, base] = -np.inf
        add_to_row(tie, own, Single(0.5 + _random(ranks.counts)), ranks.link, base)
        for b in range(0, tie.shape[1] * (step >= classes - 1), LANES):
            most = larger(load(tie, 0, b), larger(load(tie, 1, b), load(tie, 2, b)))
            for c in range(3, classes):
                most = larger(load(tie, c, b), most)
            store(tie, best, b, most)


@small
def _rank_by_distance(ranks: Rankings, rank: Indices, distance: Singles, classes: int) -> None:
    """Rank the bases by distance to or from a random one, so that priced legs lead backwards."""
    centre, away = int(_random(ranks.counts) * len(rank)), _random(ranks.counts) < 0.5
    furthest = 1e-3
    for base in range(len(rank)):
        furthest = max(furthest, distance[centre, base] if away else distance[base, centre])
    for base in range(len(rank)):
        height = furthest - distance[centre, base] if away else distance[base, centre]
        rank[base] = min(int(height / furthest * classes), classes - 1)


@small
def _count_in(ranks: Rankings, ranking: Ranking, base: int, sign: float) -> None:
    bases, c = len(ranking.rank), ranking.rank[base]
    add_to_row(ranking.to_class, c, Single(sign), ranks.spare, bases + base)
    add_to_row(ranking.from_class, c, Single(sign), ranks.spare, base)


@inner
def _add_up(ranks: Rankings, ranking: Ranking) -> None:
    for c in range(SEPARATION.classes):
        fill_row(ranking.to_class, c, Single(0.0))
        fill_row(ranking.from_class, c, Single(0.0))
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
        for c in range(classes):
            place += c * (in_place[c] == rank[base])
        rank[base] = place


@small
def _weigh_classes(ranking: Ranking, first: int, classes: int) -> None:
    """For a lane's width of bases, write the spare in each class to `scratch`; last, the least."""
    spare = least = spread(Single(0.0))
    store(ranking.scratch, 0, 0, spare)
    for c in range(1, classes):
        spare = spare + (load(ranking.to_class, c - 1, first) - load(ranking.from_class, c, first))
        least = smaller(spare, least)
        store(ranking.scratch, c, 0, spare)
    store(ranking.scratch, SEPARATION.classes, 0, least)


@inner
def _descend(ranks: Rankings, ranking: Ranking, classes: int) -> None:
    """Move single bases to their best class until none gains."""
    rank, spare = ranking.rank, ranking.scratch
    for _ in range(8):
        moves = 0
        for first in range(0, len(rank), LANES):
            _weigh_classes(ranking, first, classes)
            for lane in range(min(LANES, len(rank) - first)):
                base, least = first + lane, spare[SEPARATION.classes, lane]
                if least < spare[rank[base], lane] - _LEAST_GAIN:
                    _count_in(ranks, ranking, base, -1.0)
                    for c in range(classes):
                        rank[base] = c if spare[c, lane] == least else rank[base]
                    _count_in(ranks, ranking, base, 1.0)
                    _weigh_classes(ranking, first, classes)
                    moves += 1
        if moves == 0:
            break


@inner
def _requirement(ranks: Rankings, ranking: Ranking, weight: Floats, circuits: bool) -> float:
    """Write each route's backward capacity to `weight`, and return the backward demand.

    A circuit has as many backward legs if the first class is put last, so then the best such
    turn counts.
    """
    rank, level = ranking.rank, ranking.level
    for route in range(len(weight)):
        backward = 0
        for leg in span(ranks.first_leg[route], ranks.first_leg[route + 1]):
            backward += rank[ranks.leg_tail[leg]] > rank[ranks.leg_head[leg]]
        weight[route] = ranks.capacity[route] * backward
    fill(ranking.surplus, 0.0, SEPARATION.classes)
    for base in range(len(rank)):
        level[0, base] = rank[base]
        ranking.surplus[rank[base]] += ranks.sent[base] - ranks.received[base]
    need = spread(0.0)
    for first in range(0, level.shape[1], LANES):
        levels = load(level, 0, first)
        for base in range(len(rank)):
            need = need + where_positive(level[0, base] - levels, load(ranks.demand, base, first))
    surplus = extra = 0.0
    for c in range(SEPARATION.classes):
        surplus += ranking.surplus[c]
        extra = max(extra, surplus)
    return float(total(need) + extra * circuits)


@kernel
def separate_rankings(
    ranks: Rankings,
    ranking: Ranking,
    pool: Pool,
    row: Rounding,
    point: Floats,
    distance: Singles,
    tries: tuple[int, int, int],
    circuits: bool,
) -> None:
    """Improve rankings, and add their rounded cuts.

    `tries` says how many start from kept ones, from clusters, and from `distance`.
    """
    known, fresh, priced = tries
    bases, rank, counts = len(ranking.rank), ranking.rank, ranks.counts
    _lay_out(ranks, point)
    noise, least = FLOW_NOISE * ranks.total_demand, SEPARATION.least_efficacy
    known = min(known, counts.kept, SEPARATION.kept)
    first = int(_random(counts) * SEPARATION.kept)
    for attempt in range(known + fresh + priced):
        classes = min(3 + int(_random(counts) * (SEPARATION.classes - 3)), bases)
        if attempt < known:
            copy(rank, ranks.kept[(first + attempt) % min(counts.kept, SEPARATION.kept)], bases)
            classes = 0
            for base in range(bases):
                classes = max(classes, rank[base] + 1)
        elif attempt < known + fresh:
            _grow_clusters(ranks, ranking, classes)
            _add_up(ranks, ranking)
            _order_classes(ranking, classes)
        else:
            _rank_by_distance(ranks, rank, distance, classes)
        _add_up(ranks, ranking)
        _descend(ranks, ranking, classes)
        need = _requirement(ranks, ranking, row.weight, circuits) - noise
        place = round_requirement(pool, row, point, need, least) if need > 1e3 * noise else -1
        if place >= 0:
            note_ranks(pool, place, ranking.level[0], bases)
            copy(ranks.kept[counts.kept % SEPARATION.kept], rank, bases)
            counts.kept += 1
