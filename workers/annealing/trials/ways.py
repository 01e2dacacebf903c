"""Cheap ways that are in time, from tables of what is left to go.

The tables come from Bellman and Ford's method, backwards along the routes, for eight destinations
to a vector instruction. That is far quicker than a tree for each base, since a way changes aircraft
only a few times. A depth-first search then follows the least cost, and turns back where the least
time left would miss the deadline. In single precision that is good enough to guide a search.

A table has a row for each place of a leg (having boarded it), one for each base (having landed
there), and a last one for a leg that does not exist. On a timetable the wait at a base depends on
both legs, so the times look at each connection, and the rows of the bases promise no wait at all.
"""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import inner, small
from airhaul_jit.lanes import LANES, larger, load, smaller, spread, store, total
from airhaul_jit.vectors import fill, span
from airhaul_lpcore.arrays import Ints, Singles
from airhaul_lpcore.clock import ANY_TIME
from airhaul_workers.annealing.catalogue import NONE
from airhaul_workers.annealing.trials.state import Flow, Step, Ways, after_change, wait_for

NO_WAY, LONGEST = 1e30, 1e25  # the second is for one leg
ROUNDING = 1.0 + 1e-5
WORK_OF_LEG, WORK_OF_STOP = 3, 15  # in a pass, and in a search


class Goal(NamedTuple):
    """A destination's column in the tables, and what a way to it must keep to."""

    block: int  # of the times; 0 without deadlines
    lane: int
    to_beat: float
    deadline: float
    ready: float


@inner
def link(flow: Flow) -> None:
    """List the open legs: by their tails, and each route's backwards."""
    legs, ways = flow.legs, flow.ways
    first, count = ways.first_out, 0
    fill(first, 0, len(first))
    for leg in range(flow.scalars.places - 1, -1, -1):
        if legs.capacity[leg] > 0.0:
            first[legs.tail[leg]] += 1
            ways.backwards[count], count = leg, count + 1
    for base in range(1, len(first)):
        first[base] += first[base - 1]
    for leg in ways.backwards[:count]:
        first[legs.tail[leg]] -= 1
        ways.out_leg[first[legs.tail[leg]]] = leg


@inner
def tabulate(flow: Flow, length: Singles, stay: Singles, goals: Ints, table: Singles) -> None:
    """Fill a table with the least sums of `length` to each of up to eight `goals`.

    `length` has an entry for each row: for a base, that of a change. `stay` is for staying aboard.
    """
    legs, ways = flow.legs, flow.ways
    places, order = len(legs.cost), ways.backwards[: ways.first_out[-1]]
    for row in range(len(table)):
        store(table, row, 0, spread(np.float32(NO_WAY)))
    for lane in range(len(goals)):
        table[places + goals[lane], lane] = 0.0
    gain, bases = 1.0, flow.scalars.bases
    first, end = goals[0] // bases * bases, (goals[-1] // bases + 1) * bases  # of their scenarios
    while gain > 0.0:
        gains = spread(np.float32(0.0))
        for leg in order:
            if not first <= legs.tail[leg] < end:
                continue
            at, onward, tail = np.uint64(leg), legs.onward[leg], places + legs.tail[leg]
            aboard = load(table, len(table) - 1 if onward == NONE else onward, 0) + stay[at]
            least = smaller(aboard, load(table, places + legs.head[at], 0)) + length[at]
            gains = gains + (load(table, at, 0) - smaller(least, load(table, at, 0)))
            store(table, at, 0, least)
            landed = smaller(load(table, tail, 0), least + length[np.uint64(tail)])
            store(table, tail, 0, larger(landed, np.float32(0.0)))  # else a slow, masked store
        gain = total(gains)
        flow.scalars.work += WORK_OF_LEG * len(order)


@inner
def _tabulate_connections(flow: Flow, goals: Ints, table: Singles) -> None:
    """Fill a table with the least times on a timetable to each of up to eight `goals`."""
    scalars, legs, ways = flow.scalars, flow.legs, flow.ways
    places, order = len(legs.cost), ways.backwards[: ways.first_out[-1]]
    for row in range(len(table)):
        store(table, row, 0, spread(np.float32(NO_WAY)))
    for lane in range(len(goals)):
        table[places + goals[lane], lane] = 0.0
    gain = 1.0
    while gain > 0.0:
        gains = spread(np.float32(0.0))
        for leg in order:
            at, onward, head = np.uint64(leg), legs.onward[leg], legs.head[leg]
            aboard = load(table, len(table) - 1 if onward == NONE else onward, 0) + ways.stay[at]
            least = smaller(aboard, load(table, places + head, 0))
            now, change = after_change(flow, at), ways.time[np.uint64(places + head)]
            first, end = ways.first_out[head], ways.first_out[head + 1]
            for place in span(first, end if change < LONGEST / 2 else first):
                other = ways.out_leg[place]
                wait = np.float32(wait_for(scalars, now, legs.departure[np.uint64(other)]))
                wait = np.float32(LONGEST) if other == onward else change + wait
                least = smaller(least, load(table, other, 0) + wait)
            least = smaller(least + ways.time[at], load(table, at, 0))
            gains = gains + (load(table, at, 0) - least)
            store(table, at, 0, least)
            scalars.work += WORK_OF_LEG * (1 + end - first)
        gain = total(gains)
    for row in range(places, len(table) - 1):
        store(table, row, 0, spread(np.float32(0.0)))


