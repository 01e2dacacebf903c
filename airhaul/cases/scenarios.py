"""From the rows of a case's demand to the solver's table of scenarios x demands."""

from dataclasses import fields, replace

import numpy as np

from airhaul.rules.common.facts import HasTables
from airhaul.rules.scenarios import kinds_of, weight_shares
from airhaul_lpcore.arrays import Ints
from airhaul_workers.model.problem import Problem, Scenarios


def demand_rows(case: HasTables) -> Ints:
    """Return the row of the case for each scenario and demand of its problem; -1 for none."""
    rows = np.arange(len(case.demand))
    if not case.scenarios:
        return rows[np.newaxis]
    position = {one.name: at for at, one in enumerate(case.scenarios)}
    scenario = np.array([position.get(row.scenario, -1) for row in case.demand], np.int64)
    kind, is_named = kinds_of(case.demand), scenario >= 0
    table = np.full((len(position), int(kind.max(initial=-1)) + 1), -1)
    table[:, kind[~is_named]] = rows[~is_named]
    table[scenario[is_named], kind[is_named]] = rows[is_named]
    table[[not one.factor for one in case.scenarios]] = -1
    return table[:, (table >= 0).any(axis=0)]


def with_scenarios(problem: Problem, case: HasTables, rows: Ints) -> Problem:
    """Return the case's problem, given one that has a demand for each row, and `demand_rows`."""
    factor = np.array([[one.factor] for one in case.scenarios])
    amount = np.where(rows >= 0, problem.amount[rows] * factor, 0.0)
    scenarios = Scenarios(np.array(weight_shares(case)), amount)
    own = (one.name for one in fields(problem) if one.metadata.get("owner") == "demand")
    arrays = {name: getattr(problem, name)[rows.max(axis=0)] for name in own}
    arrays["amount"] = scenarios.weight @ scenarios.amount
    return replace(problem, scenarios=scenarios, **arrays)
