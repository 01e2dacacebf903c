"""A rule that airhaul does not have, written as a new one would be: limits on a base's landings."""

from collections import Counter

from airhaul.rules.common.columns import RuleColumn
from airhaul.rules.common.flight_rule import FlightRow, FlightRule, Tally
from airhaul.tables.quantities.units import COUNT


class LandingLimits(FlightRule):
    columns = (
        RuleColumn("bases", "fewest_calls", COUNT, restricts=True),
        RuleColumn("bases", "most_calls", COUNT, "slots", infinity_is_blank=True, restricts=True),
    )
    name, noun = "landing", "landings"
    low_column, high_column = "fewest_calls", "most_calls"

    def limits(self, base):
        return base.fewest_calls, base.most_calls

    def rows(self, case):
        for base in case.bases:
            if self.limits(base) != (None, None):
                weights = {at: r.stops[1:].count(base.name) for at, r in enumerate(case.routes)}
                yield FlightRow(base.name, weights, *self.limits(base))

    def tallies(self, case, flights):
        landings = Counter()
        for name, count in flights.items():
            landings.update(case.route(name).stops[1:] * count)
        return [Tally(base.name, landings[base.name], *self.limits(base)) for base in case.bases]

    def amount(self, subject, count):
        return f"{count:g} landing{'' if count == 1 else 's'} at {subject}"
