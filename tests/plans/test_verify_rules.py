"""`verify` under the planner's rules: right plans hold, and each way of tampering is caught."""

import copy
import json
import math
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import airhaul
from airhaul.plans.storage import plan_text, read_plan_routes
from airhaul.runs.drivers.confirmation import WrongIncumbentError, confirm
from airhaul_workers.model.messages import routes_of
from tests.path_oracle import SUBSETS, least_cost, path_model, ruled_problem
from tests.plans.networks import RULED_FLIGHTS, case_of, ruled_case

STORED = Path(__file__).with_name("plan-format-2.json")
PLAN = json.loads(STORED.read_text())
EXPRESS, STANDARD, ROUND, BACK = range(4)  # in the demand and in the shipments alike


@pytest.fixture
def check(tmp_path):
    def check(plan, **changes):
        (tmp_path / "plan.json").write_text(json.dumps(plan))
        return airhaul.verify(ruled_case(**changes), tmp_path)

    return check


def changed(plan, *edits):
    plan = copy.deepcopy(plan)
    for *path, last, value in edits:
        inner = plan
        for step in path:
            inner = inner[step]
        inner[last] = value
    return plan


def foreign(plan):
    """Only what another program must write."""
    fields = "origin", "destination", "amount", "legs"
    cargo = {
        part: [{key: row[key] for key in fields if key in row} for row in plan[part]]
        for part in ("shipments", "unserved")
    }
    return {key: plan[key] for key in ("cost", "routes", "flights", "legs")} | cargo


def test_a_plan_of_format_2_opens_whole_and_is_the_one_worked_out_by_hand():
    plan = airhaul.read_plan(STORED)
    assert plan == airhaul.evaluate(ruled_case(), RULED_FLIGHTS).plan
    assert (plan.routes, plan.flights) == (("loop", "spur"), {"loop": 2, "spur": 1})
    costs = plan.fixed_cost, plan.flow_cost, plan.transfer_cost, plan.unserved_cost
    assert (costs, plan.cost) == ((210, 40, 30, 1200), 1480)
    assert [(s.demand, s.amount, s.time, s.transfers) for s in plan.shipments] == [
        (EXPRESS, 4, 5, 1),
        (STANDARD, 6, 5, 1),
        (ROUND, 5, 2.5, 0),
        (BACK, 5, 5, 1),
    ]
    assert plan.unserved == (airhaul.Unserved("A", "C", 24, STANDARD),)
    assert {leg.route: leg.capacity for leg in plan.legs} == {"loop": 20, "spur": 10}
    assert read_plan_routes(STORED).flights == Counter(RULED_FLIGHTS)
    assert airhaul.verify(ruled_case(), STORED) == airhaul.Verdict((), 1480)


def test_a_plan_is_of_format_2_only_if_a_reader_of_format_1_would_err(example):
    def written(case, routes=None):
        result = airhaul.evaluate(case, routes)
        return json.loads(plan_text(result, result.plan))["format"]

    free, small = (
        {"B": {"transfer_cost": 0}},
        {name: {"amount": 1} for name in ("standard", "round", "back")},
    )
    assert written(example) == written(ruled_case(**free, **small)) == 1
    assert written(ruled_case(**free, round={"amount": 1})) == written(ruled_case(**small)) == 2
    assert written(ruled_case(**free, **small), RULED_FLIGHTS) == 2


def test_a_newer_format_is_refused_by_its_number(check):
    with pytest.raises(airhaul.InputError, match=r"plan format 9.*Upgrade airhaul"):
        check(PLAN | {"format": 9})


ABOARD = [["loop", leg] for leg in range(4)]


