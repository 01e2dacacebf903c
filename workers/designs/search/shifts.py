"""The moves that change only departures."""

from typing import NamedTuple

from airhaul_jit.compiler import inner, kernel, small, variable
from airhaul_jit.references import by_reference
from airhaul_jit.vectors import fill
from airhaul_lpcore.arrays import Ints
from airhaul_lpcore.clock import ANY_TIME
from airhaul_workers.annealing.catalogue import NONE, Catalogue
from airhaul_workers.annealing.draws import below, uniform
from airhaul_workers.annealing.flown import Flown
from airhaul_workers.annealing.moves import (
    MOST_CHANGES,
    Moves,
    begin_move,
    change_flights,
    end_move,
)
from airhaul_workers.designs.search.circuits import Circuits
from airhaul_workers.designs.search.operators import SEVERAL
from airhaul_workers.designs.search.retiming import happens, target
from airhaul_workers.designs.search.timing import (
    LATEST,
    SOONEST,
    Timing,
    flying_time,
    leg_count,
    periods_of,
    timed_copy,
)

WHOLE_ROUTE, SOME_LEGS, ROUTES_THAT_MEET, ONE_WAY = range(SEVERAL + 1, SEVERAL + 5)  # kinds of move


@by_reference
class Retiming(NamedTuple):
    """All that these moves look at."""

    timing: Timing
    circuits: Circuits
    catalogue: Catalogue
    flown: Flown
    moves: Moves
    wanted: Ints  # pairs of bases, drawn by their reduced costs


class Span(NamedTuple):
    """The legs round an anchor that move with it."""

    before: int
    after: int
    tight: int  # so many after it leave as soon as they can


@inner
def _shift(state: Retiming, route: int, anchor: int, shift: float, span: Span) -> float:
    """Add to the move being made that some legs leave later by `shift`.

    Return when the last tight one then lands.
    """
    timing, circuits, catalogue = state.timing, state.circuits, state.catalogue
    known, blank, count = (
        catalogue.routes[route],
        circuits.terms[route].blank,
        leg_count(catalogue, route),
    )
    legs, last = catalogue.legs[known.first_leg :], (anchor + span.tight) % count
    if blank == NONE or (
        timing.dial.only_times and circuits.terms[blank].given != circuits.terms[route].given
    ):
        return legs[last].departure + flying_time(catalogue, route, last)
    turn = at = 0  # a planner's route may start at another stop than the circuit that it becomes
    while at < count:
        if (
            legs[(at + turn) % count].tail
            == catalogue.legs[catalogue.routes[blank].first_leg + at].tail
        ):
            at += 1
        else:
            turn, at = turn + 1, 0
    for at in range(count):
        timing.times[at] = timing.wishes[(at - turn + count) % count] = legs[at].departure
    periods = periods_of(timing, catalogue, route, timing.times) - int(
        happens(timing, timing.tuning.shorter)
    )
    anchor, last = (anchor - turn + count) % count, (last - turn + count) % count
    for step in range(-span.before, min(span.after + 1, count - span.before)):
        timing.wishes[(anchor + step + count) % count] += shift
    if span.before + span.after + 1 < count and happens(timing, timing.tuning.tight):
        wish = timing.wishes[anchor]
        fill(timing.wishes, SOONEST, count)
        timing.wishes[below(timing.random, count)] = LATEST
        timing.wishes[anchor] = wish
    for step in range(1, span.tight + 1):
        timing.wishes[(anchor + step) % count] = SOONEST
    new, flights = (
        timed_copy(timing, circuits, catalogue, state.flown, blank, anchor, periods),
        known.flights,
    )
    if new == NONE:
        return ANY_TIME
    may_split = timing.dial.may_split or circuits.terms[route].given < 0
    if may_split and not happens(timing, timing.tuning.together):
        flights = 1 + below(timing.random, flights)
    change_flights(state.moves, route, -flights)
    change_flights(state.moves, new, flights)
    return float(timing.times[last] + flying_time(catalogue, new, last))


@small
def _shift_together(state: Retiming, base: int, shift: float) -> None:
    """Shift routes that call at a base: whole, or the legs that land there, leave, or both."""
    timing, catalogue, moves = state.timing, state.catalogue, state.moves
    random, routes = timing.random, state.flown.routes[: state.flown.totals.flights]
    share, part = 1.0 if happens(timing, 0.5) else uniform(random), below(random, 4)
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
        if seen and not earlier and has_room and happens(timing, share):
            span = Span(int(part == 2), leg_count(catalogue, route) * int(part == 0), 0)
            _shift(state, route, anchor, shift, span)


