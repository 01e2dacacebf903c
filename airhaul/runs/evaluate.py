"""`evaluate`: load a fixed set of routes at least cost."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from airhaul.cases.files.packed import pack_case
from airhaul.cases.indices import refuse_unflyable, status_overrides, to_problem
from airhaul.cases.model import Case
from airhaul.errors import AirhaulError
from airhaul.plans.builder import build_plan, load
from airhaul.plans.model import Result
from airhaul.runs.arguments import Place, Routes, case_from, fixed_routes, folder_for
from airhaul.runs.conflicts import why_short
from airhaul.runs.drivers.changes import unmet
from airhaul.runs.drivers.confirmation import WrongIncumbentError, verified
from airhaul.runs.drivers.signals import catch_signals
from airhaul.runs.drivers.stopwatch import Stopwatch
from airhaul.runs.kernels import size_of
from airhaul.runs.options import SearchOptions
from airhaul.runs.store.snapshot import Moment, Snapshot
from airhaul.runs.today import blank_result, cost_today, flown_today
from airhaul_workers.model.loads import Loading
from airhaul_workers.warmup.loader import load_kernels


def evaluate(
    case: Case | Place,
    routes: Routes | None = None,
    *,
    run: Place | None = None,
    save: bool = False,
    on_note: Callable[[str], None] | None = None,
) -> Result:
    """Load exactly `routes` at least cost.

    The default is today's network, or without one a flight of each route that is not banned.
    A name given twice is two flights. Flights that break a limit, such as a fleet's size, are
    loaded too, with a note. The status is `optimal`, of the loading alone, or `infeasible` with
    the cause in `reason`. Nothing is written unless `run` names a folder, or `save` asks for a new
    one under `runs/`.
    """
    options = SearchOptions(on_note=on_note)
    case = case_from(case, options)
    forced, banned = (
        {index for index, route in enumerate(case.routes) if route.status == status}
        for status in ("forced", "banned")
    )
    flown = set(flights := fixed_routes(case, routes, options.note))
    refuse_unflyable(case, sorted(flown))
    if too_many := unmet(case, flights):
        options.note(f"Warning: these flights need {too_many}. They are loaded all the same.")
    forced, banned = forced & flown, banned - flown

    result = _load(case, flights, status_overrides(case, forced, banned), options)
    if (run is None and not save) or result.status == "stopped":
        return result
    snapshot = Snapshot(
        "evaluated", pack_case(case), result, tuple(sorted(forced)), tuple(sorted(banned))
    )
    snapshot.record(Moment(result.seconds, result.cost, result.bound))
    with folder_for(run, case).create(options.note) as folder:
        folder.write_snapshot(snapshot)
        if result.plan is not None:
            folder.write_plan(result, result.plan)
    return replace(result, run=folder.path)


def _load(
    case: Case, routes: Sequence[int], overrides: Mapping[str, str], options: SearchOptions
) -> Result:
    watch, loading, today = Stopwatch(), None, None
    to_problem(case)  # reading the case is not part of the time
    with catch_signals() as signals:
        if load_kernels(options.note, signals.caught, size=size_of(case), pause=watch.paused):
            with watch.running():
                loading = load(case, routes, signals.caught)
                if tuple(routes) != flown_today(case):
                    today = cost_today(case, signals.caught)
                elif routes and isinstance(loading, Loading):
                    today = loading.cost
    blank = replace(blank_result(case, "optimal"), seconds=watch.seconds, current_cost=today)
    if loading is None or signals.caught():
        return replace(blank, status="stopped", reason=signals.reason)
    if not isinstance(loading, Loading):
        cause = why_short(case, routes, loading, "loading")
        return replace(blank, status="infeasible", reason=cause)
    try:
        plan = verified(case, build_plan(case, routes, loading, overrides))
    except WrongIncumbentError as error:
        raise AirhaulError(
            f"The loading failed its check: {error}. This is a fault in airhaul. Look for amounts, "
            "capacities or rates that differ by many orders of magnitude."
        ) from error
    reason = "no loading of these routes is cheaper"
    return replace(blank, bound=plan.cost, reason=reason).with_plan(plan)
