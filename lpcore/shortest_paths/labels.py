"""Shortest paths that meet a deadline, by label setting.

A label is a path from the origin, with its length and its time. Labels are taken in order of
length, so one is worth extending only if it is earlier than all that were taken on its arc. The
first label to reach a destination in time is the shortest that does.

That holds on a timetable too, since all labels on an arc land at the same time by the clock. But
labels on different arcs do not, so one that is earlier on the ground may still wait longer.

Reference: Irnich and Desaulniers, Shortest path problems with resource constraints (2005).
"""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import inner, small, strict
from airhaul_jit.records import Record
from airhaul_jit.vectors import fill
from airhaul_lpcore.arrays import Floats, Ints
from airhaul_lpcore.clock import ANY_TIME, Clock, until
from airhaul_lpcore.shortest_paths.dijkstra import Graph, change_length
from airhaul_lpcore.shortest_paths.heap import Heap, drop_first, new_heap, push

NO_WAY, SOUGHT = -1, -2  # in place of a demand's label
_until = strict(until)


class Times(NamedTuple):
    arc: Floats
    stay: Floats  # between each arc and its onward one, at least
    change: Floats  # at each base, at least
    departure: Floats  # of each arc, if the clock has a period
    clock: Clock


class Goals(NamedTuple):
    """The demands of one origin. Those that are sought are all ready at the same time."""

    ready: float
    destination: Ints
    deadline: Floats
    length: Floats  # to beat
    label: Ints


class Frontier(Record):
    made: int  # labels, counting those that found no room
    waiting: int  # in the heap
    longest: float  # that any goal would take
    latest: float


class Labels(NamedTuple):
    length: Floats
    time: Floats
    arc: Ints
    parent: Ints
    heap: Heap
    earliest: Floats  # of the labels taken on each arc
    on_ground: Floats  # the earliest that has changed at each base
    barred: Ints  # the arc that it could not change to, since that would be staying aboard
    due: Floats  # the last deadline still sought at each base
    frontier: Frontier


def new_labels(room: int, bases: int, arcs: int) -> Labels:
    return Labels(
        length=np.empty(room),
        time=np.empty(room),
        arc=np.empty(room, np.int64),
        parent=np.empty(room, np.int64),
        heap=new_heap(room),
        earliest=np.empty(arcs),
        on_ground=np.empty(bases),
        barred=np.empty(bases, np.int64),
        due=np.empty(bases),
        frontier=Frontier.new(),
    )


@small
def first_wait(times: Times, ready: float, arc: int) -> float:
    """Return how long cargo waits at its origin for an arc."""
    return 0.0 if ready == ANY_TIME else float(_until(times.clock, ready, times.departure[arc]))


@small
def later_wait(times: Times, before: int, least: float, arc: int) -> float:
    """Return how much longer than the `least` cargo waits between two arcs."""
    if times.clock.period == 0.0:
        return 0.0
    now = times.departure[before] + times.arc[before] + least
    return float(_until(times.clock, now, times.departure[arc]))


@small
def _extend(labels: Labels, parent: int, arc: int, length: float, time: float) -> None:
    frontier = labels.frontier
    if time < labels.earliest[arc] and time <= frontier.latest and length < frontier.longest:
        label = frontier.made
        frontier.made += 1
        if label < len(labels.arc):
            labels.length[label], labels.time[label] = length, time
            labels.arc[label], labels.parent[label] = arc, parent
            frontier.waiting += 1
            # Labels of no length go in order of time, or a network with no costs would need many.
            push(labels.heap, frontier.waiting, length or -1.0 / (1.0 + time), label)


@small
def _look_ahead(labels: Labels, goals: Goals) -> None:
    labels.frontier.longest = labels.frontier.latest = -1.0
    for k in range(len(goals.label)):
        labels.due[goals.destination[k]] = -1.0
    for k in range(len(goals.label)):
        if goals.label[k] == SOUGHT:
            base = goals.destination[k]
            labels.due[base] = max(labels.due[base], goals.deadline[k])
            labels.frontier.longest = max(labels.frontier.longest, goals.length[k])
            labels.frontier.latest = max(labels.frontier.latest, goals.deadline[k])


@small
def _arrive(labels: Labels, goals: Goals, base: int, label: int) -> None:
    for k in range(len(goals.label)):
        sought = goals.label[k] == SOUGHT and goals.destination[k] == base
        if sought and labels.time[label] <= goals.deadline[k]:
            goals.label[k] = label if labels.length[label] < goals.length[k] else NO_WAY
            goals.length[k] = min(goals.length[k], labels.length[label])


@inner
def find_timely(
    graph: Graph, times: Times, length: Floats, origin: int, goals: Goals, labels: Labels
) -> bool:
    """Give a label to each goal that is `SOUGHT`, if one beats its length. False if out of room.

    The labels that are already made stay as they are.
    """
    frontier = labels.frontier
    frontier.waiting = 0
    fill(labels.earliest, np.inf, len(labels.earliest))
    fill(labels.on_ground, np.inf, len(labels.on_ground))
    fill(labels.due, -1.0, len(labels.due))
    _look_ahead(labels, goals)
    label, base, onward, so_far, time = -1, origin, -1, 0.0, 0.0
    while frontier.made <= len(labels.arc):
        if times.clock.period > 0.0:
            for position in range(graph.first_out[base], graph.first_out[base + 1]):
                arc = graph.out_arc[position]
                if label < 0:
                    wait = first_wait(times, goals.ready, arc)
                else:
                    wait = later_wait(times, labels.arc[label], times.change[base], arc)
                if arc != onward:
                    _extend(labels, label, arc, so_far + length[arc], time + wait + times.arc[arc])
        elif time < labels.on_ground[base]:
            labels.on_ground[base], labels.barred[base] = time, onward
            for position in range(graph.first_out[base], graph.first_out[base + 1]):
                arc = graph.out_arc[position]
                if arc != onward:
                    _extend(labels, label, arc, so_far + length[arc], time + times.arc[arc])
        elif labels.barred[base] not in (-1, onward) and graph.is_open[labels.barred[base]]:
            arc = labels.barred[base]
            _extend(labels, label, arc, so_far + length[arc], time + times.arc[arc])
        while True:
            if frontier.waiting == 0 or labels.heap.key[1] >= frontier.longest:
                return frontier.made <= len(labels.arc)
            label = labels.heap.item[1]
            drop_first(labels.heap, frontier.waiting)
            frontier.waiting -= 1
            arc, so_far, time = labels.arc[label], labels.length[label], labels.time[label]
            if time < labels.earliest[arc]:
                break
        labels.earliest[arc], base, onward = time, graph.head[arc], graph.onward[arc]
        if time <= labels.due[base]:
            _arrive(labels, goals, base, label)
            _look_ahead(labels, goals)
        if onward >= 0 and graph.is_open[onward]:
            arrival = time + times.stay[arc] + times.arc[onward]
            arrival += later_wait(times, arc, times.stay[arc], onward)
            _extend(labels, label, onward, so_far + length[onward], arrival)
        so_far, time = so_far + change_length(graph, length, base), time + times.change[base]
    return False
