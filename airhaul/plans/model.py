"""Plans and results, in the planner's names."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self

from airhaul.cases.records import Route, Units
from airhaul.display.units import units_field
from airhaul.plans.frames import Library, TableName, to_frame

Status = Literal["optimal", "stopped", "infeasible", "running"]


@dataclass(frozen=True, slots=True)
class Leg:
    """One hop of a route that is flown. `leg` counts from 0 along the route."""

    route: str
    leg: int
    origin: str
    destination: str
    load: float
    capacity: float  # of all the route's flights
    price: float = 0.0  # the LP's dual: one more unit of capacity saves at most this
    scenario: str = ""
    departure: float | None = None  # on a timetable: local, in hours since the period began
    arrival: float | None = None


@dataclass(frozen=True, slots=True)
class Shipment:
    """Cargo of one demand that travels one way. Each of `legs` is a route and a leg's number."""

    origin: str
    destination: str
    amount: float
    legs: tuple[tuple[str, int], ...]
    time: float | None = None  # from its origin to its destination
    transfers: int | None = None  # how often it changes aircraft
    demand: int | None = None  # the position in `Case.demand` of the demand that it serves
    product: str = ""  # that demand's label
    scenario: str = ""


@dataclass(frozen=True, slots=True)
class Unserved:
    """Cargo of one demand that is left behind."""

    origin: str
    destination: str
    amount: float
    demand: int | None = None  # the position in `Case.demand`
    product: str = ""
    scenario: str = ""


@dataclass(frozen=True, slots=True)
class ScenarioCosts:
    """What a period of one scenario costs. `cost` has the plan's charges too."""

    name: str
    weight: float | None = None
    cost: float | None = None
    flow_cost: float | None = None
    transfer_cost: float | None = None
    unserved_cost: float | None = None


class _Flights(NamedTuple):
    route: str
    flights: int
    aircraft: str | None = None
    stops: Sequence[str] | None = None


@dataclass(frozen=True)
class Plan:
    """The routes to fly and how to load them.

    `routes` names each flown route once, and `flights` says how often each is flown. The four
    costs add up to `cost`. What a plan written by another tool does not state is None.
    `overrides` holds the routes that its run forced, banned or freed against the case's own table.
    `definitions` says what those and the flown routes are, by which another case can know them.
    With `scenarios`, each has its own legs, shipments and unserved cargo, and the costs are means.
    """

    routes: tuple[str, ...]
    cost: float
    legs: tuple[Leg, ...] = field(repr=False)
    shipments: tuple[Shipment, ...] = field(repr=False)
    fixed_cost: float | None = None
    flow_cost: float | None = None
    overrides: Mapping[str, str] = field(default_factory=dict)
    flights: Mapping[str, int] = field(default_factory=dict)
    transfer_cost: float | None = None
    unserved_cost: float | None = None
    unserved: tuple[Unserved, ...] = field(default=(), repr=False)
    definitions: Mapping[str, Route] = field(default_factory=dict, repr=False, compare=False)
    units: Units = field(default_factory=Units)
    scenarios: tuple[ScenarioCosts, ...] = field(default=(), repr=False)
    max_changes: int | None = None  # the option under which it was made

    def __post_init__(self) -> None:
        _settle_flights(self)

    def frame(self, table: TableName, library: Library = "pandas") -> Any:
        """Return `flights`, `legs`, `shipments`, `unserved` or `scenarios` as a new data frame."""
        what = {name: (route.aircraft, route.stops) for name, route in self.definitions.items()}
        tables: dict[str, Sequence[object]] = {
            "flights": [_Flights(name, n, *what.get(name, ())) for name, n in self.flights.items()],
            "legs": self.legs,
            "shipments": self.shipments,
            "unserved": self.unserved,
            "scenarios": self.scenarios,
        }
        return to_frame(tables, table, library)


@dataclass(frozen=True)
class WorkerShare:
    """The nodes that one worker searched in this call."""

    host: str
    nodes: int


@dataclass(frozen=True)
class Result:
    """Where a run stands. The costs and `bound` are None while unknown.

    `current_flights` is today's network. `current_cost` is None if that cannot carry the demand.
    """

    status: Status
    cost: float | None
    bound: float | None
    routes: tuple[str, ...]
    nodes: int
    seconds: float
    workers: tuple[WorkerShare, ...] = ()
    reason: str = ""  # why the search stopped, or why the demand cannot be carried
    open_candidates: int = 0
    run: Path | None = None  # the run folder
    plan: Plan | None = field(default=None, repr=False)
    # By keyword only, so that the fields of a subclass keep their positions
    flights: Mapping[str, int] = field(default_factory=dict, kw_only=True, hash=False)
    transfer_cost: float | None = field(default=None, kw_only=True)
    unserved_cost: float | None = field(default=None, kw_only=True)
    units: Units = field(default_factory=Units, kw_only=True)
    current_flights: Mapping[str, int] = field(default_factory=dict, kw_only=True, hash=False)
    current_cost: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        _settle_flights(self)

    def with_plan(self, plan: Plan) -> Self:
        """Return a copy that has `plan`, and the plan's routes, flights, costs and units."""
        return replace(
            self,
            plan=plan,
            cost=plan.cost,
            routes=plan.routes,
            flights=plan.flights,
            transfer_cost=plan.transfer_cost,
            unserved_cost=plan.unserved_cost,
            units=plan.units,
        )

    @property
    def gap(self) -> float | None:
        """The share of the cost that a better plan could save at most."""
        return relative_gap(self.cost, self.bound)

    @property
    def added(self) -> dict[str, int]:
        """The plan's flights beyond today's, by route."""
        return dict(Counter(self.flights) - Counter(self.current_flights))

    @property
    def dropped(self) -> dict[str, int]:
        """Today's flights that the plan leaves out, by route; none without a plan."""
        today = Counter(self.current_flights if self.cost is not None else {})
        return dict(today - Counter(self.flights))

    def to_json(self) -> dict[str, Any]:
        """Return the object that `--json` prints."""
        return {
            "status": self.status,
            "cost": self.cost,
            "bound": self.bound,
            "gap": self.gap,
            "routes": list(self.routes),
            "flights": dict(self.flights),
            "transfer_cost": self.transfer_cost,
            "unserved_cost": self.unserved_cost,
            "current_cost": self.current_cost,
            "added": self.added,
            "dropped": self.dropped,
            "nodes": self.nodes,
            "seconds": self.seconds,
            "workers": [{"host": share.host, "nodes": share.nodes} for share in self.workers],
            "reason": self.reason,
            "open_candidates": self.open_candidates,
            "run": None if self.run is None else str(self.run),
            **units_field(self.units),
            **({"current_flights": dict(self.current_flights)} if self.current_flights else {}),
        }


def _settle_flights(owner: Plan | Result) -> None:
    """Give `owner.flights` exactly the names in `routes`. A route that it lacked is flown once."""
    flights = {name: owner.flights.get(name, 1) for name in owner.routes}
    object.__setattr__(owner, "flights", flights)


def relative_gap(cost: float | None, bound: float | None) -> float | None:
    """Return the share of `cost` that lies above `bound`; None if either is unknown."""
    if cost is None or bound is None:
        return None
    return max(0.0, (cost - bound) / cost) if cost > 0 else 0.0
