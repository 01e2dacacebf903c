"""The moves of a timetable: times for the routes that a move adds, and new times for flown ones.

Cost changes only where a connection is made or lost. So most moves jump straight to a *target*: a
time at which a leg just meets another, or leaves as cargo is ready, or lands as cargo is due.
"""

import numpy as np

from airhaul_jit.compiler import inner, kernel, small, variable
from airhaul_jit.vectors import fill
from airhaul_workers.annealing.catalogue import NONE, Catalogue
from airhaul_workers.annealing.draws import below, uniform
from airhaul_workers.annealing.flown import Flown
from airhaul_workers.annealing.moves import (
    MOST_CHANGES,
    Moves,
    begin_move,
    change_flights,
    changes_of,
    end_move,
)
from airhaul_workers.designs.search.circuits import Circuits
from airhaul_workers.designs.search.operators import SEVERAL
from airhaul_workers.designs.search.timing import (
    LATEST,
    SOONEST,
    Timing,
    flying_time,
    leg_count,
    periods_of,
    timed_copy,
)
from airhaul_workers.designs.tuning import RETIMING

WHOLE_ROUTE, SOME_LEGS, ROUTES_THAT_MEET = range(SEVERAL + 1, SEVERAL + 4)  # kinds of move


@small
def _happens(timing: Timing, chance: float) -> bool:
    return uniform(timing.random) < chance


@inner
def _target(
    timing: Timing, catalogue: Catalogue, flown: Flown, route: int, at: int, now: float
) -> float:
    """Return a time that may be good for a leg to leave. Failing one, it is a time near `now`."""
    random, dial = timing.random, timing.dial
    leg, flying = (
        catalogue.legs[catalogue.routes[route].first_leg + at],
        flying_time(catalogue, route, at),
    )
    is_landing, drawn = _happens(timing, 0.5), uniform(random)
    base, before = (leg.head, flying) if is_landing else (leg.tail, 0.0)
    side = base + len(timing.shut) * is_landing
    first, end = timing.first_moment[side], timing.first_moment[side + 1]
    if drawn < RETIMING.cargo and first < end:
        return float(timing.moments[first + below(random, end - first)] - before)
    seen, is_alike = 0, _happens(timing, RETIMING.alike)
    for other in flown.routes[: flown.totals.flights if drawn < 1.0 - RETIMING.blind else 0]:
        known = catalogue.routes[other]
        for one in catalogue.legs[known.first_leg : known.end_leg]:
            if (one.head if is_landing == is_alike else one.tail) == base:
                seen += 1
                if below(random, seen) == 0:
                    wait = known.stop_time if other == route else timing.change_time[base]
                    now = one.departure + known.pace * one.time * (is_landing == is_alike) - before
                    now += 0.0 if is_alike else -wait if is_landing else wait
    if seen:
        return now
    step = RETIMING.grid * dial.hour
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
    if is_listed or _happens(timing, RETIMING.together):
        for route in flown.routes[: flown.totals.flights]:
            if circuits.terms[route].blank == blank and (
                is_listed or circuits.terms[route].given < 0
            ):
                return int(route)
    count, anchor, seen = leg_count(catalogue, blank), NONE, 0
    for at in range(count):
        timing.wishes[at], best = LATEST if _happens(timing, RETIMING.latest) else SOONEST, 0.0
        for change in changes_of(moves, moves.batch.made):
            if change.flights < 0:
                best = _inherited(timing, catalogue, blank, at, change.route, best)
        if best == 0.0 and _happens(timing, RETIMING.aimed):
            timing.wishes[at] = _target(timing, catalogue, flown, blank, at, 0.0)
        if abs(timing.wishes[at]) < np.inf:
            seen += 1
            anchor = at if below(timing.random, seen) == 0 else anchor
    if anchor == NONE or _happens(timing, RETIMING.aimed_afresh):
        now = 0.0 if anchor == NONE else timing.wishes[anchor]
        anchor = below(timing.random, count) if anchor == NONE else anchor
        timing.wishes[anchor] = _target(timing, catalogue, flown, blank, anchor, now)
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


