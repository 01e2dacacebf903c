"""Cut sets: the routes out of a set of bases must carry all demand that leaves it.

Sets are grown from each base, always by the base that leaves the least spare capacity, and each
set that is nearly tight is rounded. The same is then done for what enters a set, by turning all
legs and demands round. Where a flow LP has fallen short, sets also grow by distance under its
prices, which finds bottlenecks that lie far apart. One set costs O(bases) to find and O(routes) to
round.
"""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import inner, kernel, small
from airhaul_jit.vectors import copy, fill
from airhaul_lpcore.arrays import Flags, Floats, Ints
from airhaul_lpcore.tolerances import FLOW_NOISE
from airhaul_workers.bounds.cuts.mir import Rounding, round_requirement
from airhaul_workers.bounds.cuts.pool import Pool
from airhaul_workers.model.problem import Problem


class Sets(NamedTuple):
    """The problem, laid out for growing sets."""

    first_touch: Ints  # where the legs that touch each base start, in the next three
    touch_route: Ints
    touch_other: Ints  # the base at the other end
    touch_leaves: Flags
    capacity: Floats
    exchanged: Floats  # demand between two bases, both ways together
    sent: Floats  # by each base
    received: Floats
    spare: Floats  # capacity at the point less demand, both ways together
    spare_out: Floats  # the same for all that leaves each base
    seen: Ints  # a hash table of the sets rounded in this call


class Growth(NamedTuple):
    """The set at hand."""

    inside: Floats  # 1 for its bases
    exits: Floats  # how often each route leaves it
    spare_change: Floats  # if each other base were taken in
    need_change: Floats


def new_sets(problem: Problem, demand: Floats) -> tuple[Sets, Sets]:
    """For what leaves a set, and turned round for what enters one."""
    p = problem
    real = p.leg_tail != p.leg_head
    route, tail, head = p.leg_route[real], p.leg_tail[real], p.leg_head[real]
    base = np.concatenate((tail, head))
    order = np.argsort(base, kind="stable")
    sets = Sets(
        first_touch=np.searchsorted(base[order], np.arange(p.bases + 1)),
        touch_route=np.tile(route, 2)[order],
        touch_other=np.concatenate((head, tail))[order],
        touch_leaves=order < len(tail),
        capacity=p.capacity.astype(np.float64),
        exchanged=demand + demand.T,
        sent=demand.sum(axis=1),
        received=demand.sum(axis=0),
        spare=np.empty((p.bases, p.bases)),
        spare_out=np.empty(p.bases),
        seen=np.zeros(1 << 13, np.int64),
    )
    return sets, sets._replace(
        touch_leaves=~sets.touch_leaves, sent=sets.received, received=sets.sent
    )


def new_growth(problem: Problem) -> Growth:
    return Growth(np.zeros(problem.bases), np.zeros(problem.routes), *np.zeros((2, problem.bases)))


@inner
def _lay_out_spare(sets: Sets, point: Floats) -> None:
    bases = len(sets.spare)
    for base in range(bases):
        row = sets.spare[base]
        for other in range(bases):
            row[other] = -sets.exchanged[base, other]
        out = -sets.sent[base]
        for i in range(sets.first_touch[base], sets.first_touch[base + 1]):
            flown = sets.capacity[sets.touch_route[i]] * point[sets.touch_route[i]]
            row[sets.touch_other[i]] += flown
            out += flown * sets.touch_leaves[i]
        sets.spare_out[base] = out


@small
def _take_in(sets: Sets, growth: Growth, base: int) -> None:
    """Put a base in the set, and update what it would change to take each other one."""
    growth.inside[base] = 1.0
    for i in range(sets.first_touch[base], sets.first_touch[base + 1]):
        growth.exits[sets.touch_route[i]] += (
            sets.touch_leaves[i] - growth.inside[sets.touch_other[i]]
        )
    for other in range(len(growth.inside)):
        growth.spare_change[other] -= sets.spare[base, other]
        growth.need_change[other] -= sets.exchanged[base, other]
    growth.spare_change[base] = np.inf


@small
def _least_spare(growth: Growth, base: int) -> int:
    for other in range(len(growth.inside)):
        if growth.spare_change[other] < growth.spare_change[base]:
            base = other
    return base


@kernel
def separate_cut_sets(
    sets: Sets,
    growth: Growth,
    pool: Pool,
    row: Rounding,
    point: Floats,
    orders: Ints,
    circuits: bool,
    least: float,
) -> None:
    """Add the cuts of growing sets. Each takes in a row of `orders` first, and then chooses.

    With `circuits`, as much capacity enters a set as leaves it, so the greater demand counts.
    """
    bases, routes = len(sets.spare), len(point)
    _lay_out_spare(sets, point)
    fill(sets.seen, 0, len(sets.seen))
    noise = largest = 0.0
    for base in range(bases):
        noise += FLOW_NOISE * sets.sent[base]
    for route in range(routes):
        largest = max(largest, sets.capacity[route])
    for order in range(len(orders)):
        fill(growth.exits, 0.0, routes)
        fill(growth.inside, 0.0, bases)
        copy(growth.spare_change, sets.spare_out, bases)
        copy(growth.need_change, sets.sent, bases)
        spare = need = surplus = 0.0
        name = base = 0
        for size in range(bases - 1):
            is_given = size < orders.shape[1]
            base = orders[order, size] if is_given else _least_spare(growth, base)
            name ^= int(np.int64(base * 7919 + 104729) ** 3 * 6364136223846793005 >> 7)  # it wraps
            is_new = sets.seen[name & (len(sets.seen) - 1)] != name
            if not is_new and size + 1 >= orders.shape[1]:
                break  # it would grow as it did before
            sets.seen[name & (len(sets.seen) - 1)] = name
            spare += growth.spare_change[base]
            need += growth.need_change[base]
            surplus += sets.received[base] - sets.sent[base]
            _take_in(sets, growth, base)
            extra = max(surplus, 0.0) * circuits
            if is_new and spare - extra < 0.8 * largest and need + extra > 1e3 * noise:
                for route in range(routes):
                    row.weight[route] = sets.capacity[route] * growth.exits[route]
                round_requirement(pool, row, point, need + extra - noise, least)
