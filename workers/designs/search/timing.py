"""Giving a route departures that are as near as can be to some *wishes*.

On a timetable the offers of a circuit, and the planner's routes whose times are to be chosen, are
*blanks*. What flies is a copy of one, with its own legs in the catalogue.

One leg, the *anchor*, gets its wish. The others follow it round the circuit, each taking the slack
that its wish asks for as long as any is left. A pass backwards then closes the circuit.
"""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import inner, kernel, small, strict
from airhaul_jit.records import Record, Table
from airhaul_jit.references import by_reference
from airhaul_lpcore.arrays import Floats, Ints
from airhaul_workers.annealing.catalogue import NONE, Catalogue
from airhaul_workers.annealing.draws import Random, uniform
from airhaul_workers.annealing.flown import Flown
from airhaul_workers.designs.model.clocks import NEAR, next_open
from airhaul_workers.designs.search.circuits import Circuits
from airhaul_workers.designs.tuning import CATALOGUE, RetimingTuning

SOONEST, LATEST = -np.inf, np.inf  # in place of a wish
_next_open = strict(next_open)


class Dial(Record):
    period: float  # 0 without a timetable
    hour: float
    may_split: bool  # two flights of a planner's route may have different departures
    only_times: bool  # so a route that stands as given does not become a new one


class Promise(Record):
    """A demand with a deadline, seen from one of its ends."""

    other_end: int
    ready: float
    max_time: float


@by_reference
class Timing(NamedTuple):
    dial: Dial
    tuning: RetimingTuning
    random: Random
    closes: Floats  # as in `BaseClocks`
    shut: Floats
    change_time: Floats
    first_promise: Ints  # of the cargo that leaves each base, and then of that bound for each
    promises: Table[Promise]
    wishes: Floats  # by leg
    times: Floats


@small
def flying_time(catalogue: Catalogue, route: int, at: int) -> float:
    known = catalogue.routes[route]
    return known.pace * catalogue.legs[known.first_leg + at].time


@small
def leg_count(catalogue: Catalogue, route: int) -> int:
    return catalogue.routes[route].end_leg - catalogue.routes[route].first_leg


@inner
def _open_time(
    timing: Timing, catalogue: Catalogue, route: int, at: int, now: float, way: float
) -> float:
    """Return the first time at which a leg may leave, going from `now` one `way`: 1 or -1."""
    leg = catalogue.legs[catalogue.routes[route].first_leg + at]
    shut, other_shut = timing.shut[leg.tail], timing.shut[leg.head]
    if shut + other_shut == 0.0:
        return now
    closes = timing.closes[leg.tail]
    other_closes = timing.closes[leg.head] - flying_time(catalogue, route, at)
    if way < 0.0:
        closes, other_closes = -closes - shut, -other_closes - other_shut
    return way * _next_open(way * now, timing.dial.hour, closes, shut, other_closes, other_shut)


@small
def _fit(timing: Timing, catalogue: Catalogue, route: int, anchor: int, length: float) -> bool:
    """Write `timing.times` for a circuit of at most this `length`. False if there are none."""
    period, near, times = timing.dial.period, NEAR * timing.dial.hour, timing.times
    count, stop, spare = leg_count(catalogue, route), catalogue.routes[route].stop_time, length
    for at in range(count):
        spare -= flying_time(catalogue, route, at) + stop
    way = 1.0 if uniform(timing.random) < 0.5 else -1.0
    now = times[anchor] = _open_time(timing, catalogue, route, anchor, timing.wishes[anchor], way)
    for step in range(1, count):
        at, spare = (anchor + step) % count, max(spare, 0.0)
        if not -np.inf < now < np.inf:
            return False
        now += flying_time(catalogue, route, (at + count - 1) % count) + stop
        wish, slack = timing.wishes[at], 0.0
        if wish == LATEST:
            slack = spare % period
        elif wish != SOONEST:
            slack = max((wish - now + near) % period - near, 0.0)
            if slack > spare:
                slack = 0.0 if period - slack < slack - spare else spare
        times[at] = _open_time(timing, catalogue, route, at, now + slack, 1.0)
        now, spare = times[at], spare - (times[at] - now)
    if not -np.inf < now < np.inf:
        return False
    now = times[anchor] + length
    for step in range(count - 1, 0, -1):
        at = (anchor + step) % count
        now -= flying_time(catalogue, route, at) + stop
        if now < times[at] - 1e-3 * near:
            times[at] = _open_time(timing, catalogue, route, at, now, -1.0)
        now = times[at]
    return bool(now - flying_time(catalogue, route, anchor) - stop >= times[anchor] - near)


