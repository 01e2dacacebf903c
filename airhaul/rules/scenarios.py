"""Scenarios: one choice of flights serves several patterns of demand, each loaded by itself.

The cost is the charges plus the weighted mean of the other costs. The other rules see one scenario
at a time, as a case of its own.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import fields
from operator import attrgetter

import numpy as np

from airhaul.cases.limits import MAX_NUMBER, MAX_SCENARIO_DEMANDS
from airhaul.cases.records import Demand
from airhaul.rules.common.columns import RuleColumn, number_fault
from airhaul.rules.common.facts import Draft, HasTables
from airhaul.rules.common.rule import Finding, Rule
from airhaul.tables.text import counted, did_you_mean, listed, number, quote
from airhaul_lpcore.arrays import Ints

_MOST_HINTS = 100  # each one searches all the scenarios
_terms = attrgetter(*(one.name for one in fields(Demand) if one.name not in ("amount", "scenario")))


def kinds_of(demand: Sequence[Demand]) -> Ints:
    """Number the rows, alike where they are the same demand in different scenarios."""
    kinds: dict[object, int] = {}
    numbers = [kinds.setdefault((_terms(row), not row.scenario), len(kinds)) for row in demand]
    return np.array(numbers, np.int64)


def weight_shares(case: HasTables) -> list[float]:
    """Return each scenario's share of the weights. A case without any is one scenario."""
    whole = math.fsum(one.weight for one in case.scenarios)
    return [one.weight / whole for one in case.scenarios] or [1.0]


class Scenarios(Rule):
    columns = (RuleColumn("demand", "scenario", None, "scenario", kind="text"),)
    table = "scenarios"

    def faults(self, draft: Draft) -> Iterator[Finding]:
        scenarios, demand = draft.tables.scenarios, draft.tables.demand
        if not scenarios:
            return
        largest = max((row.amount for row in demand if row.amount <= MAX_NUMBER), default=0.0)
        for at, one in enumerate(scenarios):
            for column in ("weight", "factor"):
                if text := number_fault(column, getattr(one, column)):
                    yield Finding("scenarios", at, column, text)
            if one.factor <= MAX_NUMBER < one.factor * largest:
                text = f"factor {one.factor:g} makes an amount larger than {MAX_NUMBER:g}."
                yield Finding("scenarios", at, "factor", f"{text} Use larger units.")
        if not any(one.weight for one in scenarios) and "weight" not in draft.unread:
            text = "every weight is 0, so the costs have no mean. Give some scenario a weight."
            yield Finding("scenarios", 0, "weight", text)
        yield from _unknown_names(draft)
        if len(scenarios) * (kinds := len(set(kinds_of(demand).tolist()))) > MAX_SCENARIO_DEMANDS:
            text = (
                f"{len(scenarios):,} scenarios x {kinds:,} different demands is over the limit of "
                f"{MAX_SCENARIO_DEMANDS:,}. Merge some scenarios."
            )
            yield Finding("scenarios", len(scenarios) - 1, "scenario", text)

    def notes(self, draft: Draft) -> Iterator[Finding]:
        scenarios = draft.tables.scenarios
        named = {row.scenario for row in draft.tables.demand} if scenarios else {""}
        if empty := [at for at, one in enumerate(scenarios) if named.isdisjoint(("", one.name))]:
            names = listed(scenarios[at].name for at in empty)
            text = f"No row of {draft.places.table('demand')} belongs to {names}."
            yield Finding("scenarios", empty[0], "scenario", text)

    def summary(self, case: HasTables) -> Iterator[str]:
        if case.scenarios:
            each = (
                f"{one.name} (weight {number(one.weight)}, factor {number(one.factor)})"
                for one in case.scenarios
            )
            yield f"{counted(len(case.scenarios), 'scenario')}: {listed(each, 6)}"


def _unknown_names(draft: Draft) -> Iterator[Finding]:
    known, place = {one.name for one in draft.tables.scenarios}, draft.places.table("scenarios")
    hints: dict[str, str] = {}
    for at, row in enumerate(draft.tables.demand):
        if (name := row.scenario) and name not in known:
            if name not in hints and len(hints) < _MOST_HINTS:
                hints[name] = did_you_mean(name, known)
            cure = hints.get(name) or " Add it there, or leave the cell blank for all scenarios."
            text = f"scenario {quote(name)} is not in {place}.{cure}"
            yield Finding("demand", at, "scenario", text)
