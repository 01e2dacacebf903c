"""The route selector as indices and arrays.

The planner's rules reach the solver as the optional fields of `Problem`. A shortcut that is exact
under some rules may be wrong under the next, so each lists the fields that it knows, and is off for
a problem that states any other.
"""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from airhaul_lpcore.arrays import Flags, Floats, Ints
from airhaul_lpcore.clock import ANY_TIME, NO_CLOCK, Clock, until
from airhaul_workers.model.flight_rows import NO_ROWS, FlightRows

Owner = Literal["base", "route", "leg", "demand"]  # what an array has one entry for

_FLIGHTS = {"max_flights", "flight_rows"}
# These matter only beside a max_time.
TIMES = {"stop_time", "leg_time", "transfer_time", "clock", "departure", "ready_time"}
_CARGO = {"transfer_cost", "unserved_cost", "max_time"}
_HUBS, _DAYS = {"transfer_capacity"}, {"scenarios"}
# Add a new field to a shortcut here, never to the sets above, once a test shows that it holds.
SHORTCUTS = {
    "folded demands": _FLIGHTS | TIMES | _DAYS,  # `aggregation`, and cost cuts from distances
    "merged legs": _FLIGHTS | TIMES | _DAYS | {"unserved_cost"},  # `network`
    "merged demands": _FLIGHTS | TIMES | _CARGO | _HUBS | _DAYS,  # in `strong` and in trials
    "twins": _FLIGHTS | TIMES | _CARGO | _HUBS | _DAYS,
    "dropped flights": _FLIGHTS | TIMES | _CARGO | _HUBS | _DAYS,  # idle, or beyond all demand
    "costless routes": _FLIGHTS | TIMES | _CARGO | _HUBS | _DAYS,
}
MOST_TABLED, _MOST_CELLS = 1_200, 1_000_000  # bases, and cells of the tables with a route a row


def each(owner: Owner) -> Any:
    """Declare a required array of `Problem`."""
    return field(metadata={"owner": owner})


def rule(owner: Owner, neutral: float) -> Any:
    """Declare an optional array of `Problem`. The entry `neutral` changes nothing."""
    return field(default_factory=lambda: np.zeros(0), metadata={"owner": owner, "neutral": neutral})


class Scenarios(NamedTuple):
    """Patterns of demand that one choice of flights must serve, each loaded by itself."""

    weight: Floats  # of each scenario's flow cost; they add up to 1
    amount: Floats  # [scenario, demand]


