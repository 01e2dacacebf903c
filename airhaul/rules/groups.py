"""Limits on groups of routes: each row of the table `limits` bounds the sum of their flights."""

from collections.abc import Iterator, Mapping

from airhaul.rules.common.columns import number_fault
from airhaul.rules.common.facts import CaseFacts, Draft, HasTables
from airhaul.rules.common.flight_rule import FlightRow, FlightRule, Tally
from airhaul.rules.common.rule import Finding
from airhaul.tables.text import counted, did_you_mean, listed, number, quote

_MOST_HINTS = 100  # each one searches all the routes


class Groups(FlightRule):
    table = "limits"
    name, noun = "limit", "flights"
    low_column, high_column = "min_flights", "max_flights"

    def faults(self, draft: Draft) -> Iterator[Finding]:
        known, hints = {route.name for route in draft.tables.routes}, 0
        for at, limit in enumerate(draft.tables.limits):
            for column in (self.low_column, self.high_column):
                if text := number_fault(column, getattr(limit, column)):
                    yield Finding("limits", at, column, text)
            if not limit.routes and not draft.is_reported:
                yield Finding("limits", at, "routes", "routes is empty. List the routes.")
            for name in () if "routes" in draft.unread else dict.fromkeys(limit.routes):
                if name not in known:
                    hint = did_you_mean(name, known) if (hints := hints + 1) < _MOST_HINTS else ""
                    text = f"route {quote(name)} is not in {draft.places.table('routes')}."
                    yield Finding("limits", at, "routes", text + (hint or " Correct or remove it."))

    def notes(self, draft: Draft) -> Iterator[Finding]:
        limits = draft.tables.limits
        sides = [(one.min_flights, one.max_flights) for one in limits]
        if idle := [at for at, own in enumerate(sides) if own == (0, None)]:
            names = listed(limits[at].name for at in idle)
            text = f"There is no min_flights and no max_flights for {names}, so nothing is limited."
            yield Finding("limits", idle[0], "max_flights", text)
        if twice := [at for at, one in enumerate(limits) if len(set(one.routes)) < len(one.routes)]:
            names = listed(limits[at].name for at in twice)
            text = f"A route is listed twice for {names}. Its flights count once."
            yield Finding("limits", twice[0], "routes", text)

    def summary(self, case: HasTables) -> Iterator[str]:
        if case.limits:
            each = (f"{a.name} on {counted(len(set(a.routes)), 'route')}" for a in case.limits)
            yield f"limits: {listed(each, 6)}"

    def rows(self, case: CaseFacts) -> Iterator[FlightRow]:
        position = {route.name: at for at, route in enumerate(case.routes if case.limits else ())}
        for limit in case.limits:
            weights = {position[name]: 1.0 for name in limit.routes}
            yield FlightRow(limit.name, weights, limit.min_flights, limit.max_flights)

    def tallies(self, case: CaseFacts, flights: Mapping[str, int]) -> Iterator[Tally]:
        for limit in case.limits:
            used = sum(flights.get(name, 0) for name in set(limit.routes))
            yield Tally(limit.name, used, limit.min_flights, limit.max_flights)

    def amount(self, subject: str, count: float) -> str:
        return f"{number(count)} flight{'' if count == 1 else 's'} under the limit {subject}"
