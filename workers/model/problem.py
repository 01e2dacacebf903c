"""The route selector as indices and arrays."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from airhaul_lpcore.arrays import Flags, Floats, Ints
from airhaul_lpcore.tolerances import OVER_FLEET

# For each rule: what it has an entry for, and the entry that changes nothing
_NEUTRAL: dict[str, tuple[str, float]] = {
    "max_flights": ("fixed_cost", 1),
    "route_fleet": ("fixed_cost", -1),
    "aircraft_used": ("fixed_cost", 1.0),
    "stop_time": ("fixed_cost", 0.0),
    "leg_time": ("leg_cost", 0.0),
    "unserved_cost": ("amount", np.inf),
    "max_time": ("amount", np.inf),
}
_MOST_TABLED, _MOST_CELLS = 1_200, 1_000_000


def _left_out() -> Any:
    return np.zeros(0)


@dataclass(frozen=True, eq=False)
class Problem:
    """Every route of a case, whether free, forced or banned, and the demand.

    Legs are listed route by route, in the order flown. Each demand has a positive amount and
    two different bases; a pair may come twice. No cost or time is negative. A rule that is left
    out is filled in with entries that change nothing.
    """

    bases: int
    fixed_cost: Floats  # for each route and flight
    capacity: Floats  # for each route and flight
    leg_route: Ints
    leg_tail: Ints
    leg_head: Ints
    leg_cost: Floats  # of one unit of cargo
    origin: Ints
    destination: Ints
    amount: Floats
    max_flights: Ints = field(default_factory=_left_out)  # of each route, at least 1
    fleet_size: Floats = field(default_factory=_left_out)  # of each kind that has a limit
    route_fleet: Ints = field(default_factory=_left_out)  # -1 for no limit
    aircraft_used: Floats = field(default_factory=_left_out)  # by each route and flight
    stop_time: Floats = field(default_factory=_left_out)  # of each route
    leg_time: Floats = field(default_factory=_left_out)
    transfer_cost: Floats = field(default_factory=_left_out)  # at each base
    transfer_time: Floats = field(default_factory=_left_out)
    unserved_cost: Floats = field(default_factory=_left_out)  # infinite if it must be carried
    max_time: Floats = field(default_factory=_left_out)  # of each demand; infinite for no limit

    def __post_init__(self) -> None:
        rules = {
            name: (len(getattr(self, like)), entry) for name, (like, entry) in _NEUTRAL.items()
        }
        rules["transfer_cost"] = rules["transfer_time"] = self.bases, 0.0
        for name, (count, entry) in rules.items():
            if not len(getattr(self, name)):
                object.__setattr__(self, name, np.full(count, entry))

    @property
    def routes(self) -> int:
        return len(self.fixed_cost)

    @property
    def fits_tables(self) -> bool:
        """Whether tables of bases x bases, and of routes x bases or cuts, are small enough."""
        cells = self.routes * (self.bases + len(self.fleet_size) + 100)
        return self.bases <= _MOST_TABLED and cells <= _MOST_CELLS

    @cached_property
    def optional(self) -> Flags:
        """The demands that may be left behind."""
        return np.isfinite(self.unserved_cost)

    @cached_property
    def timed(self) -> bool:
        return bool(np.isfinite(self.max_time).any())

    @cached_property
    def remembers(self) -> bool:
        """Whether it matters which aircraft brought cargo to a base."""
        return self.timed or bool(self.transfer_cost.any())

    @cached_property
    def plain_cargo(self) -> bool:
        """All of it is carried, in any time, and it changes aircraft for nothing."""
        return not (self.remembers or self.optional.any())

    @cached_property
    def first_leg(self) -> Ints:
        """The legs of route r are `first_leg[r]` up to `first_leg[r + 1]`."""
        return np.searchsorted(self.leg_route, np.arange(self.routes + 1))

    @cached_property
    def onward(self) -> Ints:
        """The leg that cargo may stay aboard for after each; -1 at the end of a one-way route."""
        following = np.arange(1, len(self.leg_route) + 1)
        ends = following == self.first_leg[self.leg_route + 1]
        following[ends] = self.first_leg[self.leg_route[ends]]
        return np.where(self.leg_tail[following] == self.leg_head, following, -1)

    @cached_property
    def fleet_use(self) -> Floats:
        """[f, r]: the aircraft of fleet f that a flight of route r ties up."""
        own = self.route_fleet == np.arange(len(self.fleet_size))[:, np.newaxis]
        return np.where(own, self.aircraft_used, 0.0)

    @cached_property
    def costless(self) -> Flags:
        """The routes that may as well be flown: they have no charge, and tie up no fleet."""
        unlimited = (self.route_fleet < 0) | (self.aircraft_used == 0.0)
        costless: Flags = unlimited & (self.fixed_cost == 0.0)
        return costless

    def spare_aircraft(self, flights: Ints) -> Floats:
        """Of each fleet; below zero where the flights do not fit it."""
        kinds = len(self.fleet_size) + 1
        used = np.bincount(self.route_fleet + 1, self.aircraft_used * flights, kinds)[1:]
        return self.fleet_size * (1.0 + OVER_FLEET) - used

    def most_flights(self, flights: Ints) -> Floats:
        """How often each route could be flown, as far as the fleets go, with the others kept."""
        spare = np.append(self.spare_aircraft(flights), np.inf)[self.route_fleet]
        more = np.full(self.routes, np.inf)
        np.divide(spare, self.aircraft_used, out=more, where=self.aircraft_used > 0.0)
        most: Floats = flights + np.floor(more)
        return most

    @cached_property
    def useful_flights(self) -> Ints:
        """More do not fit the fleet, or give a leg room for more than all demand."""
        enough = np.ones(self.routes)
        np.divide(self.amount.sum(), self.capacity, out=enough, where=self.capacity > 0.0)
        most = np.minimum(self.max_flights, self.most_flights(np.zeros(self.routes, np.int64)))
        return np.minimum(np.maximum(np.ceil(enough), 1), most).astype(np.int64)

    def demand_table(self) -> Floats:
        """What must be carried from each base to each other."""
        cells = self.origin * self.bases + self.destination
        table = np.bincount(cells, self.amount * ~self.optional, self.bases**2)
        return table.astype(np.float64, copy=False).reshape(self.bases, self.bases)

    def with_routes(self, routes: Ints) -> "Problem":
        """The same with only `routes`, which ascend."""
        legs = np.isin(self.leg_route, routes)
        by_route = [
            "fixed_cost",
            "capacity",
            "max_flights",
            "route_fleet",
            "aircraft_used",
            "stop_time",
        ]
        by_leg = ["leg_tail", "leg_head", "leg_cost", "leg_time"]
        return replace(
            self,
            leg_route=np.searchsorted(routes, self.leg_route[legs]),
            **{name: getattr(self, name)[routes] for name in by_route},
            **{name: getattr(self, name)[legs] for name in by_leg},
        )
