"""A case's timetable, worked out from its records alone. Clock times are local, and in hours."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from airhaul.cases.records import Base, Route
from airhaul.rules.common.facts import CaseFacts, HasTables
from airhaul.tables.quantities.clock_times import curfew_ends, show_clock_time
from airhaul.tables.quantities.unit_text import hours_in
from airhaul.tables.text import quote
from airhaul_lpcore.clock import to_the_second
from airhaul_lpcore.tolerances import MISSED_HOURS


class TimedLeg(NamedTuple):
    """A leg of a route with departures. Its two lengths are in the case's unit of time."""

    departure: float
    arrival: float
    flying: float
    stop: float  # until the next leg leaves; 0 at the end of a one-way route


class Timetable:
    """The clock of a case with a `period`. `unit` is the hours in the case's unit of time."""

    def __init__(self, case: HasTables, distances: Callable[[Route], Sequence[float] | None]):
        self.period: float = case.settings["period"]
        self.unit = hours_in(case.units.time)
        self._distances = distances
        self._bases = {base.name: base for base in case.bases}
        self._aircraft = {kind.name: kind for kind in case.aircraft}

    def base(self, name: str) -> Base:
        return self._bases.get(name) or Base(name)

    def in_period(self, hours: float) -> float:
        """Return a clock time from 0 up to the period."""
        return to_the_second(hours % self.period) % self.period

    def wait(self, least: float, arrival: float, departure: float) -> float:
        """Return the time between two clock times at one base, which is at `least` so long."""
        more = (departure - arrival - least * self.unit) % self.period
        return least + (0.0 if more > self.period - MISSED_HOURS else more / self.unit)

    def legs(self, route: Route) -> list[TimedLeg]:
        """Return a route's legs; none unless it has departures and its distances are known."""
        kind, times = self._aircraft.get(route.aircraft), route.departures
        if kind is None or len(times) != len(route.stops) - 1:
            return []
        speed, legs = route.speed or kind.speed or math.inf, []
        for at, distance in enumerate(self._distances(route) or ()):
            tail, head = map(self.base, route.stops[at : at + 2])
            hours = distance / speed * self.unit + head.utc_offset - tail.utc_offset
            if not math.isfinite(times[at] + hours + kind.stop_time):
                return []
            arrival = self.in_period(times[at] + hours)
            goes_on = route.is_circuit or at + 1 < len(times)
            stop = self.wait(kind.stop_time, arrival, times[(at + 1) % len(times)]) * goes_on
            legs.append(TimedLeg(self.in_period(times[at]), arrival, distance / speed, stop))
        return legs

    def periods(self, route: Route) -> int:
        """Return how many periods an aircraft takes to fly a circuit; 1 for a one-way route."""
        time = math.fsum(leg.flying + leg.stop for leg in self.legs(route)) * route.is_circuit
        return max(round(time * self.unit / self.period), 1)

    def curfew_faults(self, route: Route) -> Iterator[str]:
        """Yield a clause for each take-off or landing of a route that lies within a curfew."""
        for leg, ends in zip(self.legs(route), route.legs, strict=False):
            for name, verb, time in zip(ends, ("leaves", "lands at"), leg[:2], strict=True):
                if curfew := self.base(name).curfew:
                    begin, end = curfew_ends(curfew)
                    if MISSED_HOURS <= (time - begin) % 24 <= (end - begin) % 24 - MISSED_HOURS:
                        when = self.show(time)
                        yield f"it {verb} {quote(name)} at {when}, in its curfew {curfew}"

    def is_same(self, stated: float, found: float) -> bool:
        """Whether a clock time that a plan states is the one found, to the minute."""
        return abs(math.remainder(stated - found, self.period)) <= 1 / 60

    def show(self, hours: float, to_the_minute: bool = False) -> str:
        rounded = round(hours * 60) / 60 if to_the_minute else hours
        return show_clock_time(rounded % self.period, self.period > 24)


def is_timetabled(case: HasTables) -> bool:
    """Whether the case has a period, and departures for routes that may be flown."""
    if "period" not in case.settings:
        return False
    usable = [route for route in case.routes if route.status != "banned"] or case.routes
    return any(route.departures for route in usable)


def timetable_of(case: CaseFacts) -> Timetable | None:
    """Return the timetable of a case that has one."""
    return Timetable(case, case.leg_distances) if is_timetabled(case) else None