@small
def goals_of(ways: Ways, block: int) -> tuple[int, int]:
    """Return the range of a block's destinations in `ways.goals`."""
    return LANES * block, min(LANES * (block + 1), len(ways.goals))


@inner
def tabulate_times(flow: Flow) -> None:
    """Work out the least times to all destinations, if there are deadlines."""
    ways = flow.ways
    for block in range(len(ways.time_left) if flow.scalars.is_timed else 0):
        first, end = goals_of(ways, block)
        if flow.scalars.period > 0.0:
            _tabulate_connections(flow, ways.goals[first:end], ways.time_left[block])
        else:
            tabulate(flow, ways.time, ways.stay, ways.goals[first:end], ways.time_left[block])


@inner
def tabulate_costs(flow: Flow, block: int) -> None:
    """Work out the least costs to a block of destinations, at the present prices."""
    legs, ways = flow.legs, flow.ways
    for leg in range(len(legs.cost)):
        ways.cost[leg] = min(legs.cost[leg] + legs.price[leg], LONGEST)
    for hub in range(flow.scalars.places, len(legs.cost)):
        change_cost = flow.cargo.change_cost[legs.tail[hub]] + legs.price[hub]
        ways.cost[len(legs.cost) + legs.tail[hub]] = min(change_cost, LONGEST)
    first, end = goals_of(ways, block)
    tabulate(flow, ways.cost, ways.no_stay, ways.goals[first:end], ways.cost_left)


@small
def least_from(ways: Ways, table: Singles, base: int, lane: int) -> float:
    """Return a table's least entry among the legs that leave a base."""
    least = np.float32(NO_WAY)
    for at in range(ways.first_out[base], ways.first_out[base + 1]):
        least = min(least, table[np.uint64(ways.out_leg[np.uint64(at)]), np.uint64(lane)])
    return float(least)


@small
def least_time(flow: Flow, demand: int, block: int, lane: int) -> float:
    """Return the time of a demand's quickest way."""
    ways, origin, ready = flow.ways, flow.cargo.origin[demand], flow.cargo.ready[demand]
    if ready == ANY_TIME:
        return least_from(ways, ways.time_left[block], origin, lane)
    least = NO_WAY
    for leg in ways.out_leg[ways.first_out[origin] : ways.first_out[origin + 1]]:
        wait = wait_for(flow.scalars, ready, flow.legs.departure[leg])
        least = min(least, wait + ways.time_left[block, leg, lane])
    return least


@small
def _next_leg(flow: Flow, step: Step, base: int, goal: Goal, following: Step) -> float:
    """Set the `following` step to the cheapest that is timely and not yet tried, or leave it.

    Return the least cost in all by that step, which is the goal's `to_beat` if there is none.
    """
    legs, ways, lane, row = flow.legs, flow.ways, np.uint64(goal.lane), len(flow.legs.cost) + base
    cost_left, time_left = ways.cost_left, ways.time_left[goal.block]
    least, best, onward = goal.to_beat, NONE, NONE
    cost, time, now = step.cost, step.time, goal.ready
    if step.leg != NONE:
        onward, stayed = legs.onward[step.leg], time + ways.stay[step.leg]
        if onward != NONE and stayed + time_left[onward, lane] <= goal.deadline:
            whole = cost + cost_left[onward, lane]
            if step.tried < whole < least:
                least, following.leg = whole, onward
                following.cost, following.time = (
                    cost + ways.cost[onward],
                    stayed + ways.time[onward],
                )
        if cost + cost_left[row, lane] >= least or time + time_left[row, lane] > goal.deadline:
            return least  # no change of aircraft can do better
        cost, time = cost + ways.cost[row], time + ways.time[row]
        now = after_change(flow, step.leg) if flow.scalars.period > 0.0 else ANY_TIME
    for at in span(ways.first_out[base], ways.first_out[base + 1]):
        leg = ways.out_leg[at]
        whole = cost + cost_left[np.uint64(leg), lane]
        wait = wait_for(flow.scalars, now, legs.departure[np.uint64(leg)])
        is_timely = time + wait + time_left[np.uint64(leg), lane] <= goal.deadline
        is_better = (step.tried < whole) & (whole < least) & is_timely & (leg != onward)
        least, best = (whole if is_better else least), (leg if is_better else best)
    if best != NONE:
        following.leg, time = best, time + wait_for(flow.scalars, now, legs.departure[best])
        following.cost, following.time = cost + ways.cost[best], time + ways.time[best]
    return least


@inner
def find_way(flow: Flow, demand: int, goal: Goal, patience: int) -> int:
    """Write a timely way that costs less than `goal.to_beat` to `ways.steps`.

    Return its number of legs; 0 if there is none, or after `patience` dead ends.
    """
    steps, depth, dead_ends = flow.ways.steps, 0, 0
    steps[0].cost, steps[0].time, steps[0].tried, steps[0].leg = 0.0, 0.0, -1.0, NONE
    is_advancing = True
    while 0 <= depth < len(steps) - 1 and dead_ends < patience:
        flow.scalars.work += WORK_OF_STOP
        step, following = steps[depth], steps[depth + 1]
        base = flow.legs.head[step.leg] if depth else flow.cargo.origin[demand]
        if base == flow.cargo.destination[demand]:
            return depth
        least = _next_leg(flow, step, base, goal, following)
        if least < goal.to_beat:
            step.tried, following.tried, depth = least, -1.0, depth + 1
        else:
            depth, dead_ends = depth - 1, dead_ends + int(is_advancing)
        is_advancing = least < goal.to_beat
    return 0