@inner
def _shift(
    timing: Timing,
    circuits: Circuits,
    catalogue: Catalogue,
    flown: Flown,
    moves: Moves,
    route: int,
    flights: int,
    anchor: int,
    shift: float,
    span: tuple[int, int],
) -> None:
    """Add to the move being made: a `span` of legs round the anchor leaves later by `shift`."""
    blank, count = circuits.terms[route].blank, leg_count(catalogue, route)
    if blank == NONE:
        return
    legs, own = (
        catalogue.legs[catalogue.routes[route].first_leg :],
        catalogue.routes[blank].first_leg,
    )
    turn = at = (
        0  # a planner's route may start at another stop than the new circuit that it becomes
    )
    while at < count:
        if legs[(at + turn) % count].tail == catalogue.legs[own + at].tail:
            at += 1
        else:
            turn, at = turn + 1, 0
    for at in range(count):
        timing.times[at] = timing.wishes[(at - turn + count) % count] = legs[at].departure
    periods = periods_of(timing, catalogue, route, timing.times)
    if _happens(timing, RETIMING.shorter):
        periods -= 1
    anchor = (anchor - turn + count) % count
    for step in range(-span[0], min(span[1] + 1, count - span[0])):
        timing.wishes[(anchor + step + count) % count] += shift
    if span[0] + span[1] + 1 < count and _happens(timing, RETIMING.tight):
        fill(timing.wishes[:anchor], SOONEST, anchor)
        fill(timing.wishes[anchor + 1 :], SOONEST, count - anchor - 1)
        waits = (anchor + 1 + below(timing.random, count)) % count
        timing.wishes[waits] = timing.wishes[waits] if waits == anchor else LATEST
    new = timed_copy(timing, circuits, catalogue, flown, blank, anchor, periods)
    if new != NONE:
        change_flights(moves, route, -flights)
        change_flights(moves, new, flights)


@small
def _shift_together(
    timing: Timing,
    circuits: Circuits,
    catalogue: Catalogue,
    flown: Flown,
    moves: Moves,
    base: int,
    shift: float,
) -> None:
    """Shift routes that call at a base: whole, or the legs that land there, leave, or both."""
    random, routes = timing.random, flown.routes[: flown.totals.flights]
    share, part = 1.0 if _happens(timing, 0.5) else uniform(random), below(random, 4)
    for place in range(len(routes)):
        route, earlier = routes[place], 0
        for other in routes[:place]:
            earlier += int(other == route)
        known, anchor, seen = catalogue.routes[route], NONE, 0
        for at in range(known.end_leg - known.first_leg):
            leg = catalogue.legs[known.first_leg + at]
            if (leg.head if part == 3 else leg.tail) == base:
                seen += 1
                anchor = at if below(random, seen) == 0 else anchor
        has_room = moves.table[moves.batch.made].size + 2 <= MOST_CHANGES
        if seen and not earlier and has_room and _happens(timing, share):
            span = int(part == 2), leg_count(catalogue, route) * int(part == 0)
            _shift(
                timing, circuits, catalogue, flown, moves, route, known.flights, anchor, shift, span
            )


@kernel
def retime_moves(
    timing: Timing, circuits: Circuits, catalogue: Catalogue, flown: Flown, moves: Moves, tries: int
) -> None:
    """Make so many tries at a move that changes only departures."""
    random = timing.random
    for _ in range(tries if flown.totals.flights else 0):
        begin_move(moves)
        route = flown.routes[below(random, flown.totals.flights)]
        known, count = catalogue.routes[route], leg_count(catalogue, route)
        anchor = below(random, count)
        leg = catalogue.legs[known.first_leg + anchor]
        shift = _target(timing, catalogue, flown, route, anchor, leg.departure) - leg.departure
        if _happens(timing, RETIMING.group):
            kind, base = ROUTES_THAT_MEET, leg.head if _happens(timing, 0.5) else leg.tail
            _shift_together(timing, circuits, catalogue, flown, moves, base, shift)
        else:
            kind, span = WHOLE_ROUTE, (variable(0), count)
            if not _happens(timing, RETIMING.whole):
                reach = count if _happens(timing, 0.5) else 1
                kind, span = SOME_LEGS, (below(random, reach), below(random, reach))
            may_split = timing.dial.may_split or circuits.terms[route].given < 0
            flights = known.flights
            if may_split and not _happens(timing, RETIMING.together):
                flights = 1 + below(random, flights)
            _shift(timing, circuits, catalogue, flown, moves, route, flights, anchor, shift, span)
        end_move(moves, kind)
    begin_move(moves)
