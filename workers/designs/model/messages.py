"""What a design asks of its workers, and what they answer."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from airhaul_workers.annealing.tuning import Stage
from airhaul_workers.designs.model.routes import Candidates, IndexedRoute, LoadedNetwork
from airhaul_workers.model.messages import Outcome, Task


class Construction(NamedTuple):
    """Build a first network: round hubs, from the generator's lift, or from given routes."""

    source: Literal["hubs", "generator", "planner"]
    hubs: int = 0


class OverallBound(NamedTuple):
    """Find the lower bound over all possible routes."""


class Epoch(NamedTuple):
    """Anneal at one temperature from `routes`, until the steps, trials or seconds are used up."""

    routes: tuple[IndexedRoute, ...]
    stage: Stage
    seed: int
    steps: int
    trials: int
    seconds: float
    only_times: bool = False  # its moves change no route, but for departures


class SelectorTask(NamedTuple):
    """A task of the selector, whose routes are `candidates`."""

    run: int  # the same for all tasks among these candidates
    candidates: Candidates
    task: Task


DesignWork = Construction | OverallBound | Epoch | SelectorTask


class DesignTask(NamedTuple):
    """A piece of work, and the most time that it may take."""

    work: DesignWork
    seconds: float = math.inf


class EpochEnd(NamedTuple):
    """Where an epoch, or a construction, has left the search."""

    routes: tuple[IndexedRoute, ...]  # where it ended; they need not carry the demand
    steps: int
    rivals: tuple[IndexedRoute, ...] = ()
    misled: bool = False  # the best network by the estimate did not carry the demand


@dataclass(frozen=True)
class DesignOutcome:
    """A worker's answer to a `DesignTask`. Each kind of work fills in its own fields."""

    nodes: int = 0
    network: LoadedNetwork | None = None
    bound: float | None = None
    ended: EpochEnd | None = None
    selected: Outcome | None = None
    cut_short: bool = False
    price_fault: str = ""  # a clause on how the price function failed