@pytest.mark.parametrize(
    ("edit", "fault"),
    [
        (("flights", "loop", 4), 'Route "loop" is flown 4 times, and its max_flights is 3'),
        (("flights", "loop", 3), 'use 2.5 of aircraft "jet", and its fleet_size is 2'),
        (("flights", "loop", 1), "20 on a capacity of 10"),
        (("flights", {}), "The fixed_cost is given as 210, but is 110"),
        (("flights", "loop", 1.5), "not a whole number of flights"),
        (("flights", "loop", 0), 'has 0 in "flights", and is in "routes"'),
        (("flights", "other", 1), 'is not in "routes"'),
        (("flights", [2, 1]), "does not give a number for each route"),
        (("legs", 0, "capacity", 10), "its capacity is 20, not 10"),
        (("transfer_cost", 20), "The transfer_cost is given as 20, but is 30"),
        (("unserved_cost", 0), "The unserved_cost is given as 0, but is 1,200"),
        (("flow_cost", 70), "The flow_cost is given as 70, but is 40"),
        (("cost", 280), "The cost is given as 280, but is 1,480"),
        (("shipments", BACK, "transfers", 0), "its transfers are given as 0, but are 1"),
        (("shipments", ROUND, "transfers", 1), "its transfers are given as 1, but are 0"),
        (("shipments", ROUND, "time", 2), "its time is given as 2, but is 2.5"),
        (("shipments", BACK, "legs", ABOARD), "it takes 5.5, and max_time is 5"),
        (
            ("shipments", STANDARD, "demand", EXPRESS),
            "(max_time 5) is 4, but its shipments carry 10",
        ),
        (("unserved", []), "(unserved_cost 50) is 30, but its shipments carry 6."),
        (("unserved", 0, "amount", 23), "carry 6 and 23 is left behind"),
        (("unserved", 0, "amount", -24), "negative"),
        (("unserved", 0, "demand", EXPRESS), "has no unserved_cost, so all of it must be carried"),
        (("unserved", 0, "origin", "E"), 'from "E" to "C" is 0'),
    ],
)
def test_a_tampered_plan_is_rejected_with_its_fault(check, edit, fault):
    assert fault in "\n".join(check(changed(PLAN, edit)).faults)


@pytest.mark.parametrize("form", [dict, foreign])
@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"loop": {"max_flights": 1}}, "its max_flights is 1"),
        ({"loop": {"aircraft_used": 0.5000001}}, "its fleet_size is 2"),
        ({"jet": {"fleet_size": 0}}, "its fleet_size is 0"),
        ({"jet": {"stop_time": 0.5000001}}, "and max_time is 2.5"),
        ({"spur": {"speed": 0.999}}, "max_time"),
        ({"B": {"transfer_time": 3.0001}}, "it takes 5.0001, and max_time is 5"),
        ({"B": {"transfer_cost": 3}}, "but is 1,495"),
        ({"express": {"max_time": 4.9}}, "max_time"),
        ({"standard": {"unserved_cost": None}}, "must be carried"),
        ({"standard": {"unserved_cost": 51}}, "but is 1,504"),
        ({"standard": {"max_time": 4}}, "it takes 5"),
        ({"express": {"amount": 11}, "standard": {"amount": 23}}, "11"),
    ],
)
def test_a_plan_does_not_hold_under_stricter_rules(check, form, changes, fault):
    assert check(form(PLAN))
    assert fault in "\n".join(check(form(PLAN), **changes).faults)


def test_no_change_is_charged_at_the_ends_nor_where_a_circuit_closes(check):
    dear = {"transfer_cost": 1e6, "transfer_time": 1e6}
    assert check(PLAN, A=dear, C=dear, D=dear)


def test_an_override_does_not_lengthen_an_aircrafts_range(check):
    banned = {"status": "banned"}
    plan = PLAN | {"overrides": {"loop": "free", "spur": "free"}}
    faults = check(plan, loop=banned, spur=banned, jet={"max_leg": 0.9}).faults
    assert 'has a leg of 1, and the max_leg of "jet" is 0.9' in faults[0]


