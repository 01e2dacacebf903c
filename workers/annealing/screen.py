"""Turning down moves without a trial, by the prices of trials that overloaded their legs.

Extend such prices to every hop by shortest paths, and call them `w`. On any network, cargo that
must be carried pays at least `need`, the sum of its amounts times `w` between its ends. So loads
lie above the knees by at least `short = need - sum of knee x w`, weighted by `w`, and the penalty
is at least `short^2 / (2 x sum of w^2 / slope)`. Both sums are linear in the routes.

The screen is a pool of such prices, as cuts. A new one replaces the one that was used longest ago.
Of several scenarios it knows the first.
"""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import inner, small
from airhaul_jit.lanes import LANES
from airhaul_jit.records import Record, Table
from airhaul_jit.references import by_reference
from airhaul_jit.vectors import copy, dot, fill
from airhaul_lpcore.arrays import Floats, Ints, Singles
from airhaul_workers.annealing.catalogue import NONE, Catalogue
from airhaul_workers.annealing.moves import Change
from airhaul_workers.annealing.trials.state import Flow, Scalars
from airhaul_workers.annealing.trials.ways import tabulate
from airhaul_workers.annealing.tuning import SCREEN
from airhaul_workers.model.problem import Problem

HELD, SQUARES, PENALTY, NEED = range(4)  # the rows of `Screen.kept` and `Screen.trial`


class Pool(Record):
    bases: int
    cuts: int
    clock: int
    knee: float  # as a share of the capacity
    steepness: float


@by_reference
class Screen(NamedTuple):
    pool: Pool
    length: Singles  # [hop, cut]: w. It has no columns if no cargo must be carried.
    kept: Singles  # [row, cut], for the current network
    trial: Singles  # the same under a move
    last_used: Ints
    cargo: Floats  # that must be carried, by hop
    paid: Floats  # the w of a new cut
    bases: Ints  # all, in order


def new_screen(problem: Problem) -> Screen:
    hops, cargo = problem.bases**2, problem.demand_table().ravel()
    cuts = max(SCREEN.least_cuts, min(SCREEN.most_cuts, SCREEN.most_numbers // hops))
    cuts *= bool(cargo.any())
    kept, trial = np.zeros((2, 4, cuts), np.float32)
    length, last_used = np.zeros((hops, cuts), np.float32), np.zeros(cuts, np.int64)
    scratch = np.zeros(hops), np.arange(problem.bases)
    return Screen(Pool.new(bases=problem.bases), length, kept, trial, last_used, cargo, *scratch)


@small
def take_back_lift(screen: Screen) -> None:
    """Set the trial's sums to those of the current network."""
    for row in (HELD, SQUARES):
        copy(screen.trial[row], screen.kept[row], screen.pool.cuts)


@small
def add_lift(screen: Screen, catalogue: Catalogue, route: int, flights: int) -> None:
    """Add flights of a route to the trial's sums."""
    known, held, squares = catalogue.routes[route], screen.trial[HELD], screen.trial[SQUARES]
    capacity = np.float32(flights * known.capacity)
    for leg in catalogue.legs[known.first_leg : known.end_leg]:
        length = screen.length[leg.tail * screen.pool.bases + leg.head]
        for cut in range(screen.pool.cuts):
            held[cut] += capacity * length[cut]
            squares[cut] += capacity * length[cut] * length[cut]


@small
def held_by(screen: Screen, catalogue: Catalogue, route: int, cut: int) -> float:
    """Return what one flight of a route adds to the first sum of a cut."""
    known, total = catalogue.routes[route], 0.0
    for leg in catalogue.legs[known.first_leg : known.end_leg]:
        total += screen.length[leg.tail * screen.pool.bases + leg.head, cut]
    return total * known.capacity


@small
def shortfall(screen: Screen, cut: int) -> float:
    """Return the capacity, weighted by w, that the trial lacks under a cut."""
    return float(screen.kept[NEED, cut] / screen.pool.knee - screen.trial[HELD, cut])


@inner
def worst_cut(screen: Screen, room: float, forgiven: float) -> int:
    """Return the cut under which the trial's least penalty is furthest above `room`, or NONE.

    A share of the current network's own penalty is `forgiven`.
    """
    pool, penalty, before = screen.pool, screen.trial[PENALTY], screen.kept[PENALTY]
    need, held, squares = screen.kept[NEED], screen.trial[HELD], screen.trial[SQUARES]
    knee, steepness = np.float32(pool.knee), np.float32(pool.steepness)
    for cut in range(pool.cuts):
        short = max(need[cut] - knee * held[cut], np.float32(0.0))
        penalty[cut] = steepness * short * (short / max(squares[cut], np.float32(1e-30)))
    worst = NONE
    for cut in range(pool.cuts):
        if penalty[cut] - forgiven * before[cut] > room:
            worst, room = cut, penalty[cut] - forgiven * before[cut]
    if worst != NONE:
        pool.clock += 1
        screen.last_used[worst] = pool.clock
    return worst


@inner
def passes(screen: Screen, catalogue: Catalogue, changes: Table[Change], room: float) -> bool:
    """Whether a move raises the least penalty under each cut by no more than `room`."""
    take_back_lift(screen)
    for change in changes:
        add_lift(screen, catalogue, change.route, change.flights)
    return worst_cut(screen, room, 1.0) == NONE


@inner
def set_network(screen: Screen, catalogue: Catalogue, routes: Ints, terms: Scalars) -> None:
    """Set the network that moves start from, and the terms of its penalty."""
    pool = screen.pool
    pool.knee, pool.steepness = 1.0 - terms.softness, terms.full_price / (2.0 * terms.softness)
    for row in (HELD, SQUARES):
        fill(screen.trial[row], 0.0, pool.cuts)
    for route in routes:
        add_lift(screen, catalogue, route, 1)
    worst_cut(screen, np.inf, 1.0)
    for row in (HELD, SQUARES, PENALTY):
        copy(screen.kept[row], screen.trial[row], pool.cuts)


@inner
def learn(screen: Screen, flow: Flow) -> bool:
    """Keep a trial's prices if they show that it lacks capacity. Then `set_network` is due."""
    pool, legs, ways, paid = screen.pool, flow.legs, flow.ways, screen.paid
    places, dearest = len(legs.cost), flow.scalars.noise
    for leg in range(places):
        dearest = max(dearest, legs.price[leg] if legs.capacity[leg] > 0.0 else 0.0)
    for leg in range(places):
        ways.toll[leg] = legs.price[leg] / dearest
    for first in range(0, pool.bases, LANES):
        goals = screen.bases[first : first + LANES]
        tabulate(flow, ways.toll, ways.no_stay, goals, ways.cost_left)
        for base in range(pool.bases):
            for lane in range(len(goals)):
                least = ways.cost_left[places + base, lane]
                paid[base * pool.bases + first + lane] = min(least, SCREEN.no_way)
    need, held = dot(screen.cargo, paid, len(paid)), 0.0
    for leg in range(places):
        if legs.tail[leg] < pool.bases:
            held += legs.capacity[leg] * paid[legs.tail[leg] * pool.bases + legs.head[leg]]
    if need <= pool.knee * held:
        return False
    cut = 0
    for other in range(len(screen.last_used)):
        if screen.last_used[other] < screen.last_used[cut]:
            cut = other
    pool.cuts, pool.clock = max(pool.cuts, cut + 1), pool.clock + 1
    screen.last_used[cut], screen.kept[NEED, cut] = pool.clock, need
    for hop in range(len(paid)):
        screen.length[hop, cut] = paid[hop]
    return True
