"""Homes and shortest legs: each route that a design makes visits one of its aircraft's `home`
bases, and has no leg shorter than `min_leg`. The planner's own routes stand as given.
"""

from collections.abc import Iterator

from airhaul.cases.limits import MAX_NUMBER
from airhaul.rules.common.columns import RuleColumn
from airhaul.rules.common.facts import Draft
from airhaul.rules.common.rule import Finding, Rule
from airhaul.tables.quantities.units import DISTANCE
from airhaul.tables.text import number


class Homes(Rule):
    columns = (
        RuleColumn("aircraft", "home", None, "home", kind="list"),
        RuleColumn("aircraft", "min_leg", DISTANCE, "minleg mindist minrange"),
    )

    def faults(self, draft: Draft) -> Iterator[Finding]:
        for at, kind in enumerate(draft.tables.aircraft):
            for base in dict.fromkeys(kind.home):
                if text := draft.unknown_base("home", base):
                    yield Finding("aircraft", at, "home", text)
            if kind.max_leg is not None and 0 < kind.max_leg < kind.min_leg <= MAX_NUMBER:
                text = f"min_leg {number(kind.min_leg)} is above max_leg {number(kind.max_leg)}."
                yield Finding("aircraft", at, "min_leg", f"{text} Are they swapped?")
