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
from airhaul_jit.lanes import LANES
from airhaul_jit.vectors import fill, span
from airhaul_lpcore.arrays import Flags, Floats, Indices, Ints, Singles
from airhaul_lpcore.tables import add_to_row, copy_row, padded, padded_copy, place_of_largest, table
from airhaul_lpcore.tolerances import FLOW_NOISE
from airhaul_workers.bounds.cuts.mir import Rounding, round_requirement
from airhaul_workers.bounds.cuts.pool import Pool, note_ranks
from airhaul_workers.model.problem import Problem


class Sets(NamedTuple):
    """The problem, laid out for growing sets."""

    first_touch: Ints  # where the legs that touch each base start, in the next three
    touch_route: Indices
    touch_other: Indices  # the base at the other end
    touch_leaves: Flags
    capacity: Floats
    exchanged: Floats  # demand between two bases, both ways together; last, what each sends
    received: Floats
    total_demand: float
    idle: Singles  # `spare` where nothing is flown
    # In shares of all demand: capacity less demand between two bases, both ways together; and last,
    # demand less capacity for all that leaves each base.
    spare: Singles
    seen: Ints  # a hash table of the sets rounded in this call


class Growth(NamedTuple):
    """The set at hand."""

    inside: Floats  # 1 for its bases
    exits: Floats  # how often each route leaves it
    spare_lost: Singles  # one row: if each other base were taken in
    need_added: Floats  # one row
    scratch: Singles


def new_sets(problem: Problem, demand: Floats) -> Sets:
    """For what leaves a set."""
    p, whole = problem, float(demand.sum()) or 1.0
    real = p.leg_tail != p.leg_head
    route, tail, head = p.leg_route[real], p.leg_tail[real], p.leg_head[real]
    base = np.concatenate((tail, head))
    order = np.argsort(base, kind="stable")
    exchanged = padded_copy(np.vstack((demand + demand.T, demand.sum(axis=1))), np.float64)
    idle = padded_copy(exchanged / -whole)
    idle[-1] *= -1.0
    idle[-1, p.bases :] = -np.inf
    return Sets(
        first_touch=np.searchsorted(base[order], np.arange(p.bases + 1)),
        touch_route=np.concatenate((route, route))[order].astype(np.uint32),
        touch_other=np.concatenate((head, tail))[order].astype(np.uint32),
        touch_leaves=order < len(tail),
        capacity=np.minimum(p.capacity, whole, dtype=np.float64),
        exchanged=exchanged,
        received=demand.sum(axis=0),
        total_demand=whole,
        idle=idle,
        spare=table(*idle.shape),
        seen=np.zeros(1 << 12, np.int64),
    )


def entering_sets(problem: Problem, demand: Floats) -> Sets:
    """For what enters a set: all legs and demands are turned round."""
    sets = new_sets(problem, demand.T)
    return sets._replace(touch_leaves=~sets.touch_leaves)


def new_growth(problem: Problem) -> Growth:
    p, width = problem, padded(problem.bases)
    rows = table(1, width), table(1, width, np.float64)
    return Growth(np.zeros(p.bases), np.zeros(p.routes), *rows, table(2, LANES))


@inner
def _lay_out_spare(sets: Sets, point: Floats) -> None:
    bases = len(sets.received)
    copy_row(sets.spare, bases, sets.idle, bases)
    for base in range(bases):
        copy_row(sets.spare, base, sets.idle, base)
        for i in span(sets.first_touch[base], sets.first_touch[base + 1]):
            route = sets.touch_route[i]
            flown = sets.capacity[route] * point[route] / sets.total_demand
            sets.spare[base, sets.touch_other[i]] += flown
            sets.spare[bases, base] -= flown * sets.touch_leaves[i]


@small
def _take_in(sets: Sets, growth: Growth, base: int) -> None:
    """Put a base in the set, and update what it would change to take each other one."""
    growth.inside[base], growth.spare_lost[0, base] = 1.0, -np.inf
    for i in span(sets.first_touch[base], sets.first_touch[base + 1]):
        growth.exits[sets.touch_route[i]] += (
            sets.touch_leaves[i] - growth.inside[sets.touch_other[i]]
        )
    add_to_row(growth.spare_lost, 0, np.float32(1.0), sets.spare, base)
    add_to_row(growth.need_added, 0, -1.0, sets.exchanged, base)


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
    bases, routes, whole = len(sets.received), len(point), sets.total_demand
    _lay_out_spare(sets, point)
    fill(sets.seen, 0, len(sets.seen))
    noise, largest = FLOW_NOISE * whole, 0.0
    for route in range(routes):
        largest = max(largest, sets.capacity[route])
    for order in range(len(orders)):
        fill(growth.exits, 0.0, routes)
        fill(growth.inside, 0.0, bases)
        copy_row(growth.spare_lost, 0, sets.spare, bases)
        copy_row(growth.need_added, 0, sets.exchanged, bases)
        spare = need = surplus = 0.0
        name = base = 0
        for size in range(bases - 1):
            if size < orders.shape[1]:
                base = orders[order, size]
            else:
                base = place_of_largest(growth.spare_lost, 0, growth.scratch)
            name ^= int(np.int64(base * 7919 + 104729) ** 3 * 6364136223846793005 >> 7)  # it wraps
            is_new = sets.seen[name & (len(sets.seen) - 1)] != name
            if not is_new and size + 1 >= orders.shape[1]:
                break  # it would grow as it did before
            sets.seen[name & (len(sets.seen) - 1)] = name
            spare -= growth.spare_lost[0, base] * whole
            need += growth.need_added[0, base]
            surplus += sets.received[base] - sets.exchanged[bases, base]
            _take_in(sets, growth, base)
            extra = max(surplus, 0.0) * circuits
            if is_new and spare - extra < 0.8 * largest and need + extra > 1e3 * noise:
                for route in range(routes):
                    row.weight[route] = sets.capacity[route] * growth.exits[route]
                place = round_requirement(pool, row, point, need + extra - noise, least)
                note_ranks(pool, place, growth.inside, bases)
