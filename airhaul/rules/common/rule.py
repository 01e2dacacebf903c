"""`Rule`: all that airhaul asks of one of the planner's rules.

Every method has an answer that changes nothing, so a rule overrides only those that it needs. Each
is called for every case, also for one that leaves the rule's columns blank.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from airhaul.cases.records import Demand, Route
from airhaul.display.table import ReportColumn, Section
from airhaul.rules.common.columns import RuleColumn
from airhaul.rules.common.facts import CaseFacts, Draft, HasTables, Legs, PlanFacts
from airhaul_lpcore.arrays import Floats, Ints
from airhaul_lpcore.clock import Clock
from airhaul_workers.model.problem import Problem

Arrays = Mapping[str, NDArray[Any] | Clock]  # by the name of a field of `Problem`
# More columns for one of the report's tables, by the key of the column that they directly follow.
Additions = Mapping[str, Sequence[ReportColumn]]


class Finding(NamedTuple):
    """A fault or a note on a case. A fault's text is a clause, which follows its row's place."""

    table: str
    record: int  # a position in the table
    column: str
    text: str


class Rule:
    """The base of every rule. One that limits the flights derives from `FlightRule` instead."""

    columns: tuple[RuleColumn, ...] = ()
    table = ""  # a table of the case that is all the rule's own
    is_on_flights = False  # its faults and its section are the same in every scenario

    # Reading a case

    def faults(self, draft: Draft) -> Iterable[Finding]:
        """Return the faults of a case, beyond values outside their column's range."""
        return ()

    def notes(self, draft: Draft) -> Iterable[Finding]:
        """Return remarks on what may be a slip, in a case that has no fault."""
        return ()

    def summary(self, case: HasTables) -> Iterable[str]:
        """Return the lines in which `check` sums up the rule's own table."""
        return ()

    def why_unflyable(self, case: CaseFacts, route: Route) -> str:
        """Return a clause on why no option may lift the case's ban of `route`; else ""."""
        return ""

    # Solving

    def arrays(self, case: CaseFacts, legs: Legs) -> Arrays:
        """Return the fields of `Problem` that state the rule."""
        return {}

    def obstacle(self, case: CaseFacts, problem: Problem, legs: Ints, must: list[Demand]) -> str:
        """Return sentences on why the rule keeps `legs` from carrying the demand; else "".

        `must` is the demand that has to be carried, and `problem` has no other.
        """
        return ""

    def why_not_exported(self, case: CaseFacts) -> str:
        """Return the rule's own words for `export`'s refusal of arrays that it does not know."""
        return ""

    # Checking a plan. These never see what was made for the solver.

    def plan_faults(self, case: CaseFacts, plan: PlanFacts) -> Iterable[str]:
        """Return a sentence for each way in which the plan breaks the rule."""
        return ()

    def costs(self, case: CaseFacts, plan: PlanFacts) -> Mapping[str, float]:
        """Return the parts of the plan's cost that the rule adds, such as `{"transfer": 440}`."""
        return {}

    # The report

    def remarks(self, case: CaseFacts, plan: PlanFacts) -> Iterable[str]:
        """Return sentences that stand right below the report's headline."""
        return ()

    def section(self, case: CaseFacts, plan: PlanFacts, problem: Problem) -> Section | None:
        """Return the rule's own table in the report, if it has one for this plan."""
        return None

    def route_columns(
        self, case: CaseFacts, routes: Sequence[Route], plan: PlanFacts | None
    ) -> Additions:
        """Return columns with a cell for each of `routes`. Without `plan` they are not flown."""
        return {}

    def base_columns(self, case: CaseFacts, plan: PlanFacts) -> Additions:
        """Return columns with a cell for each of the case's bases."""
        return {}

    def shipment_columns(self, case: CaseFacts, plan: PlanFacts) -> Additions:
        """Return columns with a cell for each of the plan's trips."""
        return {}


def floats(values: Iterable[float | None]) -> Floats:
    """Return the values as an array, in which None, for no limit, is infinite."""
    return np.array([math.inf if value is None else value for value in values], dtype=np.float64)
