"""The rows of a case's tables. They are checked when a `Case` is made from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

RouteStatus = Literal["free", "forced", "banned"]
STATUSES: tuple[RouteStatus, ...] = ("free", "forced", "banned")


@dataclass(frozen=True, slots=True)
class Base:
    """A place where cargo starts, ends or changes aircraft. Other tables refer to its `name`."""

    name: str
    full_name: str = ""
    lat: float | None = None
    lon: float | None = None


@dataclass(frozen=True, slots=True)
class Aircraft:
    """`fixed_rate` is for each mile, `variable_rate` each unit-mile, `stop_cost` each leg."""

    name: str
    capacity: float
    fixed_rate: float
    variable_rate: float
    stop_cost: float = 0.0


@dataclass(frozen=True, slots=True)
class Route:
    """Stops flown once a period by one aircraft. A circuit repeats its first stop at the end.

    `fixed_cost` replaces the whole charge that would be worked out from the aircraft.
    """

    name: str
    aircraft: str
    stops: Sequence[str]
    status: RouteStatus = "free"
    fixed_cost: float | None = None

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
    """Cargo to be carried in each period."""

    origin: str
    destination: str
    amount: float


@dataclass(frozen=True, slots=True)
class Distance:
    """Wins over coordinates, and holds both ways unless the other way has its own."""

    origin: str
    destination: str
    distance: float


@dataclass(frozen=True, slots=True)
class Arc:
    """A hop that the route generator may use, in this direction. No capacity is no limit."""

    origin: str
    destination: str
    capacity: float | None = None


# The fleet of 1980 (Ali, Helgason and Kennington), in pounds, miles and dollars.
PAPER_AIRCRAFT = (
    Aircraft("L100", 43160.0, 3.1475, 0.87703e-5),
    Aircraft("L188", 28640.0, 2.0493, 1.2691e-5),
)


@dataclass(frozen=True, kw_only=True)
class Tables:
    """The six tables of a case, unchecked."""

    demand: Sequence[Demand] = ()
    routes: Sequence[Route] = ()
    aircraft: Sequence[Aircraft] = PAPER_AIRCRAFT
    bases: Sequence[Base] = ()
    distances: Sequence[Distance] = ()
    arcs: Sequence[Arc] = ()


RECORDS: dict[str, type] = {
    "bases": Base,
    "aircraft": Aircraft,
    "routes": Route,
    "demand": Demand,
    "distances": Distance,
    "arcs": Arc,
}