@inner
def periods_of(timing: Timing, catalogue: Catalogue, route: int, times: Floats) -> int:
    """Return how many periods a route takes with these `times`, or without any at least."""
    period, near, count = timing.dial.period, NEAR * timing.dial.hour, leg_count(catalogue, route)
    total = 0.0
    for at in range(count):
        gap = flying_time(catalogue, route, at) + catalogue.routes[route].stop_time
        total += gap
        if len(times):
            total += (times[(at + 1) % count] - times[at] - gap + 2.0 * near) % period - 2.0 * near
    return max(int(np.ceil((total - near) / period)), 1)


@kernel
def add_copy(
    circuits: Circuits, catalogue: Catalogue, blank: int, times: Floats, used: float
) -> int:
    """Add a copy of a blank that leaves at `times` and ties up `used` aircraft; return its number.

    Without deadlines it is the same to cargo as the blank.
    """
    filling, route = circuits.filling, circuits.filling.routes
    source, known = catalogue.routes[blank], catalogue.routes[route]
    given, terms = circuits.terms[blank], circuits.terms[route]
    known.first_leg, known.first_weight = filling.legs, filling.weights
    for at in range(source.end_leg - source.first_leg):
        old, leg = catalogue.legs[source.first_leg + at], catalogue.legs[filling.legs]
        leg.tail, leg.head, leg.cost, leg.time = old.tail, old.head, old.cost, old.time
        leg.departure = times[at]
        filling.legs += 1
    for at in range(source.first_weight, source.end_weight):
        entry, new = catalogue.weights[at], catalogue.weights[filling.weights]
        new.row, new.after, new.up_to = entry.row, entry.after, entry.up_to
        new.weight = used if entry.row == circuits.fleet[given.aircraft].row else entry.weight
        filling.weights += 1
    known.end_leg, known.end_weight, filling.routes = filling.legs, filling.weights, route + 1
    known.service = route if filling.is_timed else source.service
    known.first_variant, known.next_variant = source.first_variant, NONE
    known.charge, known.capacity, known.pace = source.charge, source.capacity, source.pace
    known.stop_time, known.least, known.most = source.stop_time, 0, source.most
    known.flights, known.lift, known.missed_by = 0, 0, np.inf
    terms.circuit, terms.aircraft, terms.given = given.circuit, given.aircraft, given.given
    terms.used, terms.speed, terms.twin, terms.blank = used, given.speed, NONE, blank
    return route


@small
def _flown_copy(
    timing: Timing, circuits: Circuits, catalogue: Catalogue, flown: Flown, blank: int
) -> int:
    """Return the copy of a blank that already flies at `timing.times`, or NONE."""
    for route in flown.routes[: flown.totals.flights]:
        if (
            circuits.terms[route].blank == blank
            and circuits.terms[route].given == circuits.terms[blank].given
        ):
            differs, first = 0.0, catalogue.routes[route].first_leg
            for at in range(leg_count(catalogue, route)):
                differs += abs(catalogue.legs[first + at].departure - timing.times[at])
            if differs <= 1e-3 * NEAR * timing.dial.hour:
                return int(route)
    return NONE


@inner
def timed_copy(
    timing: Timing,
    circuits: Circuits,
    catalogue: Catalogue,
    flown: Flown,
    blank: int,
    anchor: int,
    periods: int,
) -> int:
    """Return a copy of a blank at about the wished times, or NONE. It takes about `periods`.

    An offer's aircraft, or those of the planner's route, limit the periods. At the aircraft's rates
    it is the other way round: the periods set the aircraft.
    """
    known, terms, filling = catalogue.routes[blank], circuits.terms[blank], circuits.filling
    count, period = leg_count(catalogue, blank), timing.dial.period
    if (
        filling.routes + CATALOGUE.flights >= len(catalogue.routes)
        or 8 * (filling.legs + count) > 7 * len(catalogue.legs)
        or 8 * filling.weights > 7 * len(catalogue.weights)
    ):
        return NONE
    least = periods_of(timing, catalogue, blank, timing.times[:0])
    is_rated = terms.given < 0 and not filling.is_priced
    most = (
        least + timing.tuning.more_periods if is_rated else max(int(np.ceil(terms.used - 1e-9)), 1)
    )
    periods = min(max(periods, least) + int(uniform(timing.random) < timing.tuning.longer), most)
    if catalogue.legs[known.first_leg].tail != catalogue.legs[known.end_leg - 1].head:
        periods = most = least + count
    while not _fit(timing, catalogue, blank, anchor, periods * period):
        periods += 1
        if periods > min(most, least + count):
            return NONE
    for at in range(count):
        timing.times[at] %= period
    route = _flown_copy(timing, circuits, catalogue, flown, blank)
    if route != NONE:
        return route
    used = max(terms.used, periods_of(timing, catalogue, blank, timing.times) * is_rated)
    return add_copy(circuits, catalogue, blank, timing.times, used)
