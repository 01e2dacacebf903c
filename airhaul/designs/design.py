"""`design`: a network from the demand, with the generator and the selector together."""

import math
from dataclasses import replace
from typing import Unpack

from airhaul.cases.files.packed import pack_case, unpack_case
from airhaul.cases.files.sources import list_folder, table_named
from airhaul.cases.files.writer import write_case, write_routes
from airhaul.cases.indices import route_statuses
from airhaul.cases.model import Case
from airhaul.designs import checks
from airhaul.designs.candidates import ROUTES_FILE, CandidateTable
from airhaul.designs.offers import PriceFunction
from airhaul.designs.prices import (
    load_price,
    note_changed_prices,
    ready_for_workers,
    refuse_unfit_price,
)
from airhaul.designs.search import DesignSearch
from airhaul.designs.space import to_space
from airhaul.designs.state import DesignSettings, stored_findings, stored_settings
from airhaul.designs.summary import DesignResult
from airhaul.errors import InputError
from airhaul.runs.arguments import Names, Place, case_from, refuse_address_without_ray
from airhaul.runs.drivers.signals import Signals, catch_signals
from airhaul.runs.options import DEFAULT_GAP, SearchKeywords, SearchOptions
from airhaul.runs.store.folder import RunFolder
from airhaul.runs.store.snapshot import Snapshot
from airhaul.runs.store.staleness import note_if_stale, source_record
from airhaul.runs.today import blank_result
from airhaul.tables.text import listed
from airhaul_coordinator.designs.findings import Findings
from airhaul_coordinator.designs.loop import DesignLoop
from airhaul_workers.designs.model.reach import flyable_hops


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
    """
    options = SearchOptions(**keywords)
    unrestricted = case_from(case, options, max_changes, need_routes=False)
    price = load_price(price) if isinstance(price, str) else price
    read = _restricted(unrestricted, force, ban)
    checks.refuse_unfit(read, max_legs, max_distance, seed)
    refuse_unfit_price(price)
    if out is not None:
        _refuse_taken(RunFolder(out))
    settings = DesignSettings(
        given=len(read.routes),
        max_legs=int(max_legs),
        max_distance=math.inf if max_distance is None else float(max_distance),
        gap=DEFAULT_GAP if options.gap is None else options.gap,
        select=options.select or "newest",
        seed=int(seed),
        is_priced=price is not None,
        listed_hops=bool(listed_hops),
    )
    space = to_space(read, settings.max_legs, settings.max_distance, price, settings.listed_hops)
    options = ready_for_workers(space, options)
    checks.refuse_endless_demand(space)
    for warning in checks.warnings(read, space):
        options.note(warning)
    flyable = flyable_hops(space)
    if cause := checks.why_impossible(read, space, flyable, options.note):
        return DesignResult(**vars(blank_result(read, "infeasible", cause)))

    refuse_address_without_ray(options)
    snapshot = Snapshot(
        kind="designed",
        case=pack_case(read),
        result=blank_result(read, "running"),
        forced=tuple(sorted(space.forced)),
        banned=tuple(sorted(space.banned)),
        method=options.method or "cuts",
    )
    loop = DesignLoop(space, Findings.fresh(space), settings.gap, settings.select, settings.seed)
    folder = RunFolder.fresh("design") if out is None else RunFolder(out)
    overridden = [route.name for route in set(read.routes) - set(unrestricted.routes)]
    snapshot.source = source_record(unrestricted, folder.path, overridden)
    with catch_signals() as signals, folder.create(options.note):
        write_case(read, folder.path)
        if not read.routes:
            write_routes((), folder.path / ROUTES_FILE)
        listing = CandidateTable(folder.path, read, space)
        search = DesignSearch(loop, flyable, listing, settings, folder, snapshot, options, signals)
        return search.run()


def resume_design(
    folder: RunFolder,
    snapshot: Snapshot,
    options: SearchOptions,
    signals: Signals,
    price: PriceFunction | None,
) -> DesignResult:
    """Go on with the search for routes, also after a proof among the candidates."""
    settings = stored_settings(snapshot.design)
    refuse_unfit_price(price)
    if settings.is_priced and price is None:
        raise InputError(
            f"{folder.path} was designed with a price function, which is never stored. "
            "Give it again: --price FILE:NAME, or price= in Python."
        )
    if price is not None and not settings.is_priced:
        raise InputError(
            f"{folder.path} was designed at the aircraft's rates, so it cannot go on with a price "
            "function. Leave that out, or begin a new design with it."
        )
    gap = settings.gap if options.gap is None else options.gap
    settings = replace(settings, gap=gap, select=options.select or settings.select)
    listed_case = unpack_case(snapshot.case)
    case = replace(listed_case, routes=listed_case.routes[: settings.given])
    space = to_space(case, settings.max_legs, settings.max_distance, price, settings.listed_hops)
    options = ready_for_workers(space, options)
    findings, flyable = stored_findings(snapshot.design, space), flyable_hops(space)
    note_changed_prices(case, space, findings.best, options.note)
    listing = CandidateTable(folder.path, listed_case, space)
    listing.restore_tables(options.note)
    note_if_stale(snapshot, case, folder.path, options.note)
    loop = DesignLoop(space, findings, settings.gap, settings.select, settings.seed)
    return DesignSearch(loop, flyable, listing, settings, folder, snapshot, options, signals).run()


def _restricted(case: Case, force: Names, ban: Names) -> Case:
    """Return the case with these routes forced and banned, for the design's folder to hold."""
    statuses = route_statuses(case, force=force, ban=ban)
    routes = tuple(replace(r, status=s) for r, s in zip(case.routes, statuses, strict=True))
    return case if routes == case.routes else replace(case, routes=routes)


def _refuse_taken(folder: RunFolder) -> None:
    """Raise InputError if the design would overwrite tables, such as the case's own."""
    path = folder.path
    if path.suffix.lower() in (".xlsx", ".dow"):
        raise InputError(f"--out {path}: a design is a folder. Name one without {path.suffix}.")
    files = list_folder(path) if path.is_dir() and not folder.exists() else []
    if tables := sorted(filter(table_named, files)):
        raise InputError(f"{path} already holds {listed(tables)}. Name another folder.")
