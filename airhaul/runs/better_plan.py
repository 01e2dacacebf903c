"""The event of a search that has a new best plan."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from airhaul.cases.records import Route
from airhaul.plans.model import Plan, relative_gap


@dataclass(frozen=True)
class BetterPlan:
    """The routes that a search has just taken as its best. `seconds` counts from this call's start.

    `flights` says how often each route is flown, and `definitions` what it is. A design's new
    routes have provisional names until its plan is written.
    """

    seconds: float
    cost: float
    bound: float | None
    flights: Mapping[str, int] = field(hash=False)
    definitions: Mapping[str, Route] = field(repr=False, hash=False)
    _load: Callable[[], Plan] = field(repr=False, compare=False)

    @property
    def routes(self) -> tuple[str, ...]:
        """The name of each route that is flown, once."""
        return tuple(self.flights)

    @property
    def gap(self) -> float | None:
        """The share of the cost that a better plan could save at most."""
        return relative_gap(self.cost, self.bound)

    def load(self) -> Plan:
        """Load the routes at least cost, and return the checked plan. It takes one flow LP."""
        return self._load()
