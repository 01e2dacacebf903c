"""`evaluate`: load a fixed set of routes at least cost."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from airhaul.cases.files.packed import pack_case
from airhaul.cases.indices import refuse_unflyable, status_overrides
from airhaul.cases.model import Case
from airhaul.errors import AirhaulError
from airhaul.plans.builder import build_plan, load
from airhaul.plans.diagnosis.causes import explain_shortfall
from airhaul.plans.model import Result
from airhaul.runs.arguments import Place, Routes, case_from, chosen_routes, folder_for
from airhaul.runs.drivers.changes import unmet
from airhaul.runs.drivers.confirmation import WrongIncumbentError, verified
from airhaul.runs.drivers.signals import catch_signals
from airhaul.runs.drivers.stopwatch import Stopwatch
from airhaul.runs.kernels import size_of
from airhaul.runs.options import SearchOptions
from airhaul.runs.store.snapshot import Moment, Snapshot
from airhaul.tables.text import listed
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
    """Load exactly `routes` at least cost; by default one flight of each that is not banned.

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
    if routes is None:
        flights = tuple(index for index in range(len(case.routes)) if index not in banned)
    else:
        flights = chosen_routes(case, routes, "--routes", options.note)
    flown = set(flights)
    refuse_unflyable(case, sorted(flown))
    for remark, odd in (
        ("Left out, though forced", forced - flown),
        ("Flown, though banned", banned & flown),
    ):
        if odd:
            options.note(f"{remark}: {listed(case.routes[i].name for i in sorted(odd))}.")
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
    watch = Stopwatch()
    loading = None
    with catch_signals() as signals:
        if load_kernels(options.note, signals.caught, size=size_of(case), pause=watch.paused):
            with watch.running():
                loading = load(case, routes, signals.caught)
    if loading is None:
        return Result(
            "stopped", None, None, (), 0, watch.seconds, reason=signals.reason, units=case.units
        )
    if not isinstance(loading, Loading):
        cause = explain_shortfall(case, routes, loading)
        return Result(
            "infeasible", None, None, (), 0, watch.seconds, reason=cause, units=case.units
        )
    try:
        plan = verified(case, build_plan(case, routes, loading, overrides))
    except WrongIncumbentError as error:
        raise AirhaulError(
            f"The loading failed its check: {error}. This is a fault in airhaul. Look for amounts, "
            "capacities or rates that differ by many orders of magnitude."
        ) from error
    reason = "no loading of these routes is cheaper"
    return Result("optimal", None, plan.cost, (), 0, watch.seconds, reason=reason).with_plan(plan)
