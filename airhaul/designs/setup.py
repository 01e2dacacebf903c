"""From a case and a design's options to its first snapshot."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypedDict

from airhaul.cases.files.packed import pack_case
from airhaul.cases.files.writer import write_case, write_routes
from airhaul.cases.model import Case, Route
from airhaul.designs import checks
from airhaul.designs.candidates import ROUTES_FILE
from airhaul.designs.offers import PriceFunction
from airhaul.designs.prices import (
    load_price,
    ready_for_workers,
    refuse_unfit_price,
)
from airhaul.designs.space import on_the_clock, to_space
from airhaul.designs.state import DesignSettings, to_state
from airhaul.designs.summary import DesignSummary
from airhaul.designs.timetables import with_first_times
from airhaul.errors import InputError
from airhaul.runs.options import DEFAULT_GAP, SearchOptions
from airhaul.runs.store.folder import RunFolder
from airhaul.runs.store.snapshot import Snapshot
from airhaul.runs.today import blank_result
from airhaul_coordinator.designs.findings import Findings
from airhaul_workers.designs.model.reach import flyable_hops
from airhaul_workers.model.messages import Method


class DesignKeywords(TypedDict, total=False):
    """The options that say which new routes a design may make, and how it searches."""

    max_legs: int
    max_distance: float | None
    price: PriceFunction | str | None
    seed: int
    listed_hops: bool


def price_for(price: PriceFunction | str | None) -> PriceFunction | None:
    """Return a price function that was given as itself, or as the text `FILE:NAME`."""
    price = load_price(price) if isinstance(price, str) else price
    refuse_unfit_price(price)
    return price


def settings_for(
    case: Case,
    options: SearchOptions,
    price: PriceFunction | None,
    max_legs: int = 8,
    max_distance: float | None = None,
    seed: int = 0,
    listed_hops: bool = False,
    flights: tuple[int, ...] | None = None,
) -> DesignSettings:
    """Return the settings of a new design. Raises InputError if they or the case are unfit."""
    checks.refuse_unfit(case, max_legs, max_distance, seed, makes_routes=flights is None)
    return DesignSettings(
        given=len(case.routes),
        max_legs=int(max_legs),
        max_distance=math.inf if max_distance is None else float(max_distance),
        gap=DEFAULT_GAP if options.gap is None else options.gap,
        select=options.select or "newest",
        seed=int(seed),
        is_priced=price is not None,
        listed_hops=bool(listed_hops),
        is_timetabled=case.period is not None,
        flights=flights,
    )


class DesignSetup:
    """The routes that may be made for `case`, which has the planner's own alone.

    `listed` is that case. In `case`, a timetable's routes have been given their first departures.
    """

    def __init__(self, case: Case, settings: DesignSettings, price: PriceFunction | None) -> None:
        if settings.is_priced and price is None:
            raise InputError(
                "The run was designed with a price function, which is never stored. "
                "Give it again: --price FILE:NAME, or price= in Python."
            )
        if price is not None and not settings.is_priced:
            raise InputError(
                "The run was designed at the aircraft's rates, so it cannot go on with a price "
                "function. Leave that out, or begin a new design with it."
            )
        self.listed, self.settings, self._price, retimed = case, settings, price, None
        fixed = None if settings.flights is None else tuple(settings.flights)
        if settings.is_timetabled:
            rows = enumerate(case.routes)
            untimed = (at for at, one in rows if one.status != "banned" and not one.departures)
            case = with_first_times(case, retimed := set(untimed if fixed is None else fixed))
        self.case, limits = case, (settings.max_legs, settings.max_distance)
        self.space = to_space(case, *limits, price, settings.listed_hops)
        if retimed is not None:
            self.space = on_the_clock(self.space, case, retimed, fixed)
        if fixed is None:
            checks.refuse_endless_demand(self.space)
        self.flyable = flyable_hops(self.space)

    def with_routes(self, routes: Sequence[Route]) -> "DesignSetup":
        """Return the setup for other routes of the planner's."""
        settings = replace(self.settings, given=len(routes))
        return DesignSetup(replace(self.listed, routes=routes), settings, self._price)

    def overridden(self, source: Case) -> list[str]:
        """Return the routes that options have changed, since the case was read as `source`."""
        return sorted(route.name for route in set(self.listed.routes) - set(source.routes))

    def ready_for_workers(self, options: SearchOptions) -> SearchOptions:
        """Pack the price function for workers, and return the options to search with."""
        return ready_for_workers(self.space, options)

    def first_snapshot(self, note: Callable[[str], None], method: Method | None = None) -> Snapshot:
        """Return a design that has not begun; or, if none is possible, a loading that says why."""
        case, space = self.case, self.space
        findings, is_schedule = Findings.fresh(space), space.fixed is not None
        if space.fixed is None:
            for warning in checks.warnings(case, space):
                note(warning)
            cause = checks.why_impossible(case, space, self.flyable, note)
        else:
            from airhaul.designs.lateness import cost_with_no_waiting  # loads Numba

            bound = cost_with_no_waiting(case, space.fixed, note)
            cause, findings.overall_bound = (bound, None) if isinstance(bound, str) else ("", bound)
        if cause:
            return Snapshot("evaluated", pack_case(case), blank_result(case, "infeasible", cause))
        own, is_priced = len(space.allowed), self.settings.is_priced
        summary = DesignSummary(
            len(case.routes), None, None, False, own, None, is_priced, is_schedule
        )
        return Snapshot(
            kind="designed",
            case=pack_case(case),
            result=blank_result(case, "stopped", "it has not begun"),
            forced=tuple(sorted(space.forced)),
            banned=tuple(sorted(space.banned)),
            method=method or "cuts",
            design=to_state(self.settings, findings, summary, self.listed),
        )

    def write_tables(self, folder: RunFolder) -> None:
        """Make a new design's folder a case."""
        write_case(self.case, folder.path, overwrite=True)
        if not self.case.routes:
            write_routes((), folder.path / ROUTES_FILE, overwrite=True)
