"""What the coordinator and a worker say to each other."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from airhaul_lpcore.arrays import Flags, Floats, Ints
from airhaul_lpcore.tolerances import LEAST_GAP

Method = Literal["cuts", "paper"]
Selection = Literal["newest", "best-bound"]

_DIGITS = 1 << np.arange(62)


class Ranges(NamedTuple):
    """The plans that fly each route between `lower` and `upper` times."""

    lower: Ints
    upper: Ints

    @classmethod
    def within(cls, max_flights: Ints, forced: Iterable[int], banned: Iterable[int]) -> "Ranges":
        lower, upper = np.zeros_like(max_flights), max_flights.copy()
        lower[list(forced)], upper[list(banned)] = 1, 0
        return cls(lower, upper)

    @property
    def forced(self) -> list[int]:
        return [int(route) for route in np.flatnonzero(self.lower)]

    @property
    def banned(self) -> list[int]:
        return [int(route) for route in np.flatnonzero(self.upper == 0)]

    def allow(self, routes: Sequence[int]) -> bool:
        """Whether `routes`, which has one entry for each flight, lies within the ranges."""
        flights = flights_of(routes, len(self.lower))
        return bool(((self.lower <= flights) & (flights <= self.upper)).all())


def pack_ranges(ranges: Ranges, like: bytes) -> bytes:
    """Pack the ranges into as many bytes as `like` has, one plane for each binary digit.

    The lowest digit comes first. A plane has that digit of every lower limit, and then the
    complement of that of every upper one. So where routes fly once at most, it is a mask of those
    fixed at 1 and one of those at 0.
    """
    numbers = np.concatenate((ranges.lower, ~ranges.upper))
    digits = _DIGITS[: _planes(like, len(ranges.lower))]
    return np.packbits(numbers & digits[:, np.newaxis], axis=1).tobytes()


def unpack_ranges(packed: bytes, routes: int) -> Ranges:
    planes = _planes(packed, routes)
    bits = np.frombuffer(packed, np.uint8).reshape(planes, len(packed) // planes)
    numbers = _DIGITS[:planes] @ np.unpackbits(bits, axis=1, count=2 * routes)
    return Ranges(numbers[:routes], (1 << planes) - 1 - numbers[routes:])


def restrict_packed(
    packed: NDArray[np.uint8], to: Ranges, costless: Sequence[int]
) -> tuple[NDArray[np.uint8], Flags]:
    """Force and ban routes in rows of packed ranges. Also says which rows have a plan left.

    A row that flies one of the `costless` routes stands for its plans without that route too.
    """
    routes = len(to.lower)
    bits = np.unpackbits(packed.reshape(len(packed), -1, _plane_bytes(routes)), axis=2)
    lower, not_upper = bits[:, :, :routes], bits[:, :, routes : 2 * routes]
    forced, banned = to.forced, to.banned
    lower[:, :, sorted(set(banned).intersection(costless))] = 0
    closed = not_upper[:, :, forced].min(axis=1)
    clashes = lower[:, :, banned].sum(axis=(1, 2)) + closed.sum(axis=1)
    lower[:, 0, forced] |= ~lower[:, :, forced].any(axis=1)
    not_upper[:, :, banned] = 1
    return np.packbits(bits, axis=2).reshape(packed.shape), clashes == 0


def widest(max_flights: Ints) -> bytes:
    """The packed ranges that allow every plan, in as few planes as will do."""
    planes = int(max_flights.max(initial=1)).bit_length()
    like = bytes(planes * _plane_bytes(len(max_flights)))
    return pack_ranges(Ranges(np.zeros_like(max_flights), max_flights), like)


def _plane_bytes(routes: int) -> int:
    return (routes + 3) // 4


def _planes(packed: bytes, routes: int) -> int:
    return len(packed) // _plane_bytes(routes) if routes else 1


def flights_of(routes: Sequence[int], count: int) -> Ints:
    """How often each of `count` routes is flown, if `routes` has one entry for each flight."""
    return np.bincount(np.asarray(routes, np.int64), minlength=count)


def routes_of(flights: Ints) -> tuple[int, ...]:
    """The routes in ascending order, each once for each of its `flights`."""
    return tuple(np.repeat(np.arange(len(flights)), flights).tolist())


class Candidate(NamedTuple):
    """The plans within `fixings`, which are packed `Ranges`. None costs less than `bound`."""

    bound: float
    fixings: bytes
    depth: int = 0
    route: int = -1  # the separating route that made it; -1 at the root
    step: float = 0.0  # how far that moved the route's value: positive upwards; 0 if unknown


class Incumbent(NamedTuple):
    """Flights that carry the demand, and their least cost."""

    cost: float
    routes: tuple[int, ...]  # ascending, one entry for each flight


def cutoff(incumbent: Incumbent | None, gap: float) -> float:
    """The bound at which a candidate is closed."""
    return math.inf if incumbent is None else incumbent.cost * (1.0 - max(gap, LEAST_GAP))


@dataclass(frozen=True, eq=False)
class Task:
    """Candidates to search, and a budget.

    A cut is a row of `routes + 2` numbers: a coefficient for each route, one for the flow cost,
    and the right side of a `>=`. Cuts hold for every plan of the problem, whatever the
    restrictions and the incumbent. Branching statistics are sums, shaped `(routes, 4)`.
    """

    number: int
    candidates: Sequence[Candidate]  # oldest first
    restrictions: bytes  # the root's fixings: forced and banned routes
    select: Selection
    gap: float
    incumbent: Incumbent | None
    cuts: Floats  # those that this worker has not been sent before
    statistics: Floats
    effort: float  # counted work, the same on every run; one unit is about a second
    node_limit: int
    seconds: float = math.inf  # wall time, for the user's time limit only
    separate_on: int = -1  # a free route to split the first candidate on; -1 leaves the choice
    until_plan: bool = False  # a better plan ends the task, since other workers need it
    former_plan: tuple[int, ...] | None = None  # the last incumbent that steering has ruled out


@dataclass(frozen=True, eq=False)
class Outcome:
    """What became of a task's candidates.

    Every plan of those candidates lies in one of `candidates`, or costs at least
    `closed_bound`, or costs no less than the better of the two incumbents; or so does the same
    plan with twin routes exchanged (see `twins`). A candidate whose work was cut short comes
    back, perhaps with a higher bound, and does not count as a node.
    """

    number: int
    candidates: Sequence[Candidate]  # oldest first
    closed_bound: float  # the least bound among candidates closed by the gap; else infinity
    incumbent: Incumbent | None  # only if better than the task's
    cuts: Floats  # new ones that are worth sharing
    statistics: Floats  # to add to the sums
    nodes: int
    floor: float = 0.0  # no plan within the task's restrictions costs less
