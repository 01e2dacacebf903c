import dataclasses

import pytest

import airhaul
from airhaul.reports.headline import judge
from airhaul.runs.store.view import open_run
from tests.reports import cases


def verdict_of(result, **changes):
    run = open_run(result.run)
    return judge(dataclasses.replace(run, result=dataclasses.replace(run.result, **changes)))


def test_an_evaluated_run_does_not_claim_the_best_routes(tmp_path):
    verdict = verdict_of(airhaul.evaluate(cases.bottleneck(), run=tmp_path / "run"))
    assert verdict.headline == "Fly 4 routes at a cost of 397.00"
    assert "another set may cost less" in verdict.proof[0]


def test_a_proof_names_its_restrictions(example, tmp_path):
    result = airhaul.solve(example, run=tmp_path / "run", force="R002", ban="R016", workers=0)
    assert verdict_of(result).proof[-1] == "This holds with R002 forced, and with R016 banned."


def test_a_proof_within_a_wide_gap_is_not_called_optimal(proved):
    assert verdict_of(proved).standing == "Proved optimal"
    assert verdict_of(proved, bound=0.95 * proved.cost).standing == "Proved within 5.00%"


@pytest.mark.parametrize("status", ["stopped", "running"])
def test_an_unfinished_search_says_what_a_better_plan_could_save(proved, status):
    verdict = verdict_of(proved, status=status, bound=100_000.0)
    assert verdict.tone == "open"
    assert "could save at most 3,430.87 (3.32%)" in verdict.proof[0]


def test_routes_that_fall_short_say_nothing_of_other_routes(tmp_path):
    result = airhaul.evaluate(cases.bottleneck(), ["direct", "onward"], run=tmp_path / "run")
    verdict = verdict_of(result)
    assert verdict.headline == "The routes given cannot carry the demand"
    assert verdict.proof == [result.reason]
