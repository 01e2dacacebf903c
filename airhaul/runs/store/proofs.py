"""What `certify` has found for a run, as a small file in its folder."""

import hashlib
import json
import math
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from airhaul.files import replace_safely
from airhaul.plans.model import Result
from airhaul.runs.store.snapshot import Snapshot
from airhaul_lpcore.tolerances import PROOF_MARGIN

CERTIFICATE_FILE, FINDING_FILE = "certificate.msgpack.gz", "certificate.json"
_FORMAT = 1


class Finding(NamedTuple):
    """A checked bound, infinite for "no plan"; or else the cost of a plan below the run's bound."""

    cost: float
    is_refuted: bool = False


def bound_of(result: Result) -> float:
    """Return the cost that the result says no plan is below."""
    return math.inf if result.status == "infeasible" else result.bound or 0.0


def write_finding(folder: Path, snapshot: Snapshot, finding: Finding) -> None:
    cost = finding.cost if finding.cost < math.inf else None
    content = {"format": _FORMAT, "of": _digest(snapshot), "cost": cost}
    text = json.dumps(content | {"refuted": finding.is_refuted})
    replace_safely(folder / FINDING_FILE, [text.encode()])


def read_finding(folder: Path, snapshot: Snapshot) -> Finding | None:
    """Return the finding, if it speaks of the run's present case, restrictions and bound."""
    with suppress(OSError, ValueError, TypeError, LookupError):
        content = json.loads((folder / FINDING_FILE).read_bytes())
        cost = math.inf if content["cost"] is None else float(content["cost"])
        bound, is_refuted = bound_of(snapshot.result), content["refuted"] is True
        applies = cost < bound if is_refuted else cost >= bound * (1.0 - 3.0 * PROOF_MARGIN)
        if applies and content["format"] == _FORMAT and content["of"] == _digest(snapshot):
            return Finding(cost, is_refuted)
    return None


def _digest(snapshot: Snapshot) -> str:
    return hashlib.sha256(
        snapshot.case + repr((snapshot.forced, snapshot.banned)).encode()
    ).hexdigest()
