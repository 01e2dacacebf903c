"""A plan's figures over all its scenarios. A case without any is one scenario with no name."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

from airhaul.cases.indices import to_problem
from airhaul.cases.model import Case
from airhaul.display.table import ReportColumn, ReportTable, Section, measured, stacked
from airhaul.plans.model import Plan
from airhaul.plans.parts import parts_of
from airhaul.reports.loads import Loads
from airhaul.reports.timetable import connection_section, punctuality_section, timetable_section
from airhaul.rules.common.rule import Rule
from airhaul.rules.registry import RULES

_MOST_REMARKED = 3  # scenarios; the rest are in their table


class Figures:
    """A sound plan, with the `Loads` of each scenario. Its costs and amounts are weighted means."""

    def __init__(self, case: Case, plan: Plan) -> None:
        self.case, self.plan = case, plan
        self.parts = [Loads(part) for part in parts_of(case, plan)]
        self.routes, self.flights = self.parts[0].routes, self.parts[0].flights
        self.leg_count = len(self.parts[0].legs)

    def mean(self, figure: Callable[[Loads], float]) -> float:
        """Return the weighted mean of a figure of each scenario."""
        return math.fsum(part.share * figure(part) for part in self.parts)

    def table(self, make: Callable[[Loads], ReportTable]) -> ReportTable:
        """Return the tables of all scenarios as one."""
        return stacked({part.name: make(part) for part in self.parts})

    @cached_property
    def costs(self) -> dict[str, float]:
        """The parts of the cost by their titles, without those that the case cannot have."""
        titles = dict.fromkeys(title for part in self.parts for title in part.costs)
        return {
            title: math.fsum(part.share * part.costs.get(title, 0.0) for part in self.parts)
            for title in titles
        }

    @cached_property
    def variable_costs(self) -> dict[str, float]:
        """What each route's cargo costs to carry."""
        costs = dict.fromkeys(self.flights, 0.0)
        for part in self.parts:
            for leg in part.legs:
                costs[leg.route] += part.share * leg.unit_cost * leg.load
        return costs

    @property
    def amount_carried(self) -> float:
        return self.mean(lambda part: part.amount_carried)

    @property
    def amount_left(self) -> float:
        return self.mean(lambda part: part.amount_left)

    @cached_property
    def states(self) -> list[str]:
        """For each leg: "full" if it is in any scenario, "underused" if it is in all."""
        each = zip(*([leg.state for leg in part.legs] for part in self.parts), strict=True)
        return ["full" if "full" in own else min(own) for own in each]

    def count(self, state: str) -> int:
        """Return how many legs are "full", or how many are "underused"."""
        return self.states.count(state)

    @property
    def needs_solver(self) -> bool:
        """Whether more capacity could save anything at all."""
        return any(part.needs_solver for part in self.parts)

    def worth(self, seconds: float) -> dict[str, list[float | None]]:
        """Return `Loads.worth` by scenario, within `seconds` for them all."""
        deadline = time.monotonic() + seconds
        return {part.name: part.worth(deadline - time.monotonic()) for part in self.parts}

    @cached_property
    def remarks(self) -> list[str]:
        """The rules' sentences for the headline, on the scenario that leaves the most behind."""
        part = max(self.parts, key=lambda part: part.amount_left)
        remarks = [remark for rule in RULES for remark in rule.remarks(part.case, part)]
        where = f"In the scenario {part.name}, "
        return [where + one[0].lower() + one[1:] for one in remarks] if part.name else remarks

    @cached_property
    def sections(self) -> dict[str, Section]:
        """The tables of the changes, the timetable, the scenarios and the rules, by their keys."""
        own = [timetable_section(self.parts[0]), self._scenarios()]
        own += map(self._in_each, (punctuality_section, connection_section))
        own += map(self._section, RULES)
        found = sorted((one for one in own if one), key=lambda one: one.key != "changes")
        return {section.key: section for section in found}

    def _section(self, rule: Rule) -> Section | None:
        def make(part: Loads) -> Section | None:
            return rule.section(part.case, part, to_problem(part.case))

        return make(self.parts[0]) if rule.is_on_flights else self._in_each(make)

    def _in_each(self, make: Callable[[Loads], Section | None]) -> Section | None:
        """Return the sections of all scenarios as one."""
        each = {part.name: make(part) for part in self.parts}
        sections = {name: section for name, section in each.items() if section}
        first = next(iter(sections.values()), None)
        if first is None or not self.case.scenarios:
            return first
        totals = [f"{name}: {one.totals}" for name, one in sections.items() if one.totals]
        return replace(
            first,
            table=stacked({name: section.table for name, section in sections.items()}),
            totals="\n".join(totals[:_MOST_REMARKED]),
            short=first.short and ("scenario", *first.short),
            short_heading="",
        )

    def _scenarios(self) -> Section | None:
        if not self.case.scenarios:
            return None
        parts, units = self.parts, self.case.units
        table = ReportTable(
            "Scenarios",
            ReportColumn("name", "Scenario", "text", [part.name for part in parts]),
            ReportColumn("weight", "Weight", "number", [a.weight for a in self.case.scenarios]),
            ReportColumn("share", "Share", "share", [part.share for part in parts]),
            measured("cost", "Cost", units.currency, [sum(one.costs.values()) for one in parts]),
            *(
                measured(title, title, units.currency, [a.costs.get(title, 0.0) for a in parts])
                for title in self.costs
            ),
            measured("carried", "Carried", units.amount, [part.amount_carried for part in parts]),
            measured("left", "Left behind", units.amount, [part.amount_left for part in parts]),
            ReportColumn("use", "Load factor", "use", [part.load_factor for part in parts]),
            ReportColumn("full", "Full legs", "number", [part.count("full") for part in parts]),
        )
        return Section(
            "scenarios",
            table,
            "The same flights serve every scenario, and each is loaded by itself. The plan's cost "
            "is the weighted mean of theirs.",
            short=("name", "weight", "cost", "carried", "left", "use", "full"),
        )