@inner
def _ride(
    state: Retiming, origin: int, destination: int, other: int
) -> tuple[int, int, int, float]:
    """Return a ride's route or NONE, its first leg, how many follow, and its least time.

    It is not on the `other` route. It is the quickest to `destination`, or any if that is NONE.
    """
    catalogue, flown = state.catalogue, state.flown
    best, least = (variable(NONE), 0, 0, 0.0), 1e300
    for route in flown.routes[: flown.totals.flights]:
        known, count = catalogue.routes[route], leg_count(catalogue, route)
        for first in range(count if route != other else 0):
            here, time = origin, -known.stop_time
            for more in range(count):
                leg = catalogue.legs[known.first_leg + (first + more) % count]
                if leg.tail != here or leg.head == origin:
                    break
                here, time = leg.head, time + known.stop_time + known.pace * leg.time
                rank = time if destination != NONE else uniform(state.timing.random) * (1 + more)
                if destination in (NONE, here) and rank < least:
                    best, least = (int(route), first, more, time), rank
    return best


@small
def _serve(state: Retiming) -> None:
    """Make a way of one or two rides wait for nothing, for cargo that pays much or is left."""
    timing, catalogue, random = state.timing, state.catalogue, state.timing.random
    pair, seen, ready, max_time = state.wanted[below(random, len(state.wanted))], 0, ANY_TIME, 0.0
    for one in timing.promises[timing.first_promise[pair[0]] : timing.first_promise[pair[0] + 1]]:
        seen += int(one.other_end == pair[1])
        if one.other_end == pair[1] and below(random, seen) == 0:
            ready, max_time = one.ready, one.max_time * (1.0 + 1e-9)
    for _ in range(timing.tuning.ways_tried if seen else 0):
        route, first, more, time = _ride(state, pair[0], variable(NONE), variable(NONE))
        if route == NONE:
            return
        legs, count = (
            catalogue.legs[catalogue.routes[route].first_leg :],
            leg_count(catalogue, route),
        )
        hub, onward, boarded, further, rest = (
            legs[(first + more) % count].head,
            variable(NONE),
            0,
            0,
            0.0,
        )
        if hub != pair[1]:
            onward, boarded, further, rest = _ride(state, hub, pair[1], route)
            time += timing.change_time[hub] + rest
            time = time if onward != NONE else 1e300
        if time > max_time:
            continue
        leaves = (
            0.0
            if onward == NONE
            else catalogue.legs[catalogue.routes[onward].first_leg + boarded].departure
        )
        start = legs[first].departure if ready == ANY_TIME else ready
        if onward != NONE and happens(timing, 0.5 if ready == ANY_TIME else 0.2):
            start = leaves - (time - rest)
        span = Span(0, count * below(random, 2), more)
        lands = _shift(state, route, first, start - legs[first].departure, span)
        if onward != NONE and lands != ANY_TIME:
            span = Span(0, leg_count(catalogue, onward) * below(random, 2), further)
            _shift(state, onward, boarded, lands + timing.change_time[hub] - leaves, span)
        return


@kernel
def retime_moves(state: Retiming, tries: int) -> None:
    """Make so many tries at a move."""
    timing, catalogue, flown = state.timing, state.catalogue, state.flown
    random = timing.random
    for _ in range(tries if flown.totals.flights else 0):
        begin_move(state.moves)
        route = flown.routes[below(random, flown.totals.flights)]
        count = leg_count(catalogue, route)
        anchor = below(random, count)
        leg = catalogue.legs[catalogue.routes[route].first_leg + anchor]
        shift = target(timing, catalogue, flown, route, anchor, leg.departure) - leg.departure
        if happens(timing, timing.tuning.served):
            kind = ONE_WAY
            _serve(state)
        elif happens(timing, timing.tuning.group):
            kind = ROUTES_THAT_MEET
            _shift_together(state, leg.head if happens(timing, 0.5) else leg.tail, shift)
        elif happens(timing, timing.tuning.whole):
            kind = WHOLE_ROUTE
            _shift(state, route, anchor, shift, Span(0, count, 0))
        else:
            kind, reach = SOME_LEGS, count if happens(timing, 0.5) else 1
            _shift(state, route, anchor, shift, Span(below(random, reach), below(random, reach), 0))
        end_move(state.moves, kind)
    begin_move(state.moves)
