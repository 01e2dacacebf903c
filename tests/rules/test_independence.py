"""`verify` works from the case's records and the plan, and never from what the solver was given."""

from dataclasses import replace

import pytest

import airhaul
from airhaul.rules.registry import RULES
from tests.plans.networks import RULED_FLIGHTS, ruled_case


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({}, ""),
        ({"jet": {"fleet_size": 1}}, "its fleet_size is 1."),
        ({"loop": {"max_flights": 1}}, "its max_flights is 1."),
        ({"round": {"max_time": 2}}, "max_time is 2."),
        ({"standard": {"unserved_cost": None}}, "all of it must be carried"),
        ({"B": {"transfer_cost": 3}}, "The transfer_cost is given as"),
        (
            {
                "jet": {"max_leg": 0.5},
                "loop": {"status": "banned"},
                "spur": {"status": "banned"},
            },
            'the max_leg of "jet" is 0.5.',
        ),
    ],
)
def test_each_rule_is_checked_with_nothing_that_was_made_for_the_solver(
    monkeypatch, changes, fault
):
    plan, case = airhaul.evaluate(ruled_case(), RULED_FLIGHTS).plan, ruled_case(**changes)
    assert vars(case).keys().isdisjoint(("_problem", "_rows"))
    for rule in RULES:
        for method in ("arrays", "rows"):
            monkeypatch.setattr(type(rule), method, None, raising=False)
    verdict = airhaul.verify(case, plan)
    assert verdict.holds == (not fault) and fault in " ".join(verdict.faults)


def test_a_verdict_sums_itself_up():
    case = ruled_case()
    plan = airhaul.evaluate(case, RULED_FLIGHTS).plan
    assert airhaul.verify(case, plan).summary() == (
        "The plan holds: the demand is met under every rule, no leg is overloaded, "
        f"and the cost is {plan.cost:,.0f}."
    )
    assert airhaul.verify(case, replace(plan, cost=1)).summary() == "The plan does not hold."
