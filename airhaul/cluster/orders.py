"""Which runs should be searching. Ray forgets its jobs with its head, so the head's disk says it.

An order lies in a run's folder from before its job is queued until the search ends by itself or is
stopped. A run that has an order and no job has been cut off.
"""

import json
from dataclasses import asdict, dataclass
from typing import Any

from airhaul.files import replace_safely, sync_folder
from airhaul.runs.store.folder import RunFolder
from airhaul.runs.store.snapshot import Snapshot

ORDER_FILE = ".order.json"
ORDER_FORMAT = 1


@dataclass(frozen=True)
class Order:
    """One `submit` or `resume`. Its limits hold for all of its jobs together."""

    id: str
    options: dict[str, Any]
    seconds: float  # what the run had behind it when the order was placed
    nodes: int

    def options_left(self, snapshot: Snapshot) -> dict[str, Any]:
        """Return the options, with limits less what the run has used of them by `snapshot`."""
        used = {
            "time_limit": snapshot.total_seconds - self.seconds,
            "node_limit": snapshot.result.nodes - self.nodes,
        }
        return {
            name: max(0, value - used[name]) if name in used else value
            for name, value in self.options.items()
        }


def place_order(folder: RunFolder, snapshot: Snapshot, id: str, options: dict[str, Any]) -> None:
    """Store an order in the run's folder. Its limits count from `snapshot`."""
    order = Order(id, options, snapshot.total_seconds, snapshot.result.nodes)
    text = json.dumps({"format": ORDER_FORMAT, **asdict(order)})
    replace_safely(folder.path / ORDER_FILE, [text.encode()])


def read_order(folder: RunFolder, id: str | None = None) -> Order | None:
    """Return the run's order, or None if there is none, it is unreadable or it is not `id`."""
    try:
        fields = json.loads((folder.path / ORDER_FILE).read_bytes())
        order = Order(**fields) if fields.pop("format") == ORDER_FORMAT else None
    except (FileNotFoundError, ValueError, TypeError, KeyError, AttributeError):
        return None
    return order if order and id in (None, order.id) else None


def withdraw_order(folder: RunFolder, id: str | None = None) -> None:
    """Remove the run's order; with `id`, only if it is that one."""
    if read_order(folder, id):
        (folder.path / ORDER_FILE).unlink(missing_ok=True)
        sync_folder(folder.path)
