"""Fleets: over an aircraft's routes, flights x `aircraft_used` sums to at most its `fleet_size`."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from airhaul.cases.records import Route
from airhaul.display.table import ReportColumn, ReportTable, Section, show_amount
from airhaul.rules.common.claims import share_used, to_spare
from airhaul.rules.common.columns import RuleColumn, positive_fault
from airhaul.rules.common.facts import CaseFacts, PlanFacts
from airhaul.rules.common.flight_rule import FlightRow, FlightRule, Tally
from airhaul.rules.common.rule import Additions
from airhaul.tables.quantities.units import COUNT, SHARE, TIME
from airhaul.tables.text import number, quote
from airhaul_workers.model.problem import Problem

FLEET_SIZE = RuleColumn(
    "aircraft",
    "fleet_size",
    COUNT,
    "fleet count",
    infinity_is_blank=True,
    adds_up=True,
    restricts=True,
)


class Fleets(FlightRule):
    columns = (
        FLEET_SIZE,
        RuleColumn("routes", "aircraft_used", SHARE),
        # It sets the aircraft_used of the routes that a design makes, and does nothing else.
        RuleColumn("aircraft", "available_time", TIME, fault=positive_fault),
    )
    name, noun = "fleet", "aircraft"
    high_column, shortage = "fleet_size", "too few aircraft"

    def rows(self, case: CaseFacts) -> Iterator[FlightRow]:
        weights = defaultdict[str, dict[int, float]](dict)
        for at, route in enumerate(case.routes):
            weights[route.aircraft][at] = route.aircraft_used
        for kind in case.aircraft:
            if kind.fleet_size is not None:
                yield FlightRow(kind.name, weights[kind.name], high=kind.fleet_size)

    def tallies(self, case: CaseFacts, flights: Mapping[str, int]) -> Iterator[Tally]:
        used = defaultdict(list)
        for name, count in flights.items():
            route = case.route(name)
            used[route.aircraft].append(count * route.aircraft_used)
        for kind in case.aircraft:
            yield Tally(kind.name, math.fsum(used[kind.name]), high=kind.fleet_size)

    def amount(self, subject: str, count: float) -> str:
        return f"{number(count)} {subject}"

    def need(self, tally: Tally) -> str:
        return f"{self.amount(tally.subject, tally.used)} of a fleet of {number(tally.high or 0.0)}"

    def fault(self, tally: Tally) -> str:
        return (
            f"The flights use {number(tally.used)} of aircraft {quote(tally.subject)}, "
            f"and its fleet_size is {number(tally.high or 0.0)}."
        )

    def section(self, case: CaseFacts, plan: PlanFacts, problem: Problem) -> Section | None:
        if not FLEET_SIZE.is_stated(case):
            return None
        routes, flights = Counter[str](), Counter[str]()
        for name, count in plan.flights.items():
            routes[case.route(name).aircraft] += 1
            flights[case.route(name).aircraft] += count
        fleets = list(self.tallies(case, plan.flights))
        spare = [to_spare(one.used, one.high) for one in fleets]
        table = ReportTable(
            "Fleets",
            ReportColumn("aircraft", "Aircraft", "text", [one.subject for one in fleets]),
            ReportColumn("routes", "Routes", "number", [routes[one.subject] for one in fleets]),
            ReportColumn("flights", "Flights", "number", [flights[one.subject] for one in fleets]),
            ReportColumn("used", "Aircraft used", "number", [one.used for one in fleets]),
            ReportColumn("size", "Fleet size", "number", [one.high for one in fleets]),
            ReportColumn("spare", "Spare", "number", spare),
            ReportColumn("use", "Use", "use", [share_used(one.used, one.high) for one in fleets]),
            ReportColumn("remark", "Remark", "text", [_remark(count) for count in spare]),
        )
        return Section(
            "fleets",
            table,
            "Each flight ties up its route's aircraft_used, which by default is 1, or on a "
            "timetable the periods of its circuit.",
            short=("aircraft", "flights", "used", "size", "remark"),
        )

    def route_columns(
        self, case: CaseFacts, routes: Sequence[Route], plan: PlanFacts | None
    ) -> Additions:
        if plan is None or all(route.aircraft_used == 1 for route in routes):
            return {}
        used = [plan.flights[route.name] * route.aircraft_used for route in routes]
        return {"distance": [ReportColumn("used", "Aircraft used", "number", used)]}


def _remark(spare: float | None) -> str:
    if spare is None:
        return "no limit"
    return f"{show_amount(-spare)} too few" if spare < 0 else "" if spare else "none to spare"
