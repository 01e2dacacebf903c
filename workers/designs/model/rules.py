"""The rules that a design knows, and how they bind the routes that it makes."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from airhaul_workers.model.flight_rows import NO_ROWS, FlightRows

# The optional fields of `Problem` that a design obeys; it refuses a case that states any other.
# Before a field joins them, `Space.to_problem` must fill it in for new routes if it is by route or
# by leg, and the overall bound and the checks for impossible cases must stay true under it.
KNOWN_FIELDS = {
    "max_flights",
    "flight_rows",
    "stop_time",
    "leg_time",
    "transfer_cost",
    "transfer_time",
    "transfer_capacity",
    "unserved_cost",
    "max_time",
    "scenarios",
    "clock",
    "departure",
    "ready_time",
}


@dataclass(frozen=True, eq=False)
class DesignLimits:
    """The rows on flights other than fleets, and the aircraft's homes.

    A new route counts in the rows of the bases at which it lands, and in that of added flights.
    """

    rows: FlightRows = NO_ROWS  # over the planner's routes
    landing_row: Mapping[int, int] = field(default_factory=dict)  # by base
    added_row: int | None = None
    today: tuple[int, ...] = ()  # the planner's routes, with an entry for each current flight
    homes: Mapping[int, frozenset[int]] = field(default_factory=dict)  # by aircraft

    @property
    def closed_bases(self) -> list[int]:
        return [base for base, row in self.landing_row.items() if self.rows.high[row] < 1.0]

    def binds_given_only(self, route: int) -> bool:
        """Whether a high limits one of the planner's routes, and not the same circuit as new."""
        own = self.rows.row[self.rows.route == route]
        own = own[np.isfinite(self.rows.high[own])]
        return not {*self.landing_row.values(), self.added_row}.issuperset(own.tolist())

    def rows_for(self, routes: Sequence[int | tuple[int, ...]]) -> FlightRows:
        """Return the rows over `routes`: the planner's by number, new ones by their stops."""
        place = {route: at for at, route in enumerate(routes) if isinstance(route, int)}
        kept = np.isin(self.rows.route, list(place))
        places = np.array([place[route] for route in self.rows.route[kept].tolist()], np.int64)
        given = self.rows.with_entries(kept, places)
        new = Counter(
            (row, at)
            for at, stops in enumerate(routes)
            if isinstance(stops, tuple)
            for row in (self.added_row, *map(self.landing_row.get, stops[1:]))
            if row is not None
        )
        row, route = np.array(list(new), np.int64).reshape(-1, 2).T
        return replace(
            given,
            row=np.append(given.row, row),
            route=np.append(given.route, route),
            weight=np.append(given.weight, list(new.values())),
            after=np.append(given.after, np.zeros(len(new))),
            up_to=np.append(given.up_to, np.full(len(new), np.inf)),
        )
