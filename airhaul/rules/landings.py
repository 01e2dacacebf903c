"""Landings: each costs its base's `landing_cost`, and a base may limit their number.

The cost is part of a route's charge, which `Case.fixed_cost` gives to the solver, to `verify` and
to the report alike. A route that visits a base twice lands there twice.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

from airhaul.rules.common.columns import RuleColumn
from airhaul.rules.common.facts import CaseFacts
from airhaul.rules.common.flight_rule import FlightRow, FlightRule, Tally
from airhaul.tables.quantities.units import COUNT, MONEY
from airhaul.tables.text import number


class Landings(FlightRule):
    columns = (
        RuleColumn("bases", "landing_cost", MONEY, "landing"),
        RuleColumn("bases", "min_landings", COUNT, "minland minflight", restricts=True),
        RuleColumn(
            "bases", "max_landings", COUNT, "maxland slots", infinity_is_blank=True, restricts=True
        ),
    )
    name, noun = "landing", "landings"
    low_column, high_column = "min_landings", "max_landings"

    def rows(self, case: CaseFacts) -> Iterator[FlightRow]:
        limited = [one for one in case.bases if one.min_landings or one.max_landings is not None]
        visits = defaultdict[str, Counter[int]](Counter)
        for at, route in enumerate(case.routes if limited else ()):
            for stop in route.stops[1:]:
                visits[stop][at] += 1
        for base in limited:
            yield FlightRow(base.name, visits[base.name], base.min_landings, base.max_landings)

    def tallies(self, case: CaseFacts, flights: Mapping[str, int]) -> Iterator[Tally]:
        landings = Counter[str]()
        for name, count in flights.items():
            for _, destination in case.route(name).legs:
                landings[destination] += count
        for base in case.bases:
            yield Tally(base.name, landings[base.name], base.min_landings, base.max_landings)

    def amount(self, subject: str, count: float) -> str:
        return f"{number(count)} landing{'' if count == 1 else 's'} at {subject}"
