"""Following a shipment leg by leg, by the case's own records."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from airhaul.cases.model import Case, Demand, Route
from airhaul.plans.model import Leg, Shipment
from airhaul.rules.common.claims import LegName, name_leg
from airhaul.rules.common.clock import TimedLeg, timetable_of
from airhaul.tables.text import quote


class Journey(NamedTuple):
    """How long a shipment takes, and where it changes aircraft."""

    time: float  # from its first departure
    boards: list[int]  # positions, in the shipment's legs, of those to which it changes
    changes: tuple[str, ...]  # the bases at which those legs start
    waits: list[float]  # before each leg but the first


class BrokenWayError(Exception):
    """A shipment's legs do not lead from its origin to its destination. The message is a clause."""


class _Hop(NamedTuple):
    tail: str
    head: str
    time: float
    onward: LegName  # after a one-way route's last leg comes its first, which cannot be reached
    stop_time: float


class FlownLegs:
    """The legs of the routes that are flown, along which shipments can be followed."""

    def __init__(self, case: Case, routes: Iterable[Route]) -> None:
        self._bases = {base.name: base for base in case.bases}
        self._hops: dict[LegName, _Hop] = {}
        self._timetable = timetable = timetable_of(case)
        self.timed: dict[LegName, TimedLeg] = {}
        for route in routes:
            stop_time, times = case.aircraft_of(route).stop_time, case.leg_times(route)
            for at, (ends, time) in enumerate(zip(route.legs, times, strict=True)):
                onward = route.name, (at + 1) % len(times)
                self._hops[route.name, at] = _Hop(*ends, time, onward, stop_time)
            for at, timed in enumerate(timetable.legs(route) if timetable else ()):
                self.timed[route.name, at] = timed

    def first_wait(self, shipment: Shipment, demand: Demand) -> float:
        """Return how long a shipment of `demand` waits for its first leg, if that exists."""
        first = self.timed.get(shipment.legs[0]) if shipment.legs else None
        if not (self._timetable and first) or demand.ready_time is None:
            return 0.0
        return self._timetable.wait(0.0, demand.ready_time, first.departure)

    def clock_faults(self, stated: Leg) -> Iterator[str]:
        """Yield a clause for each clock time that a plan misstates."""
        if timetable := self._timetable:
            for name in ("departure", "arrival"):
                given, own = (
                    getattr(a, name) for a in (stated, self.timed[stated.route, stated.leg])
                )
                if given is not None and not timetable.is_same(given, own):
                    yield f"its {name} is {timetable.show(own)}, not {timetable.show(given)}"

    def follow(self, shipment: Shipment) -> Journey:
        """Return the shipment's journey. Raises `BrokenWayError` if its legs make none."""
        here, onward = shipment.origin, None
        time = stop_time = 0.0
        boards, changes, waits = [], [], []
        for at, leg in enumerate(shipment.legs):
            if (hop := self._hops.get(leg)) is None:
                raise BrokenWayError(
                    f"it travels on {name_leg(leg)}, which does not exist"
                    if (leg[0], 0) in self._hops
                    else f"it travels on route {quote(leg[0])}, which is not flown"
                )
            if at:
                wait = stop_time if leg == onward else self._bases[here].transfer_time
                if self._timetable:
                    arrival = self.timed[shipment.legs[at - 1]].arrival
                    wait = self._timetable.wait(wait, arrival, self.timed[leg].departure)
                if leg != onward:
                    boards.append(at)
                    changes.append(here)
                waits.append(wait)
                time += wait
            tail, head, leg_time, onward, stop_time = hop
            if tail != here:
                raise BrokenWayError(
                    f"it is at {quote(here)}, but {name_leg(leg)} starts at {quote(tail)}"
                )
            here = head
            time += leg_time
        if here != shipment.destination:
            raise BrokenWayError(f"it ends at {quote(here)}")
        return Journey(time, boards, tuple(changes), waits)
