"""Rows on flights: `low <= a . y <= high`, where y counts the flights of each route and a >= 0.

A rule that limits which routes are flown together becomes such rows, and needs nothing else of the
solver. A fleet is a row with a `high`. A row with a `high` ends "flying more never hurts" for its
routes, and one with a `low` ends "flying less never hurts".

A limit on changes counts only some flights of a route: those after today's, or up to today's. Such
a *bent* row is convex, so linear rows touch it at every point and cut off none of its plans.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np

from airhaul_lpcore.arrays import Flags, Floats, Ints
from airhaul_lpcore.tolerances import BEYOND_ROW


@dataclass(frozen=True, eq=False)
class FlightRows:
    """Entry i says that each flight of `route[i]` adds `weight[i]` to row `row[i]`.

    Weights are above 0, and a route has at most one entry in a row. A row holds if it is within
    BEYOND_ROW of its limits.
    """

    row: Ints
    route: Ints
    weight: Floats
    low: Floats  # of each row; 0 for no limit
    high: Floats  # infinite for no limit
    # An entry counts the flights after so many, in a row with no low; or up to so many, in a row
    # with no high. If these are left out, all flights count.
    after: Floats = field(default_factory=lambda: np.zeros(0))
    up_to: Floats = field(default_factory=lambda: np.zeros(0))

    def __post_init__(self) -> None:
        for name, neutral in (("after", 0.0), ("up_to", np.inf)):
            if not len(getattr(self, name)):
                object.__setattr__(self, name, np.full(len(self.row), neutral))

    @classmethod
    def of_groups(cls, group: Ints, weight: Floats, high: Floats) -> "FlightRows":
        """Row g limits the `weight` of the routes of `group` g. Group -1 has no limit."""
        routes = np.flatnonzero((group >= 0) & (weight > 0.0))
        return cls(group[routes], routes, weight[routes], np.zeros(len(high)), high)

    @classmethod
    def stacked(cls, parts: Sequence["FlightRows"]) -> "FlightRows":
        """The rows of all `parts`, numbered in that order."""
        parts = [NO_ROWS, *parts]
        starts = np.cumsum([0, *map(len, parts)])
        row = np.concatenate([part.row + at for part, at in zip(parts, starts, strict=False)])
        others = [one.name for one in fields(cls)[1:]]
        return cls(row, *(np.concatenate([getattr(p, name) for p in parts]) for name in others))

    def __len__(self) -> int:
        return len(self.high)

    def activity(self, flights: Ints) -> Floats:
        """The value `a . y` of each row."""
        return self._sums(self._counted(flights) if self.is_bent else flights[self.route])

    def _counted(self, flights: Ints | Floats) -> Floats:
        return np.minimum(np.maximum(flights[self.route], self.after), self.up_to) - self.after

    def _sums(self, entries: Ints | Floats) -> Floats:
        sums = np.bincount(self.row, self.weight * entries, len(self))
        return sums.astype(np.float64, copy=False)

    def spare(self, flights: Ints) -> Floats:
        """How far each row lies below its `high`; negative where `flights` break that."""
        return self.most - self.activity(flights)

    def lack(self, flights: Ints) -> Floats:
        """How far each row lies below its `low`; positive where `flights` break that."""
        return self.least - self.activity(flights)

    def can_hold(self, lower: Ints, upper: Ints) -> bool:
        """Whether each row by itself can hold with flights between `lower` and `upper`."""
        return not len(self) or not (
            (self.spare(lower) < 0.0).any() or (self.has_lows and (self.lack(upper) > 0.0).any())
        )

    def hold(self, flights: Ints) -> bool:
        """Whether `flights` keep every row."""
        return self.can_hold(flights, flights)

    def most_flights(self, flights: Ints) -> Floats:
        """How often each route could be flown within the highs, if the others keep `flights`."""
        most, more = np.full(len(flights), np.inf), self.spare(flights)[self.row] / self.weight
        np.minimum.at(most, self.route, np.maximum(flights[self.route], self.after) + more)
        whole: Floats = np.floor(most)
        return whole

    def flights_for_lows(self, routes: int) -> Floats:
        """The flights with which each route alone reaches the `low` of every row that it is in."""
        flights = np.zeros(routes)
        enough = np.minimum(np.ceil(self.least[self.row] / self.weight), self.up_to)
        np.maximum.at(flights, self.route, enough)
        return flights

    def above_lows(self, fewer: Ints, flights: Ints) -> Ints:
        """Return `fewer`, but all `flights` for the routes of a row that would fall short."""
        if not self.has_lows:
            return fewer
        return np.where(self.routes_in(self.lack(fewer) > 0.0, len(fewer)), flights, fewer)

    def routes_in(self, rows: Flags, routes: int) -> Flags:
        """Which of the `routes` routes have an entry in one of the marked rows."""
        return np.bincount(self.route[rows[self.row]], minlength=routes) > 0

    def inequalities(self, point: Floats) -> tuple[Floats, Floats]:
        """A dense table and right sides, with a row `>=` for each high and then each low.

        Every plan meets them. Bent rows are stated exactly at `point` only.
        """
        flights, weights = point[self.route], np.zeros((len(self), len(point)))
        rises = ((flights > self.after) | (self.after == 0.0)) & (flights < self.up_to)
        weights[self.row, self.route] = self.weight * rises
        fixed = self._sums(np.where(rises, -self.after, self._counted(point)))
        highs, lows = np.isfinite(self.high), self.low > 0.0
        sides = np.concatenate(((fixed - self.most)[highs], (self.least - fixed)[lows]))
        return np.vstack((-weights[highs], weights[lows])), sides

    def with_entries(self, entries: Ints | Flags, route: Ints) -> "FlightRows":
        """The same rows with only these `entries`, which are now those of the routes `route`."""
        own = {name: getattr(self, name)[entries] for name in ("row", "weight", "after", "up_to")}
        return replace(self, route=route, **own)

    def with_routes(self, routes: Ints) -> "FlightRows":
        """The same rows over only `routes`, which ascend and are numbered afresh."""
        kept = np.isin(self.route, routes)
        return self.with_entries(kept, np.searchsorted(routes, self.route[kept]))

    @cached_property
    def bent(self) -> Flags:
        """Marks the entries that do not count every flight."""
        return (self.after > 0.0) | (self.up_to < np.inf)

    @cached_property
    def is_bent(self) -> bool:
        return bool(self.bent.any())

    @cached_property
    def least(self) -> Floats:
        """`low`, with its tolerance."""
        return self.low * (1.0 - BEYOND_ROW)

    @cached_property
    def most(self) -> Floats:
        """`high`, with its tolerance."""
        return self.high * (1.0 + BEYOND_ROW)

    @cached_property
    def has_lows(self) -> bool:
        return bool(self.low.any())

    @property
    def limits(self) -> int:
        """The number of `inequalities`."""
        return int(np.isfinite(self.high).sum() + np.count_nonzero(self.low))


NO_ROWS = FlightRows(np.zeros(0, np.int64), np.zeros(0, np.int64), *np.zeros((3, 0)))
