"""`resume`: going on with a run of any kind."""

from typing import TYPE_CHECKING, Unpack

from airhaul.cases.files.packed import unpack_case
from airhaul.errors import InputError
from airhaul.plans.model import Result
from airhaul.runs.arguments import Place
from airhaul.runs.drivers.signals import catch_signals
from airhaul.runs.options import SearchKeywords, SearchOptions
from airhaul.runs.solve import Control, open_search
from airhaul.runs.store.folder import RunFolder
from airhaul.runs.store.staleness import note_if_stale
from airhaul.runs.store.view import open_run

if TYPE_CHECKING:
    from airhaul.designs.offers import PriceFunction


def resume(
    run: Place, *, price: "PriceFunction | None" = None, **keywords: Unpack[SearchKeywords]
) -> Result:
    """Go on from a run's last snapshot.

    `gap`, `select` and `method` stay as they were unless given. Limits and workers are for this
    call alone. If the case that the run came from has been edited, a note says so. A design that
    had a `price` function needs it again.
    """
    return go_on(RunFolder(run), SearchOptions(**keywords), price=price)


def go_on(
    folder: RunFolder,
    options: SearchOptions,
    control: Control | None = None,
    price: "PriceFunction | None" = None,
) -> Result:
    with catch_signals() as signals, folder.hold(options.note):
        snapshot = folder.read_snapshot(options.note)
        if price is not None and snapshot.kind != "designed":
            raise InputError(f"{folder.path} is not a design, so it takes no price function.")
        if snapshot.kind == "solved":
            case = unpack_case(snapshot.case)
            note_if_stale(snapshot, case, folder.path, options.note)
            return open_search(folder, snapshot, case, options, signals).run(control)
        if control is not None:
            raise InputError(f"{folder.path} is not a run of solve, so it cannot be interactive.")
        if snapshot.kind == "designed":
            from airhaul.designs.design import resume_design  # slow to import

            return resume_design(folder, snapshot, options, signals, price)
    options.note(f"{folder.path} holds a loading of fixed routes: there is no search.")
    return open_run(folder.path).result
