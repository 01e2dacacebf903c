"""A design's own part of the snapshot, in plain values."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from airhaul.cases.files.packed import pack_case, unpack_case
from airhaul.cases.model import Case
from airhaul.designs.summary import DesignSummary
from airhaul.errors import InputError
from airhaul_coordinator.designs.findings import Findings
from airhaul_workers.designs.model.space import Space
from airhaul_workers.model.messages import Selection

VERSION = 4
# The settings that are written only where they are given, so that earlier releases resume all other
# designs; and the version that each needs.
_OPTIONAL = {"listed_hops": 3, "is_timetabled": 4, "flights": 4}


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
    is_timetabled: bool = False  # it chooses departures
    flights: Sequence[int] | None = None  # of a schedule, which makes no routes


def to_state(
    settings: DesignSettings, findings: Findings, summary: DesignSummary, listed: Case
) -> dict[str, Any]:
    """Return the design's part of a snapshot, in the oldest format that can hold it.

    A timetable changes the planner's rows, so the case is then kept as it was `listed`.
    """
    stored, summed_up = asdict(settings), asdict(summary)
    for name in _OPTIONAL:
        if stored[name] is None or stored[name] is False:
            del stored[name]
    if not summary.is_schedule:
        del summed_up["is_schedule"]
    return {
        "version": max(_OPTIONAL.get(name, 2) for name in stored),
        "settings": stored,
        "summary": summed_up,
        "findings": findings.to_state(),
        **({"listed": pack_case(listed)} if settings.is_timetabled else {}),
    }


def stored_case(state: dict[str, Any], listing: bytes) -> Case:
    """Return the planner's case, given that with the design's candidates too."""
    if "listed" in state:
        return unpack_case(state["listed"])
    case = unpack_case(listing)
    return replace(case, routes=case.routes[: state["settings"]["given"]])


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
