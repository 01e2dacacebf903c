"""`status`: where a run stands, from the first few fields of its snapshot."""

from collections.abc import Callable, Collection
from dataclasses import replace
from os import PathLike

from airhaul.plans.model import Result
from airhaul.runs.store.comparisons import stored_comparison
from airhaul.runs.store.folder import RunFolder
from airhaul.runs.store.snapshot import BULK, Snapshot


def status(run: str | PathLike[str], *, on_note: Callable[[str], None] | None = None) -> Result:
    """Return where a run stood at its last snapshot, without the plan.

    For a running search that is seconds ago. A study gives a `Comparison`.
    """
    return look(RunFolder(run), on_note, without=BULK)[1]


def look(
    folder: RunFolder, on_note: Callable[[str], None] | None, without: Collection[str] = ()
) -> tuple[Snapshot, Result]:
    """Return the latest snapshot, and its result in the light of whether a process is at work."""
    live = folder.is_live()
    snapshot = folder.read_snapshot(on_note, without)
    result = replace(snapshot.result, run=folder.path)
    if result.status == "running" and not (live or folder.is_live()):
        reason = "its process ended without warning; this is its last snapshot"
        result = replace(result, status="stopped", reason=reason)
    elif result.status == "stopped" and live and folder.is_live():
        result = replace(result, status="running", reason="")  # a call is starting or ending
    if snapshot.study is not None:
        result = stored_comparison(result, snapshot.study["rows"])
    return snapshot, result
