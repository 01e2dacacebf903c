"""`design`: a network from the demand, with the generator and the selector together."""

from dataclasses import replace
from typing import Any, Unpack

from airhaul.cases.files.packed import unpack_case
from airhaul.cases.files.sources import list_folder, table_named
from airhaul.cases.files.writer import write_routes
from airhaul.cases.indices import route_statuses
from airhaul.cases.model import Case
from airhaul.designs.candidates import ROUTES_FILE, CandidateTable
from airhaul.designs.offers import PriceFunction
from airhaul.designs.search import DesignSearch, ScheduleSearch
from airhaul.designs.setup import DesignSetup, price_for, settings_for
from airhaul.designs.state import stored_case, stored_settings
from airhaul.designs.steering import steered
from airhaul.designs.summary import DesignResult
from airhaul.errors import InputError
from airhaul.runs.arguments import Names, Place, case_from, refuse_address_without_ray
from airhaul.runs.drivers.signals import Signals, catch_signals
from airhaul.runs.options import SearchKeywords, SearchOptions
from airhaul.runs.store.folder import RunFolder
from airhaul.runs.store.snapshot import Snapshot
from airhaul.runs.store.staleness import note_if_stale, source_record
from airhaul.tables.text import listed
from airhaul_workers.warmup.loader import load_kernels


def design(
    case: Case | Place,
    *,
    out: Place | None = None,
    max_legs: int = 8,
    max_distance: float | None = None,
    force: Names = (),
    ban: Names = (),
    price: PriceFunction | str | None = None,
    seed: int = 0,
    listed_hops: bool = False,
    max_changes: int | None = None,
    **keywords: Unpack[SearchKeywords],
) -> DesignResult:
    """Search for a cheap network among the case's routes and all new circuits within the limits.

    `out`, by default a new folder under `runs/`, becomes a case with the candidates and the best
    `plan.json`, and a run that `resume` goes on with. `max_distance` is for a whole circuit. With
    no limit given, the time limit is 60 s. If no routes within the limits can carry the demand,
    the status is `infeasible` and nothing is written.

    `price(aircraft, stops)` returns the `Offer`s for a new route, in place of the aircraft's rates;
    none means that the route is not allowed. It may be given as the text `FILE:NAME`. Another
    `seed` gives another search. `listed_hops` forbids the hops that the table of distances lacks.
    `max_changes` is as for `solve`; a route that is altered counts as dropped and as added.

    If the case has a `period`, departures are chosen too, for all routes that have none.
    """
    options = SearchOptions(**keywords)
    read = case_from(case, options, max_changes, need_routes=False)
    limits = {"max_legs": max_legs, "max_distance": max_distance, "listed_hops": listed_hops}
    setup = design_setup(read, options, force, ban, price_for(price), seed=seed, **limits)
    return run_design(setup, read, out, options)


def design_setup(
    case: Case,
    options: SearchOptions,
    force: Names = (),
    ban: Names = (),
    price: PriceFunction | None = None,
    **designing: Any,
) -> DesignSetup:
    """Return the setup of a new design, whose folder will hold these routes forced and banned."""
    statuses = route_statuses(case, force=force, ban=ban)
    routes = tuple(replace(r, status=s) for r, s in zip(case.routes, statuses, strict=True))
    case = case if routes == case.routes else replace(case, routes=routes)
    return DesignSetup(case, settings_for(case, options, price, **designing), price)


def run_design(
    setup: DesignSetup, source: Case, out: Place | None, options: SearchOptions
) -> DesignResult:
    """Begin a design or a schedule of the case that was read as `source`, and search."""
    if out is not None:
        _refuse_taken(RunFolder(out))
    options = setup.ready_for_workers(options)
    if (
        snapshot := setup.first_snapshot(options.note, options.method)
    ).result.status == "infeasible":
        return DesignResult(**vars(snapshot.result))
    refuse_address_without_ray(options)
    name = "design" if setup.settings.flights is None else "schedule"
    folder = RunFolder.fresh(name) if out is None else RunFolder(out)
    snapshot.source = source_record(source, folder.path, setup.overridden(source))
    with catch_signals() as signals, folder.create(options.note):
        setup.write_tables(folder)
        return _search(setup, folder, snapshot, options, signals)


def resume_design(
    folder: RunFolder,
    snapshot: Snapshot,
    options: SearchOptions,
    signals: Signals,
    price: PriceFunction | None,
) -> DesignResult:
    """Go on with the search for routes, also after a proof among the candidates."""
    settings = stored_settings(snapshot.design)
    setup = DesignSetup(stored_case(snapshot.design, snapshot.case), settings, price)
    note_if_stale(snapshot, setup.listed, folder.path, options.note)
    return _search(setup, folder, snapshot, options, signals)


def attend_design(
    folder: RunFolder, snapshot: Snapshot, options: SearchOptions, signals: Signals
) -> None:
    """Answer the steering that waits, and search no further. That needs no price function."""
    settings = stored_settings(snapshot.design)
    price: PriceFunction | None = (lambda *_: ()) if settings.is_priced else None
    setup = DesignSetup(stored_case(snapshot.design, snapshot.case), settings, price)
    _attend(setup, folder, snapshot, options, signals)


def _search(
    setup: DesignSetup,
    folder: RunFolder,
    snapshot: Snapshot,
    options: SearchOptions,
    signals: Signals,
) -> DesignResult:
    """Search within the limits. Steering ends one driver, and the next has what is left of them."""
    kind = DesignSearch if setup.settings.flights is None else ScheduleSearch
    seconds = 0.0
    while True:
        setup, snapshot = _attend(setup, folder, snapshot, options, signals)
        options = setup.ready_for_workers(options)
        result = (driver := kind(setup, folder, snapshot, options, signals)).run()
        if not driver.is_steered:
            return replace(result, seconds=seconds + result.seconds)
        options, seconds = driver.options_left(), seconds + result.seconds


def _attend(
    setup: DesignSetup,
    folder: RunFolder,
    snapshot: Snapshot,
    options: SearchOptions,
    signals: Signals,
) -> tuple[DesignSetup, Snapshot]:
    """Apply and save each change that waits, and then answer it."""
    for request in folder.mailbox.waiting():
        notes, quiet = ["The request is unreadable. Steer again."], SearchOptions()
        if (change := folder.mailbox.read(request)) and change.routes:
            load_kernels(options.note, designing=True)
            listing = unpack_case(snapshot.case)
            CandidateTable(folder.path, setup.case, listing, setup.space).restore_tables(
                options.note
            )
            setup, snapshot, notes = steered(setup, snapshot, change)
            folder.write_snapshot(snapshot)
            write_routes(
                unpack_case(snapshot.case).routes, folder.path / ROUTES_FILE, overwrite=True
            )
            driver = DesignSearch(setup, folder, snapshot, quiet, signals)
            if driver.save("stopped", "it was steered").cost is None:
                folder.set_plan_aside()
        folder.mailbox.answer(request, notes)
        for note in notes:
            options.note(note)
    return setup, snapshot


def _refuse_taken(folder: RunFolder) -> None:
    """Raise InputError if the design would overwrite tables, such as the case's own."""
    path = folder.path
    if path.suffix.lower() in (".xlsx", ".dow"):
        raise InputError(f"--out {path}: a design is a folder. Name one without {path.suffix}.")
    files = list_folder(path) if path.is_dir() and not folder.exists() else []
    if tables := sorted(filter(table_named, files)):
        raise InputError(f"{path} already holds {listed(tables)}. Name another folder.")
