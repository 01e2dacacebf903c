"""Every `solve` and `evaluate` row of the reference tables, through the public API."""

import csv
import re
from dataclasses import replace

import pytest

import airhaul
from tests.conftest import ROOT
from tests.proofs.proving import assert_certified

FOLDER = ROOT.parent / "shared" / "cases"
TABLES = [FOLDER / f"{name}.csv" for name in ("reference", "rules", "planning") * FOLDER.exists()]
ROWS = [row for table in TABLES for row in csv.DictReader(table.read_text().splitlines())]
ROWS = [row for row in ROWS if not re.search(r"small-\w*t\d", row["case"])]


def case_of(row):
    changes = int(row["max_changes"]) if row.get("max_changes") else None
    return replace(airhaul.read_case(FOLDER / row["case"]), max_changes=changes)


def rows(*statuses):
    chosen = [
        pytest.param(row, id=f"{row['command']}-{row['case']}")
        for row in ROWS
        if row["status"] in statuses and row["command"] in ("solve", "evaluate")
    ]
    assert chosen or not TABLES, f"{FOLDER} has no row that is {statuses}"
    return pytest.mark.parametrize("row", chosen or [None])  # for `shared_cases` to skip


@pytest.mark.slow
@rows("optimal")
def test_known_optimum_is_matched_by_a_plan_that_verifies(row, shared_cases):
    case = case_of(row)
    if row["command"] == "solve":
        result = airhaul.solve(case, run="run", workers=0, time_limit=60)
    else:
        result = airhaul.evaluate(case, run="run")
    assert result.status == "optimal"
    assert result.cost == pytest.approx(float(row["value"]), rel=1e-6)
    faults = airhaul.verify(case, airhaul.read_plan("run/plan.json")).faults
    assert all(row["command"] == "evaluate" and "fleet_size" in fault for fault in faults)
    if row["command"] == "solve" and result.nodes < 50:
        assert_certified(case, "run")


@rows("infeasible")
def test_impossible_demand_is_reported_with_a_cause(row, shared_cases):
    result = airhaul.solve(case_of(row), workers=0, time_limit=60)
    assert (result.status, result.cost, result.bound) == ("infeasible", None, None)
    assert result.reason and not (result.run / "plan.json").exists()
    assert_certified(case_of(row), result.run)


@pytest.mark.slow
@rows("best known")
def test_no_bound_exceeds_a_best_known_cost(row, shared_cases):
    case = case_of(row)
    result = airhaul.solve(case, workers=0, node_limit=10, select="best-bound")
    rounding = 1.0 if "rounded" in row["source"] else 1e-4
    assert 0 < result.bound <= float(row["value"]) + rounding
    assert result.plan is None or airhaul.verify(case, result.plan)
