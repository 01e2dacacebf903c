"""The rows of a case's tables. They are checked when a `Case` is made from them.

A field that states a rule is declared in `airhaul.rules`, and has a default that changes nothing.
New fields go last in their record, since programs may give fields by position.
"""

import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import MISSING, dataclass, field, fields
from numbers import Real
from operator import attrgetter
from typing import Any, Literal

MAX_FLIGHTS = 1_000_000  # of one route

RouteStatus = Literal["free", "forced", "banned"]
STATUSES: tuple[RouteStatus, ...] = ("free", "forced", "banned")
LISTS = ("stops", "home", "routes")  # the fields that list names


class _Unstated(int):
    """A default of 1 that can be told from a stated 1."""


class Implied(float):
    """An `aircraft_used` that is not stated. A case works it out afresh from the timetable."""


_ONE_OR_TODAYS, ONE_AIRCRAFT = _Unstated(1), Implied(1)


def _is_several(flights: Any) -> bool:
    return isinstance(flights, Real) and 1 < float(flights) <= MAX_FLIGHTS and not flights % 1


def _list_names(record: object, name: str) -> None:
    """Make a field a tuple. A text has spaces between its names."""
    names = getattr(record, name)
    if isinstance(names, Iterable):
        object.__setattr__(record, name, tuple(names.split() if isinstance(names, str) else names))


@dataclass(frozen=True, slots=True)
class Base:
    """A place where cargo starts, ends or changes aircraft. Other tables refer to its `name`.

    `transfer_cost` is for each unit that changes here, and `transfer_time` is how long that takes.
    `transfer_capacity` is the most cargo that may. `landing_cost` is part of the charge of each
    route that lands here. `min_landings` and `max_landings` are over all flights. On a timetable,
    its clocks are `utc_offset` hours ahead, and nothing flies in its `curfew`, such as 23:00-05:00.
    """

    name: str
    full_name: str = ""
    lat: float | None = None
    lon: float | None = None
    transfer_cost: float = 0.0
    transfer_time: float = 0.0
    landing_cost: float = 0.0
    transfer_capacity: float | None = None
    min_landings: float = 0.0
    max_landings: float | None = None
    curfew: str = ""
    utc_offset: float = 0.0


@dataclass(frozen=True, slots=True)
class Aircraft:
    """`fixed_rate` is per distance, `variable_rate` per amount and distance, `stop_cost` per leg.

    Without a `speed`, legs take no time. Cargo that stays aboard spends `stop_time` at a stop.
    `available_time` is its working time in one period. None is no limit. Each route that a design
    makes for it visits one of its `home` bases, if it has any, and has no leg under `min_leg`.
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
    home: Sequence[str] = ()
    min_leg: float = 0.0

    def __post_init__(self) -> None:
        _list_names(self, "home")


@dataclass(frozen=True, slots=True)
class Route:
    """Stops flown up to `max_flights` times a period. A circuit repeats its first stop at the end.

    `fixed_cost` replaces the whole charge for a flight, and `speed` the aircraft's. Each flight
    ties up `aircraft_used` of its fleet. Today it has `current_flights`; `max_flights` is by
    default as many, and at least 1. `departures` has a local clock time for each leg, in hours or
    as text such as "21:30 03:00". A circuit's `aircraft_used` is then by default its periods.
    """

    name: str
    aircraft: str
    stops: Sequence[str]
    status: RouteStatus = "free"
    fixed_cost: float | None = None
    max_flights: int = _ONE_OR_TODAYS
    aircraft_used: float = ONE_AIRCRAFT
    speed: float | None = None
    current_flights: int = 0
    departures: Sequence[float] = ()

    def __post_init__(self) -> None:
        _list_names(self, "stops")
        if not isinstance(self.departures, str | tuple):
            _list_names(self, "departures")
        if self.max_flights is _ONE_OR_TODAYS:
            today = self.current_flights
            object.__setattr__(self, "max_flights", today if _is_several(today) else 1)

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
    a label, such as "express", that results carry. It belongs to the `scenario` that it names, or
    else to all. On a timetable its time runs from `ready_time`, a local clock time in hours.
    """

    origin: str
    destination: str
    amount: float
    unserved_cost: float | None = None
    max_time: float | None = None
    product: str = ""
    scenario: str = ""
    ready_time: float | None = None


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
class Limit:
    """Limits on the flights of some routes together, such as "one of these three bids"."""

    name: str
    routes: Sequence[str]
    min_flights: float = 0.0
    max_flights: float | None = None

    def __post_init__(self) -> None:
        _list_names(self, "routes")


@dataclass(frozen=True, slots=True)
class Scenario:
    """A pattern of demand that the flights must serve: its rows' amounts, times `factor`.

    Its costs, but for the charges, count by its share of all the scenarios' `weight`.
    """

    name: str
    weight: float = 1.0
    factor: float = 1.0


@dataclass(frozen=True, slots=True)
class WhatIf:
    """One change to a `column` of a `table`, by one of `set`, `add` and `times`.

    Those of one `name` apply together, in order. `rows` lists names as a cell would, and blank is
    all. For demand, a base is all cargo from or to it, and `A>B` one pair. `set` and `add` are kept
    as text, which may state a unit.
    """

    name: str
    table: str
    column: str
    rows: str = ""
    set: str | float = ""
    add: str | float = ""
    times: float | None = None

    def __post_init__(self) -> None:
        for name in ("set", "add"):
            if (value := getattr(self, name)) is not True and isinstance(value, Real | None):
                text = "" if value is None or value != value else f"{float(value):.15g}"
                object.__setattr__(self, name, text)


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
    limits: Sequence[Limit] = ()
    scenarios: Sequence[Scenario] = ()
    whatifs: Sequence[WhatIf] = ()
    settings: Mapping[str, Any] = field(default_factory=Settings, compare=False)
    units: Units = field(default_factory=Units, compare=False)


RECORDS: dict[str, type] = {
    "bases": Base,
    "aircraft": Aircraft,
    "routes": Route,
    "demand": Demand,
    "distances": Distance,
    "arcs": Arc,
    "limits": Limit,
    "scenarios": Scenario,
    "whatifs": WhatIf,
}
TABLES = (*RECORDS, "settings")

DEFAULTS = {
    table: {one.name: one.default for one in fields(record) if one.default is not MISSING}
    for table, record in RECORDS.items()
}


def needs_column(table: str, name: str, rows: Sequence[Any]) -> bool:
    """Return whether the rows would be read back otherwise without an optional column."""
    if (table, name) == ("routes", "max_flights"):
        return any(row.max_flights != max(row.current_flights, 1) for row in rows)
    if (table, name) == ("routes", "aircraft_used"):
        stated = (row for row in rows if not isinstance(row.aircraft_used, Implied))
        return any(row.aircraft_used != 1 or row.departures for row in stated)
    return not set(map(attrgetter(name), rows)) <= {DEFAULTS[table][name]}


def stated_values(name: str, rows: Sequence[Any]) -> list[Any]:
    """Return a field's value in each row, or None where a timetable implies it."""
    values = list(map(attrgetter(name), rows))
    if name == "aircraft_used" and any(row.departures for row in rows):
        return [None if isinstance(value, Implied) else value for value in values]
    return values
