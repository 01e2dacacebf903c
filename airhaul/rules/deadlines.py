"""Deadlines and times: every unit that is carried arrives within its demand's `max_time`.

A leg takes its distance over its `speed`. Between two legs, cargo spends the aircraft's `stop_time`
if it stays aboard, and the base's `transfer_time` if it changes.
"""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from airhaul.cases.records import Demand, Route
from airhaul.display.table import ReportColumn, ReportTable, Section, measured, pair_columns
from airhaul.rules.common.claims import name_shipment, share_used, to_spare, within
from airhaul.rules.common.columns import RuleColumn, positive_fault
from airhaul.rules.common.facts import CaseFacts, Draft, Legs, PlanFacts
from airhaul.rules.common.fastest import fastest_times, show_late
from airhaul.rules.common.rule import Additions, Arrays, Finding, Rule, floats
from airhaul.tables.quantities.units import SPEED, TIME
from airhaul.tables.text import counted, listed, number, quote
from airhaul_lpcore.arrays import Ints
from airhaul_lpcore.tolerances import LATENESS
from airhaul_workers.model.problem import Problem

_MOST_LATE = 3  # demands that get a sentence of their own

MAX_TIME = RuleColumn(
    "demand", "max_time", TIME, "deadline transit", infinity_is_blank=True, restricts=True
)
_TIMES = (
    RuleColumn("aircraft", "speed", SPEED, "speed knots mph", positive_fault),
    RuleColumn("routes", "speed", SPEED, "speed knots mph", positive_fault),
    RuleColumn("aircraft", "stop_time", TIME, "turnaround groundtime"),
    RuleColumn("bases", "transfer_time", TIME, "connect"),
)


def speed_of(case: CaseFacts, route: Route) -> float:
    """Return the route's speed, or else its aircraft's; infinite if neither has one."""
    return route.speed or case.aircraft_of(route).speed or math.inf


class Deadlines(Rule):
    columns = (MAX_TIME, *_TIMES)

    def faults(self, draft: Draft) -> Iterator[Finding]:
        tables = draft.tables
        if draft.unread & {"bases", "aircraft", "routes", "demand", "stop_time", "transfer_time"}:
            return
        first = next((at for at, row in enumerate(tables.demand) if row.max_time is not None), None)
        if first is not None and not any(column.is_stated(tables) for column in _TIMES):
            text = (
                "max_time is given, but nothing in the case takes time. Give the aircraft a "
                f"speed in {draft.places.table('aircraft')}, or remove max_time."
            )
            yield Finding("demand", first, "max_time", text)

    def notes(self, draft: Draft) -> Iterator[Finding]:
        tables = draft.tables
        without = {kind.name: at for at, kind in enumerate(tables.aircraft) if kind.speed is None}
        own = (one.aircraft for one in tables.routes if one.speed is None)
        instant = [name for name in dict.fromkeys(own) if name in without]
        if instant and MAX_TIME.is_stated(tables):
            text = (
                f"There is no speed for {listed(instant)}, so those legs take no time. "
                f"If they count towards max_time, give one in {draft.places.table('aircraft')}."
            )
            yield Finding("aircraft", without[instant[0]], "speed", text)

    def arrays(self, case: CaseFacts, legs: Legs) -> Arrays:
        speeds = floats(speed_of(case, route) for route in case.routes)
        return {
            "max_time": floats(MAX_TIME.values(case)),
            "leg_time": legs.distance / speeds[legs.route],
            "stop_time": floats(case.aircraft_of(route).stop_time for route in case.routes),
            "transfer_time": floats(base.transfer_time for base in case.bases),
        }

    def obstacle(self, case: CaseFacts, problem: Problem, legs: Ints, must: list[Demand]) -> str:
        if not problem.timed:
            return ""
        fastest, limit = fastest_times(problem, legs), problem.max_time
        late = np.flatnonzero(fastest > limit * (1 + LATENESS))
        late = late[np.argsort(limit[late] - fastest[late], kind="stable")]
        sentences = [
            f"The fastest way from {must[at].origin} to {must[at].destination} takes "
            f"{case.units.label(show_late(fastest[at], limit[at]), 'time')}, "
            f"and max_time is {case.units.label(number(limit[at]), 'time')}."
            for at in late[:_MOST_LATE]
        ]
        if more := len(late[_MOST_LATE:]):
            sentences.append(f"Likewise for {counted(more, 'more demand')}.")
        cure = "Raise max_time, allow or add a faster route, or give the demand an unserved_cost."
        return " ".join([*sentences, cure]) if sentences else ""

    def why_not_exported(self, case: CaseFacts) -> str:
        if not (timed := [demand for demand in case.demand if demand.max_time is not None]):
            return ""
        return (
            f"The case has a max_time on {counted(len(timed), 'demand')}, such as "
            f"{quote(timed[0].origin)} to {quote(timed[0].destination)}, and the exported model "
            "cannot state deadlines. Clear the column max_time to export the case without them."
        )

    def plan_faults(self, case: CaseFacts, plan: PlanFacts) -> Iterator[str]:
        for trip in plan.trips if MAX_TIME.is_stated(case) else ():
            if (limit := trip.demand.max_time) is not None and not within(trip.time, limit):
                yield (
                    f"{name_shipment(trip.position, trip.demand.origin, trip.demand.destination)}: "
                    f"it takes {number(trip.time)}, and max_time is {number(limit)}."
                )

    def section(self, case: CaseFacts, plan: PlanFacts, problem: Problem) -> Section | None:
        longest, carried = defaultdict[Demand, float](float), defaultdict[Demand, float](float)
        for trip in plan.trips if problem.timed else ():
            if trip.demand.max_time is not None:
                longest[trip.demand] = max(longest[trip.demand], trip.time)
                carried[trip.demand] += trip.amount
        if not longest:
            return None
        share = {demand: share_used(time, demand.max_time) for demand, time in longest.items()}
        own, units = sorted(longest, key=lambda demand: -(share[demand] or 0.0)), case.units
        times, limits = [longest[one] for one in own], [one.max_time for one in own]
        table = ReportTable(
            "Deadlines",
            *pair_columns(own),
            measured("carried", "Carried", units.amount, [carried[one] for one in own]),
            measured("time", "Time", units.time, times, "Of its slowest shipment"),
            measured("limit", "Max time", units.time, limits),
            measured("spare", "To spare", units.time, list(map(to_spare, times, limits))),
            ReportColumn("use", "Time used", "use", [share[d] for d in own], "Time over max time"),
        )
        return Section(
            "deadlines",
            table,
            "All cargo that is carried arrives in time. A demand's time is that of its slowest "
            "shipment, with stops and transfers. The tightest come first.",
        )

    def shipment_columns(self, case: CaseFacts, plan: PlanFacts) -> Additions:
        times, unit = [trip.time for trip in plan.trips], case.units.time
        if not any(times) and not MAX_TIME.is_stated(case):
            return {}
        limits = [trip.demand.max_time for trip in plan.trips]
        own = measured("time", "Time", unit, times), measured("limit", "Max time", unit, limits)
        return {"distance": own}
