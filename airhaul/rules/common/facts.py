"""What a rule is told of a case and of a plan. None of it comes from the solver."""

from collections.abc import Callable, Mapping, Sequence, Set
from typing import Any, NamedTuple, Protocol

from airhaul.cases.places import Places
from airhaul.cases.records import Aircraft, Base, Demand, Limit, Route, Scenario, Tables, Units
from airhaul_lpcore.arrays import Floats, Ints


class HasTables(Protocol):
    """A case's records, checked or not."""

    @property
    def bases(self) -> Sequence[Base]: ...

    @property
    def aircraft(self) -> Sequence[Aircraft]: ...

    @property
    def routes(self) -> Sequence[Route]: ...

    @property
    def demand(self) -> Sequence[Demand]: ...

    @property
    def limits(self) -> Sequence[Limit]: ...

    @property
    def scenarios(self) -> Sequence[Scenario]: ...

    @property
    def units(self) -> Units: ...

    @property
    def settings(self) -> Mapping[str, Any]: ...


class CaseFacts(HasTables, Protocol):
    """A checked `Case`, without its `Problem`."""

    @property
    def max_changes(self) -> int | None: ...

    def base(self, name: str) -> Base: ...

    def route(self, name: str) -> Route: ...

    def aircraft_of(self, route: Route) -> Aircraft: ...

    def leg_distances(self, route: Route) -> list[float]: ...

    def fixed_cost(self, route: Route) -> float: ...


class Draft(NamedTuple):
    """A case that is being checked. Its names may be unknown, and its numbers out of range."""

    tables: Tables
    places: Places  # what messages call its tables and rows
    unread: Set[str]  # the tables and columns that the reader could not make out
    is_reported: bool  # the reader has reported each blank name already
    leg_distances: Callable[[Route], list[float] | None]  # None where another fault hides them
    unknown_base: Callable[[str, str], str]  # the fault of a name in a role, if it is no base


class Legs(NamedTuple):
    """The legs of all routes, in the solver's order."""

    route: Ints  # a position in the case's routes
    distance: Floats


class Trip(NamedTuple):
    """A shipment, followed along its legs by the case's records."""

    position: int  # in the plan's shipments
    amount: float
    demand: Demand  # one that states no rule, if the plan does not say which it serves
    time: float
    changes: Sequence[str]  # the bases at which it changes aircraft


class PlanFacts(Protocol):
    """A plan under the case's names. With scenarios, it and its case are those of one."""

    @property
    def flights(self) -> Mapping[str, int]:
        """How often each flown route is flown."""

    @property
    def trips(self) -> Sequence[Trip]:
        """The shipments that carry something."""

    @property
    def left(self) -> Mapping[int, float]:
        """The amounts left behind, by position in the case's demand."""
