"""Cargo left behind: any part of a demand with an `unserved_cost` may stay, at that cost a unit.

All other demand must be carried.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from airhaul.display.table import (
    ReportColumn,
    ReportTable,
    Section,
    measured,
    pair_columns,
    show_amount,
    show_cost,
    show_share,
)
from airhaul.display.units import rate_unit
from airhaul.rules.common.claims import SHARE, name_demand, share_used, within
from airhaul.rules.common.columns import RuleColumn
from airhaul.rules.common.facts import CaseFacts, Legs, PlanFacts
from airhaul.rules.common.fastest import fastest_times, show_late
from airhaul.rules.common.rule import Additions, Arrays, Rule, floats
from airhaul.tables.quantities.units import MONEY_PER_AMOUNT
from airhaul.tables.text import listed, number
from airhaul_lpcore.clock import NO_CLOCK
from airhaul_workers.model.problem import Problem

COST = RuleColumn(
    "demand", "unserved_cost", MONEY_PER_AMOUNT, "unserved penalty", infinity_is_blank=True
)


class LeftBehind(Rule):
    columns = (COST,)

    def arrays(self, case: CaseFacts, legs: Legs) -> Arrays:
        return {"unserved_cost": floats(COST.values(case))}

    def plan_faults(self, case: CaseFacts, plan: PlanFacts) -> Iterator[str]:
        for at, left in plan.left.items():
            if (demand := case.demand[at]).unserved_cost is None and left > SHARE * demand.amount:
                yield (
                    f"{name_demand(demand)} has no unserved_cost, so all of it must be carried, "
                    f"but {number(left)} is left behind."
                )

    def costs(self, case: CaseFacts, plan: PlanFacts) -> dict[str, float]:
        return {"unserved": math.fsum(_costs(case, plan).values())} if COST.is_stated(case) else {}

    def remarks(self, case: CaseFacts, plan: PlanFacts) -> Iterator[str]:
        if left := math.fsum(plan.left.values()):
            whole = math.fsum(demand.amount for demand in case.demand)
            yield (
                f"The plan leaves {show_share(min(left / whole, 1.0), 1)} of the cargo behind "
                f"({show_amount(left)} of {show_amount(whole, case.units.amount)}) "
                "and pays its unserved cost."
            )
            stops = {stop for name in plan.flights for stop in case.route(name).stops}
            own = (case.demand[at] for at in plan.left)
            ends = {end for demand in own for end in (demand.origin, demand.destination)}
            if stops and (dropped := sorted(ends - stops)):
                yield f"No route flown stops at {listed(dropped, last='or')}."

    def section(self, case: CaseFacts, plan: PlanFacts, problem: Problem) -> Section | None:
        if not plan.left:
            return None
        costs, units = _costs(case, plan), case.units
        rows = sorted(costs, key=lambda at: -costs[at])
        own, left = [case.demand[at] for at in rows], [plan.left[at] for at in rows]
        shares = [share_used(plan.left[at], case.demand[at].amount) for at in rows]
        reasons = _reasons(case, plan, problem, rows)
        table = ReportTable(
            "Left behind",
            *pair_columns(own),
            measured("limit", "Max time", units.time, [demand.max_time for demand in own]),
            measured("demand", "Demand", units.amount, [demand.amount for demand in own]),
            measured("left", "Left behind", units.amount, left),
            ReportColumn("use", "Share left", "use", shares),
            measured("rate", "Cost a unit", rate_unit(units), [one.unserved_cost for one in own]),
            measured("cost", "Cost", units.currency, [costs[at] for at in rows]),
            ReportColumn("why", "Why, on the routes flown", "text", reasons),
        )
        return Section(
            "left",
            table,
            "A way pays if carrying a unit on it costs less than leaving the unit. The dearest "
            "come first.",
            heading="Cargo left behind",
            totals=_totals(case, reasons, left, [costs[at] for at in rows]),
            short=("origin", "destination", "product", "limit", "demand", "left", "cost", "why"),
            short_heading=f"Left behind: {show_amount(math.fsum(left), units.amount)} in all",
        )

    def base_columns(self, case: CaseFacts, plan: PlanFacts) -> Additions:
        if not plan.left:
            return {}
        left = defaultdict[str, float](float)
        for at, amount in plan.left.items():
            left[case.demand[at].origin] += amount
        amounts = [left[base.name] for base in case.bases]
        meaning = "Cargo that would start here, and is not carried"
        return {"unloaded": [measured("left", "Left behind", case.units.amount, amounts, meaning)]}

    def shipment_columns(self, case: CaseFacts, plan: PlanFacts) -> Additions:
        kinds = {(demand.origin, demand.destination, demand.product) for demand in case.demand}
        if len(kinds) == len(case.demand):  # the column is there to tell a pair's demands apart
            return {}
        rates = [trip.demand.unserved_cost for trip in plan.trips]
        return {"distance": [measured("rate", "Cost a unit if left", rate_unit(case.units), rates)]}


def _costs(case: CaseFacts, plan: PlanFacts) -> dict[int, float]:
    """Return the cost of what is left of each demand, by its position in the case."""
    return {at: left * (case.demand[at].unserved_cost or 0.0) for at, left in plan.left.items()}


def _totals(case: CaseFacts, reasons: list[str], left: list[float], costs: list[float]) -> str:
    """Return sentences that sum the amounts and costs by the words before each reason's colon."""
    amounts, paid = defaultdict[str, float](float), defaultdict[str, float](float)
    for why, amount, cost in zip(reasons, left, costs, strict=True):
        cause = why.partition(":")[0]
        amounts[cause] += amount
        paid[cause] += cost
    return " ".join(
        f"{cause.capitalize()}: {show_amount(amounts[cause], case.units.amount)}, "
        f"costing {show_cost(paid[cause], case.units.currency)}."
        for cause in sorted(paid, key=lambda cause: -paid[cause])
    )


def _reasons(case: CaseFacts, plan: PlanFacts, problem: Problem, rows: list[int]) -> list[str]:
    """Return why each of these demands is left. "No room" holds as the loading is the cheapest."""
    units = case.units
    flown = np.array([route.name in plan.flights for route in case.routes], bool)
    legs = np.flatnonzero((flown & (problem.capacity > 0))[problem.leg_route])
    barrier = np.where(problem.transfer_capacity > 0.0, 0.0, np.inf)
    costs_as_times = replace(
        problem,
        leg_time=problem.leg_cost,
        stop_time=np.zeros(problem.routes),
        transfer_time=problem.transfer_cost + barrier,
        clock=NO_CLOCK,
    )
    problem = replace(problem, transfer_time=problem.transfer_time + barrier)
    fastest, cheapest = fastest_times(problem, legs), fastest_times(costs_as_times, legs)

    def reason(at: int) -> str:
        if fastest[at] == math.inf:
            closed = " by bases that allow transfers" * bool(barrier.any())
            return f"no way: no route or chain of routes leads there{closed}"
        if not within(fastest[at], problem.max_time[at]):
            time = units.label(show_late(fastest[at], problem.max_time[at]), "time")
            return f"too slow: the fastest way takes {time}"
        if cheapest[at] >= problem.unserved_cost[at]:
            rate = show_amount(cheapest[at], rate_unit(units)) + ("" if units.amount else " a unit")
            return f"does not pay: carrying costs {rate} or more"
        if problem.max_time[at] < math.inf:
            return "no room: none on a way that is in time and pays"
        return "no room: each way that pays is full"

    return [reason(at) for at in rows]
