"""Cut sets: the routes out of a set of bases must carry all demand that leaves it.

Sets are grown from each base, always by the base that leaves the least spare capacity, and each
set that is nearly tight is rounded. The same is then done for what enters a set, by turning all
legs and demands round. One set costs O(bases) to find and O(routes) to round.
"""

from typing import NamedTuple

import numpy as np

from airhaul_lpcore.arrays import Floats, Ints
from airhaul_lpcore.compiler import inner, kernel, small
from airhaul_lpcore.tolerances import FLOW_NOISE
from airhaul_lpcore.vectors import fill
from airhaul_workers.cuts.pool import Pool
from airhaul_workers.cuts.rounding import WEIGHT, round_requirement
from airhaul_workers.problem import Problem

# Rows of `Sets.scratch`
INSIDE, SPARE_CHANGE, NEED_CHANGE, SPARE_OUT = range(4)


class Sets(NamedTuple):
    """One direction of the problem, laid out for growing sets."""

    first_touch: Ints  # the legs that touch each base, as rows of `touch`
    touch: Ints  # the route, the base at the other end, and 1 if the leg leaves
    capacity: Floats
    exchanged: Floats  # demand between two bases, both ways together
    balance: Floats  # what each base sends, and what it receives
    spare: Floats  # capacity at the point less demand, both ways together
    exits: Floats  # how often each route leaves the set
    scratch: Floats
    seen: Ints  # a hash table of the sets rounded in this call


def new_sets(problem: Problem, demand: Floats) -> Sets:
    p = problem
    real = p.leg_tail != p.leg_head
    route, tail, head = p.leg_route[real], p.leg_tail[real], p.leg_head[real]
    base = np.concatenate((tail, head))
    leaves = np.arange(len(base)) < len(tail)
    touch = np.column_stack((np.tile(route, 2), np.concatenate((head, tail)), leaves))
    order = np.argsort(base, kind="stable")
    return Sets(
        np.searchsorted(base[order], np.arange(p.bases + 1)),
        np.ascontiguousarray(touch[order], np.int64),
        p.capacity.astype(np.float64),
        demand + demand.T,
        np.stack((demand.sum(axis=1), demand.sum(axis=0))),
        np.empty((p.bases, p.bases)),
        np.zeros(p.routes),
        np.zeros((4, p.bases)),
        np.zeros(1 << 13, np.int64),
    )


@inner
def _lay_out_spare(sets: Sets, point: Floats, inwards: int) -> None:
    bases = len(sets.spare)
    for base in range(bases):
        row = sets.spare[base]
        for other in range(bases):
            row[other] = -sets.exchanged[base, other]
        out = -sets.balance[inwards, base]
        for i in range(sets.first_touch[base], sets.first_touch[base + 1]):
            route = sets.touch[i, 0]
            flown = sets.capacity[route] * point[route]
            row[sets.touch[i, 1]] += flown
            out += flown * (sets.touch[i, 2] != inwards)
        sets.scratch[SPARE_OUT, base] = out


@small
def _take_in(sets: Sets, base: int, inwards: int) -> None:
    """Put a base in the set, and update what it would change to take each other one."""
    inside = sets.scratch[INSIDE]
    inside[base] = 1.0
    for i in range(sets.first_touch[base], sets.first_touch[base + 1]):
        leaves = 1.0 * (sets.touch[i, 2] != inwards)
        sets.exits[sets.touch[i, 0]] += leaves - inside[sets.touch[i, 1]]
    spare_change, need_change = sets.scratch[SPARE_CHANGE], sets.scratch[NEED_CHANGE]
    for other in range(len(inside)):
        spare_change[other] -= sets.spare[base, other]
        need_change[other] -= sets.exchanged[base, other]
    spare_change[base] = np.inf


@kernel
def separate_cut_sets(
    sets: Sets,
    pool: Pool,
    scratch: Floats,
    point: Floats,
    seeds: Ints,
    inwards: int,
    circuits: bool,
    least: float,
) -> int:
    """Add the cuts of sets grown from `seeds`, and return how many.

    With `circuits`, as much capacity enters a set as leaves it, so the greater demand counts.
    """
    bases, routes = len(sets.spare), len(sets.exits)
    _lay_out_spare(sets, point, inwards)
    fill(sets.seen, 0, len(sets.seen))
    noise = largest = 0.0
    for base in range(bases):
        noise += FLOW_NOISE * sets.balance[0, base]
    for route in range(routes):
        largest = max(largest, sets.capacity[route])
    spare_change, need_change = sets.scratch[SPARE_CHANGE], sets.scratch[NEED_CHANGE]
    added = 0
    for seed in range(len(seeds)):
        fill(sets.exits, 0.0, routes)
        for base in range(bases):
            sets.scratch[INSIDE, base] = 0.0
            spare_change[base] = sets.scratch[SPARE_OUT, base]
            need_change[base] = sets.balance[inwards, base]
        base = seeds[seed]
        spare = need = surplus = 0.0
        name = 0
        for _ in range(bases - 1):
            name ^= (base * 7919 + 104729) ** 3 * 6364136223846793005 >> 7
            if sets.seen[name & (len(sets.seen) - 1)] == name:
                break  # it would grow as it did before
            sets.seen[name & (len(sets.seen) - 1)] = name
            spare += spare_change[base]
            need += need_change[base]
            surplus += sets.balance[1 - inwards, base] - sets.balance[inwards, base]
            _take_in(sets, base, inwards)
            extra = max(surplus, 0.0) * circuits
            if spare - extra < 0.8 * largest and need + extra > 1e3 * noise:
                for route in range(routes):
                    scratch[WEIGHT, route] = sets.capacity[route] * sets.exits[route]
                added += round_requirement(pool, scratch, point, need + extra - noise, least) >= 0
            for other in range(bases):
                if spare_change[other] < spare_change[base]:
                    base = other
    return added
