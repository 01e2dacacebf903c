"""Today's network, which is each route's `current_flights`, and the limit on changes to it.

A change is one flight added, one dropped, or one exchanged for another. So at most N changes means
at most N flights added, and at most N dropped.
"""

from collections import Counter
from collections.abc import Iterator, Mapping

from airhaul.display.table import ReportColumn, ReportTable, Section, measured
from airhaul.rules.common.columns import RuleColumn, flights_fault
from airhaul.rules.common.facts import CaseFacts, Draft, HasTables, PlanFacts
from airhaul.rules.common.flight_rule import FlightRow, FlightRule, Requirement, Tally
from airhaul.rules.common.rule import Finding, Rule
from airhaul.tables.quantities.units import COUNT
from airhaul.tables.text import counted, listed, number
from airhaul_workers.model.problem import Problem


def _count_fault(column: str, value: float) -> str:
    return (fault := flights_fault(column, value)) and f"{fault} Blank is 0."


CURRENT = RuleColumn("routes", "current_flights", COUNT, "current today", _count_fault)
ADDED, DROPPED = "added", "dropped"  # the subjects of the two limits


def current_flights(case: HasTables) -> dict[str, int]:
    """Return how often each route of today's network is flown."""
    return {route.name: route.current_flights for route in case.routes if route.current_flights}


class Today(Rule):
    columns = (CURRENT,)
    is_on_flights = True

    def notes(self, draft: Draft) -> Iterator[Finding]:
        routes = draft.tables.routes
        if over := [at for at, one in enumerate(routes) if one.current_flights > one.max_flights]:
            text = (
                f"current_flights is above max_flights for {listed(routes[at].name for at in over)}"
                ", so every plan drops some of today's flights."
            )
            yield Finding("routes", over[0], "current_flights", text)

    def section(self, case: CaseFacts, plan: PlanFacts, problem: Problem) -> Section | None:
        if not CURRENT.is_stated(case):
            return None
        more = {one: plan.flights.get(one.name, 0) - one.current_flights for one in case.routes}
        routes = sorted(filter(more.__getitem__, more), key=lambda one: more[one] < 0)
        if not routes:
            return None
        words = [f"{'add' if more[one] > 0 else 'drop'} {abs(more[one]):,}" for one in routes]
        charges = [more[one] * case.fixed_cost(one) for one in routes]
        table = ReportTable(
            "Changes",
            ReportColumn("route", "Route", "text", [one.name for one in routes]),
            ReportColumn("change", "Change", "text", words),
            ReportColumn("aircraft", "Aircraft", "text", [one.aircraft for one in routes]),
            ReportColumn("stops", "Stops", "text", [" > ".join(one.stops) for one in routes]),
            ReportColumn("today", "Flights today", "number", [r.current_flights for r in routes]),
            ReportColumn(
                "flights", "In the plan", "number", [r.current_flights + more[r] for r in routes]
            ),
            measured("fixed", "Change in fixed cost", case.units.currency, charges),
        )
        return Section(
            "changes",
            table,
            "All other routes are flown as often as they are today.",
            heading="Changes to today's network",
            short=("route", "change", "today", "flights", "fixed"),
        )


class Changes(FlightRule):
    name, noun = "allowance", "changes"
    high_column, shortage = "--max-changes", "too many changes"

    def rows(self, case: CaseFacts) -> Iterator[FlightRow]:
        if case.max_changes is None:
            return
        today = {at: one.current_flights for at, one in enumerate(case.routes)}
        may_grow = {at: n for at, n in today.items() if n < case.routes[at].max_flights}
        yield FlightRow(ADDED, dict.fromkeys(may_grow, 1.0), None, case.max_changes, after=may_grow)
        if (least := sum(today.values()) - case.max_changes) > 0:  # of today's flights, to stay
            flown = {at: 1.0 for at, count in today.items() if count}
            yield FlightRow(DROPPED, flown, least, up_to=may_grow)

    def tallies(self, case: CaseFacts, flights: Mapping[str, int]) -> Iterator[Tally]:
        if case.max_changes is not None:
            today, planned = Counter(current_flights(case)), Counter(flights)
            yield Tally(ADDED, (planned - today).total(), high=case.max_changes)
            yield Tally(DROPPED, (today - planned).total(), high=case.max_changes)

    def amount(self, subject: str, count: float) -> str:
        if subject == ADDED:
            return counted(int(count), "added flight")
        return f"{number(count)} of today's flights"

    def requirement(self, case: CaseFacts, row: FlightRow, is_low: bool) -> Requirement:
        changes = counted(case.max_changes or 0, "change")
        return Requirement("makes", f"at most {changes}", "raise --max-changes")

    def need(self, tally: Tally) -> str:
        flights = counted(int(tally.used), "flight")
        return f"{flights} {tally.subject}, where --max-changes is {number(tally.high or 0.0)}"

    def fault(self, tally: Tally) -> str:
        return f"The plan has {self.need(tally)}."
