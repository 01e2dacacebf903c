"""Transfers: each unit that changes aircraft at a base pays the base's `transfer_cost`."""

import math
from collections import defaultdict

from airhaul.display.table import measured
from airhaul.rules.common.columns import RuleColumn
from airhaul.rules.common.facts import CaseFacts, Legs, PlanFacts
from airhaul.rules.common.rule import Additions, Arrays, Rule, floats
from airhaul.tables.quantities.units import MONEY_PER_AMOUNT

COST = RuleColumn("bases", "transfer_cost", MONEY_PER_AMOUNT, "handling")


class Transfers(Rule):
    columns = (COST,)

    def arrays(self, case: CaseFacts, legs: Legs) -> Arrays:
        return {"transfer_cost": floats(COST.values(case))}

    def costs(self, case: CaseFacts, plan: PlanFacts) -> dict[str, float]:
        return {"transfer": math.fsum(_trip_costs(case, plan))} if COST.is_stated(case) else {}

    def base_columns(self, case: CaseFacts, plan: PlanFacts) -> Additions:
        if not COST.is_stated(case):
            return {}
        changing = defaultdict[str, float](float)
        for trip in plan.trips:
            for name in trip.changes:
                changing[name] += trip.amount
        costs = [changing[base.name] * base.transfer_cost for base in case.bases]
        return {"transferred": [measured(COST.name, "Transfer cost", case.units.currency, costs)]}

    def shipment_columns(self, case: CaseFacts, plan: PlanFacts) -> Additions:
        if not COST.is_stated(case):
            return {}
        costs = _trip_costs(case, plan)
        return {"variable": [measured(COST.name, "Transfer cost", case.units.currency, costs)]}


def _trip_costs(case: CaseFacts, plan: PlanFacts) -> list[float]:
    """Return what each trip pays for all its changes."""
    rate = {base.name: base.transfer_cost for base in case.bases}.__getitem__
    return [trip.amount * sum(map(rate, trip.changes)) for trip in plan.trips]