def test_a_small_demand_is_missed_beside_a_huge_one_on_its_pair(check):
    huge = {"standard": {"amount": 1e12 + 6, "unserved_cost": 0}}
    edits = ("unserved", 0, "amount", 1e12), ("unserved_cost", 0), ("cost", 280), ("bound", 0)
    plan = changed(PLAN, *edits)
    assert check(plan, **huge)
    assert not check(plan, **huge, express={"amount": 4.001})


def test_another_programs_plan_may_state_less_or_state_it_otherwise(check):
    plan = changed(
        foreign(PLAN),
        ("flights", {"loop": 2.0, "idle": 0}),
        ("shipments", BACK, "transfers", ["B"]),
        ("shipments", EXPRESS, "demand", "express"),
        ("shipments", ROUND, "time", None),
    )
    plan["unserved"].append({"origin": "D", "destination": "B", "amount": 0})
    verdict = check(plan)
    assert (verdict.faults, verdict.cost) == ((), 1480)
    assert 'from "A" to "C"' in verdict.notes[0]


def test_a_plan_that_names_no_demand_holds_at_any_cost_that_some_sharing_has(check):
    """Of the 24 left, from 0 to 4 may be express, at 60 in place of 50."""
    holds = [
        check(foreign(PLAN) | {"cost": cost}, express={"unserved_cost": 60}).holds
        for cost in (1479, 1480, 1500, 1520, 1521)
    ]
    assert holds == [False, True, True, True, False]


def test_a_plan_holds_after_the_rows_of_demand_are_sorted():
    case = ruled_case()
    assert airhaul.verify(replace(case, demand=case.demand[::-1]), STORED)


def test_evaluate_loads_flights_beyond_a_fleet_but_no_search_may_end_with_them():
    case = ruled_case(jet={"fleet_size": 1})
    (fault,) = airhaul.verify(case, airhaul.evaluate(case, RULED_FLIGHTS)).faults
    assert "fleet_size is 1" in fault
    with pytest.raises(WrongIncumbentError, match="fleet_size is 1"):
        confirm(case, [0, 0, 1], 1480)


@pytest.mark.parametrize("excess", [0, 1.19e-9, 1.21e-9, 2e-9])
def test_what_the_solver_takes_for_in_time_and_within_a_fleet_verify_does_too(tmp_path, excess):
    just_enough = {"loop": {"max_flights": 2}, "spur": {"max_flights": 1}}
    for name, rule, limit in (("round", "max_time", 2.5), ("jet", "fleet_size", 2)):
        case = ruled_case(**just_enough, **{name: {rule: limit / (1 + excess)}})
        result = airhaul.solve(case, run=tmp_path / rule, workers=0)
        assert result.status == ("optimal" if excess < 1.2e-9 else "infeasible")
        assert result.plan is None or airhaul.verify(case, result.run)


@pytest.mark.parametrize("rules", SUBSETS, ids=lambda s: "+".join(s) or "none")
def test_verify_finds_the_cost_that_highs_does(tmp_path, rules):
    loaded = 0
    for seed in range(6):
        problem, ranges = ruled_problem(seed, rules)
        case, highs = case_of(problem, ranges), path_model(problem, whole=False)
        for flights in (ranges.upper, np.random.default_rng(seed).integers(*ranges, endpoint=True)):
            result = airhaul.evaluate(case, [f"R{route}" for route in routes_of(flights)])
            cost = least_cost(highs, flights, flights)
            if result.plan is None:
                assert cost == math.inf
                continue
            plan = json.loads(plan_text(result, result.plan))
            for form in (plan, foreign(plan)):
                (tmp_path / "plan.json").write_text(json.dumps(form))
                verdict = airhaul.verify(case, tmp_path)
                assert verdict.holds == (cost < math.inf), (seed, verdict)
                assert not verdict or verdict.cost == pytest.approx(cost, rel=1e-8)
            loaded += 1
    assert loaded
