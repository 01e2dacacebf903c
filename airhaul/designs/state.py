"""A design's own part of the snapshot, in plain values."""

from dataclasses import asdict, dataclass
from typing import Any

from airhaul.designs.campaign import Findings
from airhaul.designs.chains import Chain
from airhaul.designs.summary import DesignSummary
from airhaul.errors import InputError
from airhaul_workers.designs.messages import Bound, Start
from airhaul_workers.designs.space import Network, Route
from airhaul_workers.messages import Selection

VERSION = 1


@dataclass(frozen=True)
class Settings:
    """What stays the same from one call to the next, unless given again."""

    given: int  # the planner's routes, which come first in the snapshot's case
    max_legs: int
    max_distance: float
    gap: float
    select: Selection


def to_state(settings: Settings, findings: Findings, summary: DesignSummary) -> dict[str, Any]:
    return {
        "version": VERSION,
        "settings": asdict(settings),
        "summary": asdict(summary),
        "findings": vars(findings) | {"chains": [vars(chain) for chain in findings.chains]},
    }


def from_state(state: dict[str, Any]) -> tuple[Settings, Findings]:
    if state["version"] > VERSION:
        raise InputError(
            f"The stored design has format version {state['version']}, and this airhaul reads up "
            f"to version {VERSION}. Upgrade airhaul."
        )
    stored = state["findings"]
    chains = [
        chain | {"routes": _routes(chain["routes"]), "best": _network(chain["best"])}
        for chain in stored["chains"]
    ]
    rebuilt = {
        "errands": [Start(*errand) if errand else Bound() for errand in stored["errands"]],
        "networks": [_network(network) for network in stored["networks"]],
        "baseline": _network(stored["baseline"]),
        "chains": [Chain(**chain) for chain in chains],
    }
    return Settings(**state["settings"]), Findings(**stored | rebuilt)


def _routes(stored: list[Any]) -> tuple[Route, ...]:
    return tuple(Route(tuple(stops), aircraft, given) for stops, aircraft, given in stored)


def _network(stored: list[Any] | None) -> Network | None:
    return None if stored is None else Network(stored[0], _routes(stored[1]))
