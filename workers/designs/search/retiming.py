"""Times for the routes that a move adds, and the targets at which all moves of a timetable aim.

Cost changes only where a connection is made or lost. So most moves jump straight to a *target*: a
time at which a leg just meets another, or leaves as cargo is ready, or just keeps a deadline.
"""

import numpy as np

from airhaul_jit.compiler import inner, small, variable
from airhaul_lpcore.clock import ANY_TIME
from airhaul_workers.annealing.catalogue import NONE, Catalogue
from airhaul_workers.annealing.draws import below, uniform
from airhaul_workers.annealing.flown import Flown
from airhaul_workers.annealing.moves import (
    MOST_CHANGES,
    Moves,
    change_flights,
    changes_of,
)
from airhaul_workers.designs.search.circuits import Circuits
from airhaul_workers.designs.search.timing import (
    LATEST,
    SOONEST,
    Timing,
    flying_time,
    leg_count,
    timed_copy,
)


@small
def happens(timing: Timing, chance: float) -> bool:
    return uniform(timing.random) < chance


@inner
def target(
    timing: Timing, catalogue: Catalogue, flown: Flown, route: int, at: int, now: float
) -> float:
    """Return a time that may be good for a leg to leave. Failing one, it is a time near `now`."""
    random, dial = timing.random, timing.dial
    leg, flying = (
        catalogue.legs[catalogue.routes[route].first_leg + at],
        flying_time(catalogue, route, at),
    )
    own = route
    is_landing, drawn = happens(timing, 0.5), uniform(random)
    base, before = (leg.head, flying) if is_landing else (leg.tail, 0.0)
    side = base + len(timing.shut) * is_landing
    first, end = timing.first_promise[side], timing.first_promise[side + 1]
    place, is_arrival, wait = base, not is_landing, timing.change_time[base]
    if drawn < timing.tuning.cargo and first < end:
        promise = timing.promises[first + below(random, end - first)]
        if promise.ready != ANY_TIME:
            return float(promise.ready + promise.max_time * is_landing - before)
        place, wait, own = promise.other_end, -promise.max_time, NONE
    elif happens(timing, timing.tuning.alike):
        is_arrival, wait, own = is_landing, 0.0, NONE
    seen = 0
    for other in flown.routes[: flown.totals.flights if drawn < 1.0 - timing.tuning.blind else 0]:
        known = catalogue.routes[other]
        for one in catalogue.legs[known.first_leg : known.end_leg]:
            if (one.head if is_arrival else one.tail) == place:
                seen += 1
                if below(random, seen) == 0:
                    gap = known.stop_time if other == own else wait
                    now = one.departure + known.pace * one.time * is_arrival - before
                    now += -gap if is_landing else gap
    if seen:
        return now
    step = (timing.tuning.grid if happens(timing, 0.5) else 1.0) * dial.hour
    shift = step * (0.5 * dial.period / step) ** uniform(random)
    return float(step * np.rint((now + (shift if is_landing else -shift)) / step))


@small
def _inherited(
    timing: Timing, catalogue: Catalogue, route: int, at: int, old: int, best: float
) -> float:
    """Let a leg wish for the times of the likest leg of `old`. Return the best likeness so far."""
    leg, known = catalogue.legs[catalogue.routes[route].first_leg + at], catalogue.routes[old]
    for one in catalogue.legs[known.first_leg : known.end_leg]:
        likeness = int(one.tail == leg.tail) + int(one.head == leg.head)
        drawn = likeness + uniform(timing.random) if likeness else 0.0
        if drawn > best:
            best, timing.wishes[at] = drawn, one.departure
            if one.tail != leg.tail:
                timing.wishes[at] += known.pace * one.time - flying_time(catalogue, route, at)
    return best


@small
def _with_times(
    timing: Timing, circuits: Circuits, catalogue: Catalogue, flown: Flown, moves: Moves, blank: int
) -> int:
    """Return a copy of a blank that keeps to the times of the routes that the move drops."""
    is_listed = circuits.terms[blank].given >= 0
    if is_listed or happens(timing, timing.tuning.together):
        for route in flown.routes[: flown.totals.flights]:
            if circuits.terms[route].blank == blank and (
                is_listed or circuits.terms[route].given < 0
            ):
                return int(route)
    count, anchor, seen = leg_count(catalogue, blank), NONE, 0
    for at in range(count):
        timing.wishes[at], best = LATEST if happens(timing, timing.tuning.latest) else SOONEST, 0.0
        for change in changes_of(moves, moves.batch.made):
            if change.flights < 0:
                best = _inherited(timing, catalogue, blank, at, change.route, best)
        if best == 0.0 and happens(timing, timing.tuning.aimed):
            timing.wishes[at] = target(timing, catalogue, flown, blank, at, 0.0)
        if abs(timing.wishes[at]) < np.inf:
            seen += 1
            anchor = at if below(timing.random, seen) == 0 else anchor
    if anchor == NONE or happens(timing, timing.tuning.aimed_afresh):
        now = 0.0 if anchor == NONE else timing.wishes[anchor]
        anchor = below(timing.random, count) if anchor == NONE else anchor
        timing.wishes[anchor] = target(timing, catalogue, flown, blank, anchor, now)
    return timed_copy(timing, circuits, catalogue, flown, blank, anchor, variable(1))


@inner
def give_times(
    timing: Timing, circuits: Circuits, catalogue: Catalogue, flown: Flown, moves: Moves
) -> bool:
    """Replace each blank in the move being made by a copy. False if one can have no times."""
    for _ in range(MOST_CHANGES):
        blank = flights = NONE
        for change in changes_of(moves, moves.batch.made):
            if circuits.terms[change.route].blank == change.route:
                blank, flights = change.route, change.flights
        if blank == NONE:
            return True
        route = _with_times(timing, circuits, catalogue, flown, moves, blank)
        if route == NONE or moves.table[moves.batch.made].size > MOST_CHANGES:
            break
        change_flights(moves, blank, -flights)
        change_flights(moves, route, flights)
    return False
