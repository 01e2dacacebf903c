"""Transfers: each unit that changes aircraft at a base pays the base's `transfer_cost`, and no more
than its `transfer_capacity` changes there.
"""

import math
from collections import defaultdict
from collections.abc import Iterator

from airhaul.display.table import ReportColumn, ReportTable, Section, measured
from airhaul.rules.common.claims import SHARE, share_used
from airhaul.rules.common.columns import RuleColumn
from airhaul.rules.common.facts import CaseFacts, Legs, PlanFacts
from airhaul.rules.common.rule import Additions, Arrays, Rule, floats
from airhaul.tables.quantities.units import AMOUNT, MONEY_PER_AMOUNT
from airhaul.tables.text import listed, number, quote
from airhaul_workers.model.problem import Problem

COST = RuleColumn("bases", "transfer_cost", MONEY_PER_AMOUNT, "handling")
CAPACITY = RuleColumn(
    "bases", "transfer_capacity", AMOUNT, "sort capacity", infinity_is_blank=True, restricts=True
)


class Transfers(Rule):
    columns = (COST, CAPACITY)

    def arrays(self, case: CaseFacts, legs: Legs) -> Arrays:
        return {column.name: floats(column.values(case)) for column in self.columns}

    def plan_faults(self, case: CaseFacts, plan: PlanFacts) -> Iterator[str]:
        changing = _changing(plan) if CAPACITY.is_stated(case) else {}
        for name, amount in changing.items():
            most = case.base(name).transfer_capacity
            if most is not None and amount > most * (1 + SHARE):
                yield (
                    f"{number(amount)} changes aircraft at {quote(name)}, "
                    f"and its transfer_capacity is {number(most)}."
                )

    def section(self, case: CaseFacts, plan: PlanFacts, problem: Problem) -> Section | None:
        if not CAPACITY.is_stated(case):
            return None
        changing, unit = _changing(plan), case.units.amount
        hubs = [base for base in case.bases if base.transfer_capacity is not None]
        closed = [base.name for base in hubs if not base.transfer_capacity]
        hubs.sort(key=lambda base: not base.transfer_capacity)
        amounts, limits = [changing[one.name] for one in hubs], [a.transfer_capacity for a in hubs]
        table = ReportTable(
            "Limits on transfers",
            ReportColumn("base", "Base", "text", [base.name for base in hubs]),
            measured("transferred", "Transferred", unit, amounts),
            measured("limit", "At most", unit, limits),
            ReportColumn("use", "Use", "use", list(map(share_used, amounts, limits))),
        )
        return Section(
            "transfers",
            table,
            f"No cargo may change aircraft at {listed(closed, last='or')}." if closed else "",
            short=("base", "transferred", "limit", "use"),
        )

    def costs(self, case: CaseFacts, plan: PlanFacts) -> dict[str, float]:
        return {"transfer": math.fsum(_trip_costs(case, plan))} if COST.is_stated(case) else {}

    def base_columns(self, case: CaseFacts, plan: PlanFacts) -> Additions:
        if not COST.is_stated(case):
            return {}
        changing = _changing(plan)
        costs = [changing[base.name] * base.transfer_cost for base in case.bases]
        return {"transferred": [measured(COST.name, "Transfer cost", case.units.currency, costs)]}

    def shipment_columns(self, case: CaseFacts, plan: PlanFacts) -> Additions:
        if not COST.is_stated(case):
            return {}
        costs = _trip_costs(case, plan)
        return {"variable": [measured(COST.name, "Transfer cost", case.units.currency, costs)]}


def _changing(plan: PlanFacts) -> dict[str, float]:
    """Return the amount that changes aircraft at each base."""
    changing = defaultdict[str, float](float)
    for trip in plan.trips:
        for name in trip.changes:
            changing[name] += trip.amount
    return changing


def _trip_costs(case: CaseFacts, plan: PlanFacts) -> list[float]:
    """Return what each trip pays for all its changes."""
    rate = {base.name: base.transfer_cost for base in case.bases}.__getitem__
    return [trip.amount * sum(map(rate, trip.changes)) for trip in plan.trips]
