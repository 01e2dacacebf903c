"""Following a shipment leg by leg, by the case's own records."""

from collections.abc import Iterable
from typing import NamedTuple

from airhaul.cases.model import Case, Route
from airhaul.plans.model import Shipment
from airhaul.rules.common.claims import LegName, name_leg
from airhaul.tables.text import quote


class Journey(NamedTuple):
    """How long a shipment takes, and where it changes aircraft."""

    time: float
    boards: list[int]  # positions, in the shipment's legs, of those to which it changes
    changes: tuple[str, ...]  # the bases at which those legs start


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
        for route in routes:
            stop_time, times = case.aircraft_of(route).stop_time, case.leg_times(route)
            for at, (ends, time) in enumerate(zip(route.legs, times, strict=True)):
                onward = route.name, (at + 1) % len(times)
                self._hops[route.name, at] = _Hop(*ends, time, onward, stop_time)

    def follow(self, shipment: Shipment) -> Journey:
        """Return the shipment's journey. Raises `BrokenWayError` if its legs make none."""
        here, onward = shipment.origin, None
        time = stop_time = 0.0
        boards, changes = [], []
        for at, leg in enumerate(shipment.legs):
            if leg == onward:
                time += stop_time
            elif at:
                boards.append(at)
                changes.append(here)
                time += self._bases[here].transfer_time
            if (hop := self._hops.get(leg)) is None:
                raise BrokenWayError(
                    f"it travels on {name_leg(leg)}, which does not exist"
                    if (leg[0], 0) in self._hops
                    else f"it travels on route {quote(leg[0])}, which is not flown"
                )
            tail, head, leg_time, onward, stop_time = hop
            if tail != here:
                raise BrokenWayError(
                    f"it is at {quote(here)}, but {name_leg(leg)} starts at {quote(tail)}"
                )
            here = head
            time += leg_time
        if here != shipment.destination:
            raise BrokenWayError(f"it ends at {quote(here)}")
        return Journey(time, boards, tuple(changes))
