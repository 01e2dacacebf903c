"""A design's own part of the snapshot, in plain values."""

from dataclasses import asdict, dataclass
from typing import Any

from airhaul.designs.summary import DesignSummary
from airhaul.errors import InputError
from airhaul_coordinator.designs.findings import Findings
from airhaul_workers.designs.model.space import Space
from airhaul_workers.model.messages import Selection

VERSION = 3  # written only with `listed_hops`, so that earlier releases resume all other designs


@dataclass(frozen=True)
class DesignSettings:
    """The options that stay the same from one call to the next, unless given again."""

    given: int  # the planner's routes, which come first in the snapshot's case
    max_legs: int
    max_distance: float
    gap: float
    select: Selection
    seed: int = 0
    is_priced: bool = False  # by a function, which is never stored
    listed_hops: bool = False  # only those of the table of distances may be flown


def to_state(
    settings: DesignSettings, findings: Findings, summary: DesignSummary
) -> dict[str, Any]:
    """Return the design's part of a snapshot, in the oldest format that can hold it."""
    stored = asdict(settings)
    if not settings.listed_hops:
        del stored["listed_hops"]
    return {
        "version": VERSION if settings.listed_hops else 2,
        "settings": stored,
        "summary": asdict(summary),
        "findings": findings.to_state(),
    }


def stored_settings(state: dict[str, Any]) -> DesignSettings:
    """Return the settings of a stored design. Raise InputError if its format is too new."""
    if state["version"] > VERSION:
        raise InputError(
            f"The stored design has format version {state['version']}, and this airhaul reads up "
            f"to version {VERSION}. Upgrade airhaul."
        )
    return DesignSettings(**state["settings"])


def stored_findings(state: dict[str, Any], space: Space) -> Findings:
    return Findings.from_state(state["findings"], space)
