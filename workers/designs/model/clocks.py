"""The clocks and curfews of the bases, for a design that chooses departures.

A route's departures are local and in hours, as the planner writes them. All other times here are
those of the solver's `Clock`. A leg's *gap* is its flying time and the least stop after it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from airhaul_lpcore.arrays import Floats
from airhaul_lpcore.clock import Clock, to_the_second, until
from airhaul_lpcore.tolerances import MISSED_HOURS

DAY = 24.0  # hours
NEAR = MISSED_HOURS / 4  # hours by which a design may miss; less than its plan is allowed to


def next_open(
    now: float, hour: float, closes: float, shut: float, other_closes: float, other_shut: float
) -> float:
    """Return the first time from `now` outside two daily windows; infinite if there is none.

    Each window `closes` at a clock time, and stays `shut` for so long.
    """
    for _ in range(4):
        into, other_into = (now - closes) % (DAY * hour), (now - other_closes) % (DAY * hour)
        if NEAR * hour < into < shut - NEAR * hour:
            now += shut - into
        elif NEAR * hour < other_into < other_shut - NEAR * hour:
            now += other_shut - other_into
        else:
            return now
    return np.inf


@dataclass(frozen=True, eq=False)
class BaseClocks:
    """The arrays have an entry for each base."""

    clock: Clock
    utc_offset: Floats  # in hours
    closes: Floats  # when the curfew begins
    shut: Floats  # how long it lasts; 0 without one

    def in_utc(self, stops: Sequence[int], departures: Sequence[float]) -> Floats:
        """Return a route's departures by the solver's clock."""
        hours = np.array(departures) - self.utc_offset[list(stops[:-1])]
        times: Floats = hours * self.clock.hour % self.clock.period
        return times

    def local(self, stops: Sequence[int], times: Floats) -> tuple[float, ...]:
        """Return the departures of a route whose legs leave at these times."""
        period = round(self.clock.period / self.clock.hour)
        hours = times / self.clock.hour + self.utc_offset[list(stops[:-1])]
        return tuple(to_the_second(one % period) % period for one in hours.tolist())

    def periods(self, stops: Sequence[int], gaps: Floats, times: Floats) -> int:
        """Return how many periods a circuit takes; 1 for a one-way route."""
        if stops[0] != stops[-1]:
            return 1
        waits = until(self.clock, times + gaps, np.roll(times, -1))
        return max(round(float((gaps + waits).sum()) / self.clock.period), 1)

    def is_open(self, stops: Sequence[int], flying: Floats, times: Floats) -> bool:
        """Whether a route keeps the curfews."""
        legs = zip(pairwise(stops), flying.tolist(), times.tolist(), strict=True)
        return all(self._next_open(hop, time, now) == now for hop, time, now in legs)

    def quickest(self, stops: Sequence[int], flying: Floats, gaps: Floats) -> Floats | None:
        """Return times that keep the curfews in the fewest periods; None if none keep them.

        Any times can be made earlier until a leg leaves or lands just as a curfew ends, and each
        other leg leaves as soon as it can. So only those are tried.
        """
        hops, ends = list(pairwise(stops)), self.closes + self.shut
        starts = [(0, 0.0)]
        for at, (tail, head) in enumerate(hops):
            starts += [(at, ends[tail])] * bool(self.shut[tail])
            starts += [(at, ends[head] - flying[at])] * bool(self.shut[head])
        least, best = math.inf, None
        for first, now in starts:
            times = np.empty(len(hops))
            for at in (*range(first, len(hops)), *range(first)):
                times[at] = self._next_open(hops[at], flying[at], now)
                if times[at] == math.inf:
                    return None
                now = times[at] + gaps[at]
            if (periods := self.periods(stops, gaps, times)) < least:
                least, best = periods, times % self.clock.period
        return best

    def _next_open(self, hop: tuple[int, int], flying: float, now: float) -> float:
        tail, head = hop
        windows = self.closes[tail], self.shut[tail], self.closes[head] - flying, self.shut[head]
        return next_open(now, self.clock.hour, *windows)


def most_periods(aircraft_used: float) -> int:
    """Return the most periods that a circuit may take with so many aircraft."""
    return max(math.ceil(aircraft_used - 1e-9), 1)
