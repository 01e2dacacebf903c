"""A design's own part of the snapshot, in plain values."""

from dataclasses import asdict, dataclass
from typing import Any

from airhaul.designs.summary import DesignSummary
from airhaul.errors import InputError
from airhaul_coordinator.designs.findings import Findings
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
        "findings": findings.to_state(),
    }


def from_state(state: dict[str, Any]) -> tuple[Settings, Findings]:
    if state["version"] > VERSION:
        raise InputError(
            f"The stored design has format version {state['version']}, and this airhaul reads up "
            f"to version {VERSION}. Upgrade airhaul."
        )
    return Settings(**state["settings"]), Findings.from_state(state["findings"])
