"""What the coordinator and a worker say to each other."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from airhaul_lpcore.arrays import Floats
from airhaul_lpcore.tolerances import LEAST_GAP

Method = Literal["cuts", "paper"]
Selection = Literal["newest", "best-bound"]

Fixings = NDArray[np.int8]
FREE, CLOSED, OPEN = -1, 0, 1


def pack_fixings(fixings: Fixings) -> bytes:
    """Two bits a route: a mask of the routes fixed at 1, then one of those fixed at 0."""
    return np.packbits(np.concatenate((fixings == OPEN, fixings == CLOSED))).tobytes()


def unpack_fixings(packed: bytes, routes: int) -> Fixings:
    bits = np.unpackbits(np.frombuffer(packed, np.uint8), count=2 * routes).view(np.int8)
    return 2 * bits[:routes] + bits[routes:] - np.int8(1)


class Candidate(NamedTuple):
    """The plans that agree with `fixings`. None of them costs less than `bound`."""

    bound: float
    fixings: bytes
    depth: int = 0
    route: int = -1  # the separating route that made it; -1 at the root
    step: float = 0.0  # how far that moved the route's value: positive towards 1; 0 if unknown


class Incumbent(NamedTuple):
    """A set of routes that carries the demand, and its least cost."""

    cost: float
    routes: tuple[int, ...]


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
    candidates: tuple[Candidate, ...]  # oldest first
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


@dataclass(frozen=True, eq=False)
class Outcome:
    """What became of a task's candidates.

    Every plan of those candidates lies in one of `candidates`, or costs at least
    `closed_bound`, or costs no less than the better of the two incumbents; or so does the same
    plan with twin routes exchanged (see `twins`). A candidate whose work was cut short comes
    back, perhaps with a higher bound, and does not count as a node.
    """

    number: int
    candidates: tuple[Candidate, ...]  # oldest first
    closed_bound: float  # the least bound among candidates closed by the gap; else infinity
    incumbent: Incumbent | None  # only if better than the task's
    cuts: Floats  # new ones that are worth sharing
    statistics: Floats  # to add to the sums
    nodes: int
