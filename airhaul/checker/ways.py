"""The length of each demand's shortest way, in time or regardless of time.

Lengths are only added and compared. Rounded addition is monotone, so the result is at most the
rounded sum along any way.
"""

from typing import NamedTuple

import numpy as np

from airhaul.checker.model import LENIENCE, Floats, Ints, Model, ProofError
from airhaul.checker.reading import MOST_CELLS

_CELLS_AT_ONCE = 1 << 18


class _Legs(NamedTuple):
    """The legs of finite length, by their heads. A search backwards has them turned round."""

    leg: Ints
    tail: Ints
    head: Ints
    before: Ints  # the place of the leg that cargo may stay aboard from; -1 for none
    backwards: bool


def shortest_ways(
    m: Model, demands: Ints, group: Ints, length: Floats, change: Floats, timely: bool
) -> Floats:
    """Return the lengths for `demands`, each under the column of `length` that `group` names.

    `change` is the length of a change at each base. One search serves a group's demands from one
    origin or, if they have several, to one destination.
    """
    origin, destination = m.origin[demands], m.destination[demands]
    deadline = m.deadline[demands] * (1.0 + LENIENCE)
    some_origin = np.zeros(length.shape[1], np.int64)
    some_origin[group] = origin
    is_mixed = np.isin(group, group[origin != some_origin[group]]) & (length.shape[1] > 1)
    is_timed, found = (deadline < np.inf) & timely, np.full(len(demands), np.inf)
    for backwards, timed in sorted(set(zip(is_mixed.tolist(), is_timed.tolist(), strict=True))):
        own = np.flatnonzero((is_mixed == backwards) & (is_timed == timed))
        legs = _legs(m, np.flatnonzero(length[:, 0] < np.inf), backwards)
        start, end = (destination, origin) if backwards else (origin, destination)
        # Backwards the wait at the origin is left out, which only lets more ways be in time.
        ready = np.where(timed and not backwards, m.ready[demands[own]], np.nan)
        clock = np.unique(ready, return_inverse=True)[1] if m.period else 0
        key = (clock * length.shape[1] + group[own]) * m.bases + start[own]
        _, first, search = np.unique(key, return_index=True, return_inverse=True)
        many = 1 + _CELLS_AT_ONCE // (len(legs.leg) + m.bases)
        for low in range(0, len(first) * bool(len(legs.leg)), many):
            leads, served = first[low : low + many], (low <= search) & (search < low + many)
            k, column = own[served], search[served] - low
            given = m, legs, length[legs.leg][:, group[own[leads]]], change, start[own[leads]]
            if timed:
                found[k] = _in_time(*given, ready[leads], column, end[k], deadline[k])
            else:
                found[k] = _at_any_time(*given)[end[k], column]
    return found


def _legs(m: Model, leg: Ints, backwards: bool) -> _Legs:
    tail, head = (m.head, m.tail) if backwards else (m.tail, m.head)
    leg = leg[np.argsort(head[leg], kind="stable")]
    place, before = np.full(len(tail) + 1, -1), np.full(len(tail) + 1, -1)
    place[leg], before[m.onward] = np.arange(len(leg)), np.arange(len(tail))
    return _Legs(
        leg, tail[leg], head[leg], place[(m.onward if backwards else before)[leg]], backwards
    )


def _at_any_time(m: Model, legs: _Legs, length: Floats, change: Floats, start: Ints) -> Floats:
    """Return the length to each base in each search, by Bellman and Ford's method."""
    heads, first = np.unique(legs.head, return_index=True)
    at: Floats = np.full((m.bases, len(start)), np.inf)
    begin = at.copy()
    begin[start, np.arange(len(start))] = 0.0
    flown = np.full((len(legs.leg) + 1, len(start)), np.inf)  # to the end of each leg
    while True:
        boarding = np.minimum(begin, at + change[:, np.newaxis])
        further = np.minimum(boarding[legs.tail], flown[legs.before]) + length
        if np.array_equal(further, flown[:-1]):
            return at
        flown[:-1], at[heads] = further, np.minimum.reduceat(further, first)


def _pairs(one: Ints, other: Ints, held: int = 0) -> tuple[Ints, Ints]:
    """Return the places i and j of all pairs with `one[i] == other[j]`. `other` ascends."""
    first = np.searchsorted(other, one)
    count = np.searchsorted(other, one, "right") - first
    if count.sum() + held > MOST_CELLS // 4:
        raise ProofError("it has too many ways to compare")
    i = np.repeat(np.arange(len(one)), count)
    return i, np.arange(len(i)) + (first - np.cumsum(count) + count)[i]


def _in_time(
    m: Model,
    legs: _Legs,
    length: Floats,
    change: Floats,
    start: Ints,
    ready: Floats,
    search: Ints,
    end: Ints,
    deadline: Floats,
) -> Floats:
    """Return the length of each demand's shortest way within its deadline.

    A label is the length and the time of a way that ends with some leg, in some search. Labels are
    extended by every leg that can follow, unless another of the same leg is no worse in both.
    """
    after, last = _pairs(legs.tail, legs.head)
    after, last = after[order := np.argsort(last, kind="stable")], last[order]
    stays, base = legs.before[after] == last, legs.tail[after]
    a, b = (legs.leg[one] for one in ((after, last) if legs.backwards else (last, after)))
    least = np.where(stays, m.stop_time[m.route[a]], m.change_time[base])
    wait = least + m.until(m.departure[a] + m.time[a] + least, m.departure[b])
    more_time, toll = wait + m.time[legs.leg[after]], np.where(stays, 0.0, change[base])
    latest = np.zeros(len(start))
    np.maximum.at(latest, search, deadline)

    leg, column = np.nonzero(legs.tail[:, np.newaxis] == start)
    time = m.until(ready[column], m.departure[legs.leg[leg]]) + m.time[legs.leg[leg]]
    state, label = leg * len(start) + column, length[leg, column] + 1j * time
    # The labels that are kept, as complex numbers, which sort by length and then by time
    states, labels = state[:0], label[:0]
    shortest = np.full(length.size, complex(np.inf, np.inf))
    while len(state):
        known, states, labels = len(states), np.append(states, state), np.append(labels, label)
        order = np.argsort(labels, kind="stable")
        order = order[np.argsort(states[order], kind="stable")]
        states, labels = states[order], labels[order]
        # Ranks of time, less so much for each state that one running minimum serves them all
        rank = np.unique(labels.imag, return_inverse=True)[1] - states * len(states)
        kept = np.append(True, rank[1:] < np.minimum.accumulate(rank)[:-1])
        states, labels, is_new = states[kept], labels[kept], order[kept] >= known
        is_first = np.append(True, states[1:] != states[:-1])
        shortest[states[is_first]] = labels[is_first]
        leg, column = np.divmod(states[is_new], len(start))
        i, j = _pairs(leg, last, len(states))
        state, old = after[j] * len(start) + column[i], labels[is_new][i]
        far, time = old.real + toll[j] + length.ravel()[state], old.imag + more_time[j]
        is_better = (far < (rival := shortest[state]).real) | (time < rival.imag)
        useful = is_better & (far < np.inf) & (time <= latest[column[i]])
        state, label = state[useful], far[useful] + 1j * time[useful]

    ends = legs.head[states // len(start)] * len(start) + states % len(start)
    order = np.argsort(ends)
    k, j = _pairs(end * len(start) + search, ends[order])
    found, label = np.full(len(end), np.inf), labels[order[j]]
    np.minimum.at(found, k, np.where(label.imag <= deadline[k], label.real, np.inf))
    return found
