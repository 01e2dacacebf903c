"""The fastest way for each demand, with no compiled code, so that `check` starts at once.

The graph has a node for arriving on each leg. Cargo cannot *change* to the leg that it would stay
aboard for, though a change may be quicker than the stop. So the legs that leave a base are put in
a row, with one chain of nodes that leads to all before a leg and one to all after it. On a
timetable each connection has its own wait, and so its own edge.
"""

import numpy as np

from airhaul.tables.text import number
from airhaul_lpcore.arrays import Floats, Ints
from airhaul_workers.model.problem import Problem

_MOST_CONNECTIONS = 20_000_000  # beyond which a timetable is given its least waits


def fastest_times(problem: Problem, legs: Ints, delay: Floats | None = None) -> Floats:
    """Return each demand's least time over `legs`, which make up whole routes; inf for no way.

    Without a timetable, `delay` may lengthen the stop after each of the problem's legs.
    """
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import dijkstra

    legs = legs[np.argsort(problem.leg_tail[legs], kind="stable")]
    tail, head, flying = problem.leg_tail[legs], problem.leg_head[legs], problem.leg_time[legs]
    count, bases = len(legs), problem.bases
    arrive, up_to, onwards = np.arange(3 * count).reshape(3, count)
    start, end = 3 * count + np.arange(2 * bases).reshape(2, bases)
    position = np.full(len(problem.leg_route) + 1, -1)
    position[legs] = arrive
    onward = position[problem.onward[legs]]
    first = np.searchsorted(tail, np.arange(bases + 1))
    if problem.clock.period and np.diff(first)[head].sum() <= _MOST_CONNECTIONS:
        return _on_timetable(problem, legs, first)
    stays = onward >= 0
    before, after = onward - 1, np.where(stays, onward + 1, first[head])
    has_before, has_after = before >= first[head], after < first[head + 1]
    in_row, departs = np.flatnonzero(tail[1:] == tail[:-1]), np.unique(tail)
    stop, change = problem.stop_time[problem.leg_route[legs]], problem.transfer_time[head]
    stop = stop if delay is None else stop + delay[legs]
    edges = [
        (start[departs], onwards[first[departs]], np.zeros(len(departs))),
        (up_to[in_row + 1], up_to[in_row], np.zeros(len(in_row))),
        (onwards[in_row], onwards[in_row + 1], np.zeros(len(in_row))),
        (up_to, arrive, flying),
        (onwards, arrive, flying),
        (arrive[stays], onward[stays], stop[stays] + flying[onward[stays]]),
        (arrive[has_before], up_to[before[has_before]], change[has_before]),
        (arrive[has_after], onwards[after[has_after]], change[has_after]),
        (arrive, end[head], np.zeros(count)),
    ]
    sources, targets, times = map(np.concatenate, zip(*edges, strict=True))
    graph = csr_matrix((times, (sources, targets)), (3 * count + 2 * bases,) * 2)
    fastest = np.empty(len(problem.amount))
    for origin in np.unique(problem.origin):
        own = problem.origin == origin
        fastest[own] = dijkstra(graph, indices=start[origin])[end[problem.destination[own]]]
    return fastest


def _on_timetable(p: Problem, legs: Ints, first: Ints) -> Floats:
    """Return the least times over `legs`, of which those from `first[base]` on leave a base."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import dijkstra

    def leaving(bases: Ints) -> tuple[Ints, Ints]:
        """Return each position in `bases` beside each leg that leaves its base."""
        counts = np.diff(first)[bases]
        owner = np.repeat(np.arange(len(bases)), counts)
        return owner, np.arange(len(owner)) + (first[bases] + counts - counts.cumsum())[owner]

    starts, start_of = np.unique(np.column_stack((p.origin, p.ready)), axis=0, return_inverse=True)
    count, head, flying = len(legs), p.leg_head[legs], p.leg_time[legs]
    (before, after), (start, boarded) = leaving(head), leaving(starts[:, 0].astype(np.int64))
    edges = [
        (before, after, p.waits(legs[before], legs[after]) + flying[after]),
        (np.arange(count), count + head, np.zeros(count)),
        (
            count + p.bases + start,
            boarded,
            p.first_waits(starts[start, 1], legs[boarded]) + flying[boarded],
        ),
    ]
    sources, targets, times = map(np.concatenate, zip(*edges, strict=True))
    graph = csr_matrix((times, (sources, targets)), (count + p.bases + len(starts),) * 2)
    fastest = np.empty(len(p.amount))
    for at in range(len(starts)):
        own = start_of.ravel() == at
        fastest[own] = dijkstra(graph, indices=count + p.bases + at)[count + p.destination[own]]
    return fastest


def show_late(time: float, limit: float) -> str:
    """Return a time to two decimals, or to as many as show that it is above the limit."""
    return number(round(time, 2) if round(time, 2) > limit and time >= 1 else time)
