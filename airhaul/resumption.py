"""`resume`: going on with a run of any kind."""

from typing import TYPE_CHECKING, Unpack

from airhaul.cases.files.packed import unpack_case
from airhaul.errors import InputError
from airhaul.plans.model import Result
from airhaul.runs.arguments import Place, refuse_address_without_ray
from airhaul.runs.drivers.signals import catch_signals
from airhaul.runs.options import SearchKeywords, SearchOptions
from airhaul.runs.solve import Interaction, control_by, open_search
from airhaul.runs.store.folder import RunFolder
from airhaul.runs.store.staleness import note_if_stale
from airhaul.runs.store.view import open_run

if TYPE_CHECKING:
    from airhaul.designs.offers import PriceFunction


def resume(
    run: Place,
    *,
    price: "PriceFunction | str | None" = None,
    interact: Interaction | None = None,
    **keywords: Unpack[SearchKeywords],
) -> Result:
    """Go on from the last snapshot of a run or a study.

    `gap`, `select` and `method` stay as they were unless given. Limits and workers are for this
    call alone. If the case that the run came from has been edited, a note says so. A design that
    had a `price` function needs it again. `interact` is as for `solve`.
    """
    folder, options = RunFolder(run), SearchOptions(**keywords)
    if price is not None:
        from airhaul.designs.setup import price_for

        price = price_for(price)
    with catch_signals() as signals, folder.hold(options.note):
        snapshot = folder.read_snapshot(options.note)
        if price is not None and snapshot.kind in ("solved", "evaluated"):
            raise InputError(f"{folder.path} is not a design, so it takes no price function.")
        if snapshot.kind == "designed" or snapshot.result.open_candidates:
            refuse_address_without_ray(options)
        if snapshot.kind == "solved":
            case = unpack_case(snapshot.case)
            note_if_stale(snapshot, case, folder.path, options.note)
            return open_search(folder, snapshot, case, options, signals).run(control_by(interact))
        if interact is not None:
            raise InputError(f"{folder.path} is not a run of solve, so it cannot be interactive.")
        if snapshot.kind == "designed":
            from airhaul.designs.design import resume_design  # slow to import

            return resume_design(folder, snapshot, options, signals, price)
        if snapshot.kind == "studied":
            from airhaul.studies.study import resume_study

            return resume_study(folder, snapshot, options, signals, price)
    options.note(f"{folder.path} holds a loading of fixed routes: there is no search.")
    return open_run(folder.path).result
