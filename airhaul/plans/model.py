"""Plans and results, in the planner's names."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

Status = Literal["optimal", "stopped", "infeasible", "running"]


@dataclass(frozen=True, slots=True)
class Leg:
    """One hop of a route that is flown. `leg` counts from 0 along the route."""

    route: str
    leg: int
    origin: str
    destination: str
    load: float
    capacity: float
    price: float = 0.0  # the LP's dual: one more unit of capacity saves at most this


@dataclass(frozen=True, slots=True)
class Shipment:
    """Cargo of one demand that travels one way. Each of `legs` is a route and a leg's number."""

    origin: str
    destination: str
    amount: float
    legs: tuple[tuple[str, int], ...]


@dataclass(frozen=True)
class Plan:
    """The routes to fly and how to load them.

    `fixed_cost` and `flow_cost` add up to `cost`. A plan written by another tool may lack them.
    `overrides` holds the routes that its run forced, banned or freed against the case's own table.
    """

    routes: tuple[str, ...]
    cost: float
    legs: tuple[Leg, ...] = field(repr=False)
    shipments: tuple[Shipment, ...] = field(repr=False)
    fixed_cost: float | None = None
    flow_cost: float | None = None
    overrides: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class WorkerShare:
    """The nodes that one worker searched in this call."""

    host: str
    nodes: int


@dataclass(frozen=True)
class Result:
    """Where a run stands. `cost` and `bound` are None while unknown."""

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

    @property
    def gap(self) -> float | None:
        """The share of the cost that a better plan could save at most."""
        return relative_gap(self.cost, self.bound)

    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return {
            "status": self.status,
            "cost": self.cost,
            "bound": self.bound,
            "gap": self.gap,
            "routes": list(self.routes),
            "nodes": self.nodes,
            "seconds": self.seconds,
            "workers": [{"host": share.host, "nodes": share.nodes} for share in self.workers],
            "reason": self.reason,
            "open_candidates": self.open_candidates,
            "run": None if self.run is None else str(self.run),
        }


def relative_gap(cost: float | None, bound: float | None) -> float | None:
    if cost is None or bound is None:
        return None
    return max(0.0, (cost - bound) / cost) if cost > 0 else 0.0