@dataclass(frozen=True, eq=False)
class Problem:
    """Every route of a case, whether free, forced or banned, and the demand.

    Legs are listed route by route, in the order flown. Each demand has a positive amount and
    two different bases; a pair may come twice. No cost or time is negative. A rule that is left
    out is filled in with entries that change nothing.

    With `scenarios`, `amount` is their weighted mean, and may be 0. Flights that carry every
    scenario carry the mean, at no higher cost. So a bound or a cut that knows only `amount` is
    true, but no plan is.

    With a `clock`, legs leave at their `departure`, and `stop_time` and `transfer_time` are the
    least waits. So a bound that knows nothing of the clock is true.
    """

    bases: int
    fixed_cost: Floats = each("route")  # of one flight
    capacity: Floats = each("route")  # of one flight
    leg_route: Ints = each("leg")
    leg_tail: Ints = each("leg")
    leg_head: Ints = each("leg")
    leg_cost: Floats = each("leg")  # of one unit of cargo
    origin: Ints = each("demand")
    destination: Ints = each("demand")
    amount: Floats = each("demand")
    max_flights: Ints = rule("route", 1)
    stop_time: Floats = rule("route", 0.0)
    leg_time: Floats = rule("leg", 0.0)
    transfer_cost: Floats = rule("base", 0.0)
    transfer_time: Floats = rule("base", 0.0)
    unserved_cost: Floats = rule("demand", np.inf)  # infinite if it must be carried
    max_time: Floats = rule("demand", np.inf)
    flight_rows: FlightRows = NO_ROWS
    transfer_capacity: Floats = rule("base", np.inf)
    scenarios: Scenarios | None = None
    clock: Clock = NO_CLOCK
    departure: Floats = rule("leg", 0.0)
    ready_time: Floats = rule("demand", ANY_TIME)

    def __post_init__(self) -> None:
        counts = {"base": self.bases, "route": self.routes}
        counts |= {"leg": len(self.leg_route), "demand": len(self.amount)}
        for one in fields(self):
            if "neutral" in one.metadata and not len(getattr(self, one.name)):
                neutral = np.full(counts[one.metadata["owner"]], one.metadata["neutral"])
                object.__setattr__(self, one.name, neutral)

    @cached_property
    def stated(self) -> set[str]:
        """The optional fields that are not at their neutral value."""
        names = set()
        for one in fields(self):
            value, about = getattr(self, one.name), one.metadata
            if "neutral" in about:
                names |= {one.name} if (value != about["neutral"]).any() else set()
            elif one.name == "clock":
                names |= {one.name} if value.period else set()
            elif not about and one.name != "bases" and value is not one.default:
                names.add(one.name)
        return names

    def allows(self, shortcut: str) -> bool:
        """Whether one of the `SHORTCUTS` knows every field that this problem states."""
        return self.stated <= SHORTCUTS[shortcut]

    @property
    def routes(self) -> int:
        return len(self.fixed_cost)

    @property
    def fits_tables(self) -> bool:
        """Whether tables of bases x bases, and of routes x bases or cuts, are small enough."""
        cells = self.routes * (self.bases + len(self.flight_rows) + 100)
        return self.bases <= MOST_TABLED and cells <= _MOST_CELLS

    @cached_property
    def optional(self) -> Flags:
        """Marks the demands that may be left behind."""
        return np.isfinite(self.unserved_cost)

    @cached_property
    def weights(self) -> Floats:
        """The weight of each scenario. A problem without any is one scenario."""
        return np.ones(1) if self.scenarios is None else self.scenarios.weight

    @cached_property
    def amounts(self) -> Floats:
        """Each scenario's amounts, without those that it may leave behind for nothing."""
        if self.scenarios is None:
            return self.amount[np.newaxis]
        return np.where((self.weights == 0.0)[:, None] & self.optional, 0.0, self.scenarios.amount)

    @cached_property
    def most_cargo(self) -> float:
        """The demand of the largest scenario. No cheapest flow puts more on a leg."""
        return float(self.amounts.sum(axis=1).max())

    @cached_property
    def has_hub_limits(self) -> bool:
        """Whether any base limits the cargo that changes aircraft."""
        return bool(np.isfinite(self.transfer_capacity).any())

    @cached_property
    def timed(self) -> bool:
        """Whether any demand has a deadline."""
        return bool(np.isfinite(self.max_time).any())

    @cached_property
    def ready(self) -> Floats:
        """`ready_time`, which is not in force without a clock."""
        return self.ready_time if self.clock.period else np.full(len(self.amount), ANY_TIME)

    def first_waits(self, ready: Floats, legs: Ints) -> Floats:
        """Return how long cargo that is `ready` at their tails waits for each of `legs`."""
        if not self.clock.period:
            return np.zeros(len(legs))
        return np.where(ready == ANY_TIME, 0.0, until(self.clock, ready, self.departure[legs]))

    def least_waits(self, before: Ints, after: Ints) -> Floats:
        """Return the least time between each two legs, the second of which follows on."""
        stop = self.stop_time[self.leg_route[before]]
        return np.where(
            self.onward[before] == after, stop, self.transfer_time[self.leg_head[before]]
        )

    def waits(self, before: Ints, after: Ints) -> Floats:
        """Return how long cargo waits between each two such legs."""
        waits = self.least_waits(before, after)
        if self.clock.period:
            is_barred = np.isinf(waits)
            now = self.departure[before] + self.leg_time[before] + np.where(is_barred, 0.0, waits)
            waits += until(self.clock, now, self.departure[after])
        return waits

    @cached_property
    def remembers(self) -> bool:
        """Whether it matters which aircraft brought cargo to a base."""
        return not self.allows("merged legs")

    @cached_property
    def plain_cargo(self) -> bool:
        """Whether all cargo must be carried, may take any time, and changes aircraft for free."""
        return self.allows("folded demands")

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

    def leg_traits(self) -> Floats:
        """Return a row for each leg, with all of it that matters to cargo."""
        times = self.leg_time * self.timed, self.departure * self.timed
        return np.column_stack((self.leg_tail, self.leg_head, self.leg_cost, *times))

    @cached_property
    def rows_of_routes(self) -> list[list[tuple[int, float, float]]]:
        """For each route, its rows on flights in ascending order, with its `weight` and `after`."""
        rows = self.flight_rows
        columns: list[list[tuple[int, float, float]]] = [[] for _ in range(self.routes)]
        entries = (own.tolist() for own in (rows.row, rows.route, rows.weight, rows.after))
        for row, route, weight, after in sorted(zip(*entries, strict=True)):
            columns[route].append((row, weight, after))
        return columns

    @cached_property
    def costless(self) -> Flags:
        """The routes that may as well be flown: they have no charge, and no row limits them."""
        rows = self.flight_rows
        unlimited = ~rows.routes_in(np.isfinite(rows.high), self.routes)
        costless: Flags = unlimited & (self.fixed_cost == 0.0) & self.allows("costless routes")
        return costless

    @cached_property
    def useful_flights(self) -> Ints:
        """The most flights of each route that a best plan needs, whatever is forced or banned.

        More would break a row's `high`, or add room beyond all demand that no `low` asks for.
        """
        rows, enough = self.flight_rows, np.ones(self.routes)
        most = np.minimum(self.max_flights, rows.most_flights(np.zeros(self.routes, np.int64)))
        if self.allows("dropped flights"):
            np.divide(self.most_cargo, self.capacity, out=enough, where=self.capacity > 0.0)
            enough = np.maximum(np.ceil(enough), rows.flights_for_lows(self.routes))
            most = np.minimum(np.maximum(enough, 1), most)
        return most.astype(np.int64)

    def demand_table(self, scenario: int | None = None) -> Floats:
        """A table of bases x bases with the amounts that must be carried: by default, the mean."""
        cells = self.origin * self.bases + self.destination
        amount = self.amount if scenario is None else self.amounts[scenario]
        table = np.bincount(cells, amount * ~self.optional, self.bases**2)
        return table.astype(np.float64, copy=False).reshape(self.bases, self.bases)

    def with_amounts(self, amount: Floats) -> Self:
        """The same problem with only this one scenario, less the demands that it lacks."""
        own = (one.name for one in fields(self) if one.metadata.get("owner") == "demand")
        changes = {name: getattr(self, name)[amount > 0.0] for name in own}
        changes["amount"] = amount[amount > 0.0]
        return replace(self, scenarios=None, **changes)

    def with_routes(self, routes: Ints) -> Self:
        """The same problem with only `routes`, which ascend and are numbered afresh."""
        kept = {"route": routes, "leg": np.isin(self.leg_route, routes)}
        changes = {
            one.name: getattr(self, one.name)[kept[owner]]
            for one in fields(self)
            if (owner := one.metadata.get("owner")) in kept
        }
        changes["leg_route"] = np.searchsorted(routes, changes["leg_route"])
        return replace(self, flight_rows=self.flight_rows.with_routes(routes), **changes)


def with_new(problem: Problem, owners: set[Owner], **arrays: Any) -> Problem:
    """Return `problem` with these `arrays` for its routes, legs or demands, as `owners` says.

    Their other optional fields become neutral, at the new length. None of those may be stated.
    """
    own = {one.name for one in fields(problem) if one.metadata.get("owner") in owners}
    left_out = own - arrays.keys()
    assert left_out.isdisjoint(problem.stated), f"{left_out & problem.stated} would be lost"
    arrays.update(dict.fromkeys(left_out, np.zeros(0)))
    return replace(problem, **arrays)
