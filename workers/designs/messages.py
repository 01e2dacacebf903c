"""What a design asks of its workers, and what they answer."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from airhaul_workers.designs.space import Network, Route
from airhaul_workers.messages import Outcome, Task


class Start(NamedTuple):
    """Build a first network."""

    source: Literal["hubs", "generator", "planner"]
    hubs: int = 0


class OverallBound(NamedTuple):
    """Find the lower bound over all possible routes."""


class Stretch(NamedTuple):
    """Walk on from `routes` for some steps, or until so many trials are loaded."""

    routes: tuple[Route, ...]
    temperature: float
    to_beat: float  # a network that costs this much or more is of no interest
    seed: int
    steps: int
    trials: int


class Select(NamedTuple):
    """A task of the selector, whose routes are `candidates`."""

    selection: int  # the same for all tasks among these candidates
    candidates: tuple[Route, ...]
    task: Task


Work = Start | OverallBound | Stretch | Select


class DesignTask(NamedTuple):
    work: Work
    seconds: float = math.inf


class Walked(NamedTuple):
    routes: tuple[Route, ...]
    steps: int


@dataclass(frozen=True)
class DesignOutcome:
    """Each kind of work fills in its own fields."""

    nodes: int = 0
    network: Network | None = None
    bound: float | None = None
    walked: Walked | None = None
    selected: Outcome | None = None
    cut_short: bool = False
