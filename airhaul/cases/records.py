"""The rows of a case's tables. They are checked when a `Case` is made from them.

A field that states a rule is declared in `airhaul.rules`, and has a default that changes nothing.
New fields go last in their record, since programs may give fields by position.
"""

import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import MISSING, dataclass, field, fields
from typing import Any, Literal

RouteStatus = Literal["free", "forced", "banned"]
STATUSES: tuple[RouteStatus, ...] = ("free", "forced", "banned")


@dataclass(frozen=True, slots=True)
class Base:
    """A place where cargo starts, ends or changes aircraft. Other tables refer to its `name`.

    `transfer_cost` is for each unit that changes here, and `transfer_time` is how long that takes.
    `landing_cost` is part of the charge of each route that lands here.
    """

    name: str
    full_name: str = ""
    lat: float | None = None
    lon: float | None = None
    transfer_cost: float = 0.0
    transfer_time: float = 0.0
    landing_cost: float = 0.0


@dataclass(frozen=True, slots=True)
class Aircraft:
    """`fixed_rate` is per distance, `variable_rate` per amount and distance, `stop_cost` per leg.

    Without a `speed`, legs take no time. Cargo that stays aboard spends `stop_time` at a stop.
    `available_time` is its working time in one period. None is no limit.
    """

    name: str
    capacity: float
    fixed_rate: float
    variable_rate: float
    stop_cost: float = 0.0
    fleet_size: float | None = None
    speed: float | None = None
    stop_time: float = 0.0
    max_leg: float | None = None
    available_time: float | None = None


@dataclass(frozen=True, slots=True)
class Route:
    """Stops flown up to `max_flights` times a period. A circuit repeats its first stop at the end.

    `fixed_cost` replaces the whole charge for a flight, and `speed` the aircraft's. Each flight
    ties up `aircraft_used` of its fleet.
    """

    name: str
    aircraft: str
    stops: Sequence[str]
    status: RouteStatus = "free"
    fixed_cost: float | None = None
    max_flights: int = 1
    aircraft_used: float = 1.0
    speed: float | None = None

    def __post_init__(self) -> None:
        stops = self.stops.split() if isinstance(self.stops, str) else self.stops
        object.__setattr__(self, "stops", tuple(stops))

    @property
    def legs(self) -> list[tuple[str, str]]:
        """The origin and destination of each leg, in the order flown."""
        return list(zip(self.stops, self.stops[1:], strict=False))

    @property
    def is_circuit(self) -> bool:
        return self.stops[0] == self.stops[-1]


@dataclass(frozen=True, slots=True)
class Demand:
    """Cargo to be carried in each period, each unit within `max_time`.

    With an `unserved_cost`, any part may be left behind at that cost for each unit. `product` is
    a label, such as "express", that results carry.
    """

    origin: str
    destination: str
    amount: float
    unserved_cost: float | None = None
    max_time: float | None = None
    product: str = ""


@dataclass(frozen=True, slots=True)
class Distance:
    """A distance that replaces the great circle. It holds both ways, unless each has its own."""

    origin: str
    destination: str
    distance: float


@dataclass(frozen=True, slots=True)
class Arc:
    """A hop that the route generator may use, in this direction. No capacity is no limit."""

    origin: str
    destination: str
    capacity: float | None = None


@dataclass(frozen=True, slots=True)
class Units:
    """The units of a case's numbers, such as "kg", "km", "h" and "EUR". None is not stated."""

    amount: str | None = None
    distance: str | None = None
    time: str | None = None
    currency: str | None = None

    def label(
        self, figure: str, quantity: Literal["amount", "distance", "time", "currency"]
    ) -> str:
        """Return a figure with the unit of its quantity, if that is stated: `12 kg` or `$12`."""
        return with_unit(figure, getattr(self, quantity))


def with_unit(figure: str, unit: str | None) -> str:
    """Return `12 kg`, `12 EUR` or `$12`; the figure alone if there is no unit."""
    if not unit:
        return figure
    return unit + figure if unicodedata.category(unit[-1]) == "Sc" else f"{figure} {unit}"


class Settings(Mapping[str, Any]):
    """The value of each setting that is given. Like the rest of a case, it cannot be changed."""

    def __init__(self, values: Mapping[str, Any] | None = None) -> None:
        self._values = dict(values or {})

    def __getitem__(self, setting: str) -> Any:
        return self._values[setting]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __hash__(self) -> int:
        return hash(frozenset(self._values.items()))

    def __repr__(self) -> str:
        return repr(self._values)


# The setting that gives each field of `Units`.
UNIT_SETTINGS = {
    "amount": "amount_unit",
    "distance": "distance_unit",
    "time": "time_unit",
    "currency": "currency",
}

# The fleet of 1980 (Ali, Helgason and Kennington), in pounds, miles and dollars.
PAPER_AIRCRAFT = (
    Aircraft("L100", 43160.0, 3.1475, 0.87703e-5),
    Aircraft("L188", 28640.0, 2.0493, 1.2691e-5),
)


@dataclass(frozen=True, kw_only=True)
class Tables:
    """The tables of a case, unchecked, and the units that their numbers are in."""

    demand: Sequence[Demand] = ()
    routes: Sequence[Route] = ()
    aircraft: Sequence[Aircraft] = PAPER_AIRCRAFT
    bases: Sequence[Base] = ()
    distances: Sequence[Distance] = ()
    arcs: Sequence[Arc] = ()
    settings: Mapping[str, Any] = field(default_factory=Settings, compare=False)
    units: Units = field(default_factory=Units, compare=False)


RECORDS: dict[str, type] = {
    "bases": Base,
    "aircraft": Aircraft,
    "routes": Route,
    "demand": Demand,
    "distances": Distance,
    "arcs": Arc,
}
TABLES = (*RECORDS, "settings")

DEFAULTS = {
    table: {one.name: one.default for one in fields(record) if one.default is not MISSING}
    for table, record in RECORDS.items()
}
