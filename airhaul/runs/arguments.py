"""From a call's arguments to a folder, a first snapshot or a change, without the kernels."""

import os
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import repeat
from numbers import Integral

from airhaul.cases.files.argument import as_case
from airhaul.cases.files.origin import origin_of
from airhaul.cases.files.packed import pack_case
from airhaul.cases.indices import (
    route_indices,
    route_statuses,
    status_overrides,
    times_named,
    to_problem,
)
from airhaul.cases.model import Case
from airhaul.cases.records import MAX_FLIGHTS
from airhaul.errors import AirhaulError, InputError
from airhaul.plans.counterparts import counterparts
from airhaul.plans.model import Plan, Result
from airhaul.plans.storage import PLAN_FILE, read_plan_routes
from airhaul.runs.options import DEFAULT_GAP, SearchOptions
from airhaul.runs.store.folder import RunFolder
from airhaul.runs.store.mailbox import Change
from airhaul.runs.store.snapshot import Snapshot
from airhaul.runs.today import blank_result, flown_today
from airhaul.tables.text import listed, quote, refuse
from airhaul_coordinator.selector import Selector
from airhaul_workers.model.messages import Ranges

Place = str | os.PathLike[str]
Names = str | Iterable[str]
Routes = Names | Mapping[str, int] | Plan | Result | os.PathLike[str]  # of a plan or a run


def first_snapshot(
    case: Case,
    options: SearchOptions,
    *,
    start: Routes | None = None,
    force: Names = (),
    ban: Names = (),
) -> Snapshot:
    """Return a search that has not begun. In a folder, it is a run that `resume` takes up."""
    statuses = route_statuses(case, force=force, ban=ban)
    for own, here in (("forced", "banned"), ("banned", "forced")):
        pairs = zip(case.routes, statuses, strict=True)
        if names := [
            route.name for route, status in pairs if (route.status, status) == (own, here)
        ]:
            subject = f"Routes {listed(names)} are" if names[1:] else f"Route {names[0]} is"
            options.note(f"{subject} {own} in the case, but {here} here.")
    forced, banned = (
        tuple(route for route, status in enumerate(statuses) if status == wanted)
        for wanted in ("forced", "banned")
    )
    most = to_problem(case).max_flights
    restrictions, select = Ranges.within(most, forced, banned), options.select or "newest"
    gap = DEFAULT_GAP if options.gap is None else options.gap
    flights = (
        None if start is None else chosen_routes(case, start, "--start", options.note, statuses)
    )
    return Snapshot(
        kind="solved",
        case=pack_case(case),
        result=replace(blank_result(case, "stopped", "it has not begun"), open_candidates=1),
        forced=forced,
        banned=banned,
        method=options.method or "cuts",
        start=flights,
        search=Selector(restrictions, gap, select, int(most.max(initial=1))).to_state(),
    )


def chosen_routes(
    case: Case,
    routes: Routes,
    option: str,
    note: Callable[[str], None] | None = None,
    statuses: Sequence[str] | None = None,
) -> tuple[int, ...]:
    """Return a position for each flight of routes given by name, as a plan, or as its file.

    A plan's routes are found by what they are; `statuses` helps to choose among identical ones.
    """
    if isinstance(routes, Result):
        if (source := routes.plan or routes.run) is None or routes.cost is None:
            raise InputError(f"{option}: the result has no plan. Give one that has.")
        routes = source
    if isinstance(routes, os.PathLike) or (isinstance(routes, str) and _is_file(case, routes)):
        option, routes = f"{option} {os.fspath(routes)}", read_plan_routes(routes)
    if isinstance(routes, Plan):
        found = counterparts(case, routes, statuses)
        cure = "Add it to the case's routes, or give the routes by name."
        refuse([f"{option}: {lack} {cure}" for lack in found.missing.values()])
        if note:
            for remark in found.notes():
                note(f"{option}: {remark}")
        routes = found.case_flights.elements()
    elif isinstance(routes, Mapping):
        routes = _each_flight(routes, option)
    asked = times_named(case, routes, option)
    allowed = asked & Counter({index: case.routes[index].max_flights for index in asked})
    if note and (cut := [case.routes[index] for index in sorted(asked - allowed)]):
        limits = listed(f"{route.name} {route.max_flights:,}" for route in cut)
        note(f"{option}: a route is flown no more often than its max_flights ({limits}).")
    return tuple(sorted(allowed.elements()))


