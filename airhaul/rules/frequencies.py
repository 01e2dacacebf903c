"""Frequencies: a route is flown a whole number of times, up to its `max_flights`."""

from collections.abc import Iterator, Sequence

import numpy as np

from airhaul.cases.records import Route
from airhaul.display.table import ReportColumn
from airhaul.rules.common.columns import RuleColumn, flights_fault
from airhaul.rules.common.facts import CaseFacts, Legs, PlanFacts
from airhaul.rules.common.rule import Additions, Arrays, Rule
from airhaul.tables.quantities.units import COUNT
from airhaul.tables.text import quote


def _count_fault(column: str, value: float) -> str:
    cure = "To rule the route out, make its status banned." if value == 0 else "Blank is 1."
    return (fault := flights_fault(column, value, 1)) and f"{fault} {cure}"


MOST = RuleColumn("routes", "max_flights", COUNT, "flights frequen", _count_fault, restricts=True)


class Frequencies(Rule):
    columns = (MOST,)
    is_on_flights = True

    def arrays(self, case: CaseFacts, legs: Legs) -> Arrays:
        return {"max_flights": np.array(MOST.values(case), dtype=np.int64)}

    def plan_faults(self, case: CaseFacts, plan: PlanFacts) -> Iterator[str]:
        for name, count in plan.flights.items():
            if count not in range(1, (most := case.route(name).max_flights) + 1):
                yield (
                    f"Route {quote(name)} is flown {count:,} times, "
                    f"and its max_flights is {most:,}."
                )

    def route_columns(
        self, case: CaseFacts, routes: Sequence[Route], plan: PlanFacts | None
    ) -> Additions:
        if not MOST.is_stated(case):
            return {}
        flights = [plan.flights[route.name] if plan else None for route in routes]
        return {
            "distance": [
                ReportColumn("flights", "Flights", "number", flights),
                ReportColumn("most", "Max flights", "number", [r.max_flights for r in routes]),
            ]
        }
