"""`schedule`: departures for a fixed network. It is a design whose only moves change times."""

from dataclasses import replace
from typing import Unpack

from airhaul.cases.model import Case, variant
from airhaul.designs.design import run_design
from airhaul.designs.setup import DesignSetup, settings_for
from airhaul.designs.summary import DesignResult
from airhaul.errors import InputError
from airhaul.runs.arguments import Place, Routes, case_from, fixed_routes
from airhaul.runs.options import SearchKeywords, SearchOptions


def schedule(
    case: Case | Place,
    routes: Routes | None = None,
    *,
    out: Place | None = None,
    seed: int = 0,
    **keywords: Unpack[SearchKeywords],
) -> DesignResult:
    """Choose departures for `routes`, named as for `evaluate`, so that the loading costs least.

    The case needs a `period`. Curfews are kept, and no circuit gets more periods than its
    `aircraft_used`, rounded up. `out`, by default a new folder under `runs/`, becomes a timetabled
    case with the best `plan.json`, and a run that `resume` goes on with. Two flights of a route
    may become two rows. `bound` is the cost with no waiting, and the status is `optimal` only if
    the timetable meets it. With no limit given, the time limit is 60 s.
    """
    options = SearchOptions(**keywords)
    read = case_from(case, options, need_routes=False)
    return run_design(schedule_setup(read, options, routes, seed), read, out, options)


def schedule_setup(
    case: Case, options: SearchOptions, routes: Routes | None = None, seed: int = 0
) -> DesignSetup:
    """Return the setup of a new schedule. Raises InputError if the case or the routes are unfit."""
    if case.period is None:
        raise InputError(
            "A timetable needs a period after which it repeats. In the table of settings, set "
            "period to 24 for a day or 168 for a week."
        )
    if not case.routes:
        raise InputError("The case has no routes to schedule. `airhaul design` makes some.")
    flights = fixed_routes(case, routes, options.note)
    flown, changes = set(flights), {}
    for at, route in enumerate(case.routes):
        if route.status == ("banned" if at in flown else "forced"):
            changes[at] = replace(
                route, status="free", departures=() if at in flown else route.departures
            )
    if changes:
        case = replace(case, routes=[changes.get(at, one) for at, one in enumerate(case.routes)])
    case = variant(case, max_changes=None)
    return DesignSetup(case, settings_for(case, options, None, seed=seed, flights=flights), None)