def fixed_routes(case: Case, routes: Routes | None, note: Callable[[str], None]) -> tuple[int, ...]:
    """Return the flights of `--routes`: by default today's, or else one of each unbanned route."""
    if routes is None:
        unbanned = (at for at, route in enumerate(case.routes) if route.status != "banned")
        flights = flown_today(case) or tuple(unbanned)
    else:
        flights = chosen_routes(case, routes, "--routes", note)
    flown = set(flights)
    for status, remark in (("forced", "Left out"), ("banned", "Flown")):
        own = ((at in flown, r.name) for at, r in enumerate(case.routes) if r.status == status)
        if odd := [name for is_flown, name in own if is_flown == (status == "banned")]:
            note(f"{remark}, though {status}: {listed(odd)}.")
    return flights


def make_change(
    case: Case,
    restricted: tuple[Collection[int], Collection[int]],
    *,
    force: Names = (),
    ban: Names = (),
    free: Names = (),
    start: Routes | None = None,
    note: Callable[[str], None] | None = None,
) -> Change:
    """Return the change that the names ask for. Raises InputError if they are wrong or clash.

    `restricted` has the routes that are forced and banned so far.
    """
    named = [names if isinstance(names, str) else list(names) for names in (force, ban, free)]
    overrides = status_overrides(case, *restricted)
    before = (overrides.get(route.name, route.status) for route in case.routes)
    statuses = route_statuses(case, force=named[0], ban=named[1], free=named[2], before=before)
    forced, banned, freed = (tuple(route_indices(case, names)) for names in named)
    routes = None if start is None else chosen_routes(case, start, "--start", note, statuses)
    change = Change(forced, banned, freed, routes)
    if change == Change():
        raise InputError("There is nothing to change. Give --force, --ban, --free or --start.")
    return change


def _each_flight(flights: Mapping[str, object], option: str) -> Iterator[str]:
    for name, count in flights.items():
        if not isinstance(count, Integral) or not 0 <= int(count) <= MAX_FLIGHTS:
            raise InputError(
                f"{option}: route {quote(name)} has {count!r:.30} flights. "
                f"Give a whole number from 0 to {MAX_FLIGHTS:,}."
            )
        yield from repeat(name, int(count))


def case_from(
    source: Case | Place,
    options: SearchOptions,
    max_changes: int | None = None,
    *,
    need_routes: bool = True,
) -> Case:
    """Return `source` or the case read from it, under `max_changes`. Notes go to `options`."""
    return as_case(source, options.note, need_routes=need_routes, max_changes=max_changes)


def folder_for(run: Place | None, case: Case, ending: str = "") -> RunFolder:
    """Return the folder `run`, or else a new one under `runs/`, named after the case's files."""
    if run is not None:
        return RunFolder(run)
    if (origin := origin_of(case)) is None:
        return RunFolder.fresh("case" + ending)
    path = origin.path
    return RunFolder.fresh(((path.name if path.is_dir() else path.stem) or "case") + ending)


def refuse_address_without_ray(options: SearchOptions) -> None:
    """Raise AirhaulError now, before any compiling, if this machine cannot join the cluster."""
    if options.address is not None:
        from airhaul_workers.pools.factory import require_ray
        from airhaul_workers.pools.protocol import PoolError

        try:
            require_ray(options.address)
        except PoolError as error:
            raise AirhaulError(str(error)) from None


def _is_file(case: Case, text: str) -> bool:
    if not text or text in case.route_index:
        return False
    in_folder = os.path.join(text, PLAN_FILE)
    return text.lower().endswith(".json") or os.path.isfile(text) or os.path.isfile(in_folder)
