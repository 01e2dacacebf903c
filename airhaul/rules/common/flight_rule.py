"""`FlightRule`: a rule that keeps weighted sums of flights between a low and a high.

Such a rule gives the sums twice: as `rows` for the solver, and as `tallies` of a plan for `verify`.
Neither is made from the other, so a slip in one is caught. Its messages, its rows in an exported
model and its table in the report follow from those and from a few words.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from airhaul.display.table import ReportColumn, ReportTable, Section
from airhaul.rules.common.claims import share_used, within
from airhaul.rules.common.facts import CaseFacts, PlanFacts
from airhaul.rules.common.rule import Rule, floats
from airhaul.tables.text import number
from airhaul_workers.model.flight_rows import FlightRows
from airhaul_workers.model.problem import Problem


class FlightRow(NamedTuple):
    """`low <= sum of weight x flights <= high`, where None is no limit."""

    subject: str  # what is limited, such as an aircraft or a base
    weights: Mapping[int, float]  # none negative, by position in the case's routes
    low: float | None = None
    high: float | None = None
    # By position: only the flights after so many count, beside no low; or up to so many, beside
    # no high.
    after: Mapping[int, int] = {}
    up_to: Mapping[int, int] = {}


class Requirement(NamedTuple):
    """What a limit asks of a plan, in words that follow "No plan"; and how to ask less."""

    verb: str
    rest: str
    cure: str


class Tally(NamedTuple):
    """What some flights come to for one subject, and its limits."""

    subject: str
    used: float
    low: float | None = None
    high: float | None = None

    @property
    def is_over(self) -> bool:
        return not within(self.used, self.high)

    @property
    def holds(self) -> bool:
        return not self.is_over and within(self.low or 0.0, self.used)


class FlightRule(Rule, ABC):
    name: str  # one word for a row: "fleet" gives the rows fleet1, fleet2 and the section "fleets"
    noun: str  # what the rows count, in the plural
    low_column = high_column = ""  # the columns that messages tell the planner to change
    shortage = "over a limit"  # why flights beyond a high cannot be flown
    is_on_flights = True

    @abstractmethod
    def rows(self, case: CaseFacts) -> Iterable[FlightRow]:
        """Return the rows that the solver must keep."""

    @abstractmethod
    def tallies(self, case: CaseFacts, flights: Mapping[str, int]) -> Iterable[Tally]:
        """Return what the flights of the named routes come to, by the case's records alone."""

    @abstractmethod
    def amount(self, subject: str, count: float) -> str:
        """Return words for so much of a row, such as `6 L100` or `3 landings at TIK`."""

    def requirement(self, case: CaseFacts, row: FlightRow, is_low: bool) -> Requirement:
        """Return the words for a row's low, or for its high."""
        amount = self.amount(row.subject, (row.low if is_low else row.high) or 0.0)
        if is_low:
            return Requirement("reaches", amount, f"lower {self.low_column}")
        return Requirement("fits", amount, f"raise {self.high_column}")

    def need(self, tally: Tally) -> str:
        """Return the words that follow "these flights need", for a tally that does not hold."""
        if tally.is_over:
            return f"{self.amount(tally.subject, tally.used)}, where {self._limit(tally)}"
        least = self.amount(tally.subject, tally.low or 0.0)
        return f"{least} for its {self.low_column}, not {number(tally.used)}"

    def fault(self, tally: Tally) -> str:
        """Return the sentence of `verify` for a tally that does not hold."""
        used = self.amount(tally.subject, tally.used)
        return f"The flights come to {used}, and {self._limit(tally)}."

    def plan_faults(self, case: CaseFacts, plan: PlanFacts) -> Iterator[str]:
        return (self.fault(one) for one in self.tallies(case, plan.flights) if not one.holds)

    def section(self, case: CaseFacts, plan: PlanFacts, problem: Problem) -> Section | None:
        own = [one for one in self.tallies(case, plan.flights) if one.low or one.high is not None]
        if not own:
            return None
        remarks = ["" if one.holds else "too many" if one.is_over else "too few" for one in own]
        table = ReportTable(
            f"Limits on {self.noun}",
            ReportColumn("subject", "For", "text", [one.subject for one in own]),
            ReportColumn("used", self.noun.capitalize(), "number", [one.used for one in own]),
            ReportColumn("low", "At least", "number", [one.low or None for one in own]),
            ReportColumn("high", "At most", "number", [one.high for one in own]),
            ReportColumn("use", "Use", "use", [share_used(one.used, one.high) for one in own]),
            ReportColumn("remark", "Remark", "text", remarks),
        )
        return Section(f"{self.name}s", table, short=("subject", "used", "low", "high", "remark"))

    def _limit(self, tally: Tally) -> str:
        if tally.is_over:
            return f"its {self.high_column} is {number(tally.high or 0.0)}"
        return f"its {self.low_column} is {number(tally.low or 0.0)}"


def to_flight_rows(rows: Sequence[FlightRow]) -> FlightRows:
    """Return the rows as the solver's arrays, in the same order."""
    entries = sorted(
        (route, at, weight)
        for at, row in enumerate(rows)
        for route, weight in row.weights.items()
        if weight
    )
    return FlightRows(
        row=np.array([at for _, at, _ in entries], np.int64),
        route=np.array([route for route, _, _ in entries], np.int64),
        weight=floats(weight for _, _, weight in entries),
        low=floats(row.low or 0.0 for row in rows),
        high=floats(row.high for row in rows),
        after=floats(rows[at].after.get(route, 0) for route, at, _ in entries),
        up_to=floats(rows[at].up_to.get(route) for route, at, _ in entries),
    )
