"""`solve`: a new search for the cheapest set of routes."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Unpack

from airhaul.cases.model import Case
from airhaul.errors import InputError
from airhaul.plans.model import Result
from airhaul.runs.arguments import (
    Names,
    Place,
    Routes,
    case_from,
    chosen_routes,
    first_snapshot,
    folder_for,
    refuse_address_without_ray,
)
from airhaul.runs.drivers.signals import Signals, catch_signals
from airhaul.runs.options import SearchKeywords, SearchOptions
from airhaul.runs.store.folder import RunFolder
from airhaul.runs.store.snapshot import Snapshot
from airhaul.runs.store.staleness import source_record

if TYPE_CHECKING:
    from airhaul.runs.drivers.pause import PausedSearch
    from airhaul.runs.drivers.search import Search

Control = Callable[["Search"], None]
Interaction = Callable[["PausedSearch"], object]  # such as the prompt of --interactive


def solve(
    case: Case | Place,
    *,
    run: Place | None = None,
    start: Routes | None = None,
    force: Names = (),
    ban: Names = (),
    max_changes: int | None = None,
    interact: Interaction | None = None,
    **keywords: Unpack[SearchKeywords],
) -> Result:
    """Find the cheapest set of routes and prove it.

    The search is kept in the folder `run`, by default a new one under `runs/`. `start` is the
    first incumbent: route names, once for each flight; a plan; or the path of a `plan.json`.
    Demand that cannot be carried gives the status `infeasible`, with the cause in `reason`. Ctrl-C
    saves the search and then raises KeyboardInterrupt.

    Today's network is tried too. `max_changes` allows so many flights to be added to it, and as
    many to be dropped.

    With `interact`, the search begins paused, and that function takes it on step by step.
    """
    options = SearchOptions(**keywords)
    read = case_from(case, options, max_changes)
    snapshot = first_snapshot(read, options, start=start, force=force, ban=ban)
    refuse_address_without_ray(options)
    folder = folder_for(run, read)
    snapshot.source = source_record(read, folder.path)
    return begin(folder, snapshot, read, options, control_by(interact))


def control_by(interact: Interaction | None) -> Control | None:
    """Return the control of a search that hands it, paused, to the user's function."""
    if interact is None:
        return None
    from airhaul.runs.drivers.pause import hand_over

    return partial(hand_over, interact)


def begin(
    folder: RunFolder,
    snapshot: Snapshot,
    case: Case,
    options: SearchOptions,
    control: Control | None = None,
) -> Result:
    """Make the folder a run with this first snapshot, and search."""
    with catch_signals() as signals, folder.create(options.note):
        folder.write_snapshot(replace(snapshot, result=replace(snapshot.result, status="running")))
        return open_search(folder, snapshot, case, options, signals).run(control)


def open_search(
    folder: RunFolder, snapshot: Snapshot, case: Case, options: SearchOptions, signals: Signals
) -> "Search":
    """Return the driver that goes on from `snapshot`. The folder's lock is needed."""
    # Only now, with a snapshot on disk, comes the half second that Numba takes to import.
    from airhaul.runs.drivers.search import Search

    if folder.fell_back and snapshot.start is None:
        with suppress(InputError):  # plan.json may be newer than the snapshot before
            snapshot.start = chosen_routes(case, folder.path, "plan.json")
            options.note("The routes in plan.json are tried as a start.")
    return Search(folder, snapshot, case, options, signals)
