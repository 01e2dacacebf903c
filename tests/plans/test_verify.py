import copy
import json
import math

import pytest
from click.testing import CliRunner

import airhaul
from airhaul import verify
from airhaul.tables.limits import MAX_PLAN_BYTES
from airhaul_cli.main import airhaul as command
from tests.plans.networks import network, random_network

ROUTES = {"A B A": (10, 100), "B C B": (10, 50), "A C": (10, 999)}
DEMAND = {"A C": 4, "A B": 6}


def leg(route, at, ends, load, capacity=10):
    origin, destination = ends.split()
    return dict(  # noqa: C408
        route=route, leg=at, origin=origin, destination=destination, load=load, capacity=capacity
    )


def shipment(ends, amount, *legs):
    origin, destination = ends.split()
    return {"origin": origin, "destination": destination, "amount": amount, "legs": list(legs)}


PLAN = {
    "cost": 157.0,
    "bound": 157.0,
    "routes": ["r1", "r2"],
    "legs": [leg("r1", 0, "A B", 10), leg("r1", 1, "B A", 0), leg("r2", 0, "B C", 4)],
    "shipments": [shipment("A C", 4, ["r1", 0], ["r2", 0]), shipment("A B", 6, ["r1", 0])],
}


@pytest.fixture
def check(tmp_path):
    def check(plan, routes=ROUTES, demand=DEMAND):
        (tmp_path / "plan.json").write_text(json.dumps(plan))
        return verify(network(routes, demand), tmp_path)

    return check


def changed(path, value):
    plan = inner = copy.deepcopy(PLAN)
    for step in path[:-1]:
        inner = inner[step]
    inner[path[-1]] = value
    return plan


def test_a_sound_plan_with_a_full_leg_holds(check):
    verdict = check(PLAN)
    assert (bool(verdict), verdict.cost, verdict.faults) == (True, 157, ())


@pytest.mark.parametrize(
    ("path", "value", "fault"),
    [
        (["cost"], 157.0001, "The cost is given as 157.0001, but is 157"),
        (["cost"], math.nan, "not a finite number"),
        (["cost"], 10**400, "not a plan"),
        (["bound"], 158, "no lower bound"),
        (["fixed_cost"], 1, "The fixed_cost is given as 1"),
        (["routes"], ["r1"], 'route "r2", which is not flown'),
        (["routes"], ["r1", "r2", "r2"], "listed 2 times"),
        (["routes"], ["r1", "r2", "\x1b[2J"], 'Route "\\x1b[2J" is not in the case'),
        (["routes"], ["r1", "r2", "r3"], "but is 1,156"),
        (["shipments"], PLAN["shipments"][:1], "is 6, but its shipments carry 0"),
        (["shipments"], PLAN["shipments"] * 2, "is 6, but its shipments carry 12"),
        (["shipments"], None, "not a plan"),
        (["shipments", 0, "legs"], [], 'it ends at "A"'),
        (["shipments", 0, "legs"], [["r2", 0]], 'it is at "A", but leg 0 of route "r2" starts'),
        (["shipments", 0, "legs"], [["r1", -2], ["r2", 0]], "does not exist"),
        (["shipments", 0, "amount"], 1e308, "out of range"),
        (["shipments", 0, "amount"], "4", "not a finite number"),
        (["legs", 0, "load"], 11, "over its capacity"),
        (["legs", 0, "capacity"], 99, "its capacity is 10, not 99"),
        (["legs", 0, "origin"], "C", 'it goes from "A" to "B"'),
        (["legs"], [], '"legs" lacks'),
        (["overrides"], {"r1": "banned"}, "banned, but is flown"),
    ],
)
def test_a_tampered_plan_is_rejected_with_its_fault(check, path, value, fault):
    verdict = check(changed(path, value))
    assert not verdict
    assert fault in "\n".join(verdict.faults)


def test_a_plan_past_the_size_limit_is_refused_unread(tmp_path):
    with (tmp_path / "plan.json").open("wb") as file:
        file.truncate(MAX_PLAN_BYTES + 1)
    with pytest.raises(airhaul.InputError, match="too large"):
        verify(network(ROUTES, DEMAND), tmp_path)


def test_negative_shipments_cannot_cancel_out(check):
    pair = [shipment("A B", amount, ["r1", 0]) for amount in (5, -5)]
    assert "negative" in check(changed(["shipments"], PLAN["shipments"] + pair)).faults[0]


def one_leg(capacity, *amounts):
    load = sum(amounts)
    return {
        "cost": 7 + load / 2,
        "routes": ["r1"],
        "legs": [leg("r1", 0, "A B", load, capacity)],
        "shipments": [shipment("A B", amount, ["r1", 0]) for amount in amounts],
    }


@pytest.mark.parametrize("scale", [1e-3, 1, 1e6, 1e9])
def test_rounding_passes_and_one_part_in_a_billion_does_not(check, scale):
    routes = {"A B": (0.3 * scale, 7)}
    assert check(one_leg(0.3 * scale, 0.1 * scale, 0.2 * scale), routes, {"A B": 0.3 * scale})
    over = 0.3 * scale * (1 + 1e-9)
    assert "overload" in check(one_leg(0.3 * scale, over), routes, {"A B": over}).faults[0]


def test_a_demand_of_one_is_missed_beside_a_billion(check):
    routes = {"A B": (2e9, 7)}
    assert not check(one_leg(2e9, 1e9), routes, {"A B": 1e9, "B A": 1})
    assert not check(one_leg(2e9, 1e9), routes, {"A B": 1e9 + 1})
    assert not check(one_leg(2e9, 0.999), routes, {"A B": 1})


def test_statuses_bind_unless_the_run_overrode_them(check):
    routes = ROUTES | {"A B A": (10, 100, "banned"), "A C": (10, 999, "forced")}
    assert len(check(PLAN, routes).faults) == 2
    verdict = check(PLAN | {"overrides": {"r1": "forced", "r3": "free"}}, routes)
    assert (verdict.holds, len(verdict.notes)) == (True, 2)


@pytest.mark.parametrize("scale", [1e-3, 1, 1e6])
def test_evaluated_plans_hold_even_with_banned_routes_flown(scale):
    results = [
        (case, airhaul.evaluate(case, routes=[route.name for route in case.routes]))
        for case in (random_network(seed, scale) for seed in range(20))
    ]
    verdicts = [verify(case, result) for case, result in results if result.plan]
    assert all(verdicts)
    assert any(verdict.notes for verdict in verdicts)


@pytest.mark.parametrize(
    ("text", "status"),
    [(json.dumps(PLAN), 0), (json.dumps(PLAN | {"cost": 1}), 1), ("{}", 1), ("[" * 99999, 2)],
    ids=["sound", "wrong", "empty", "not json"],
)
def test_the_exit_status_says_whether_the_plan_holds(tmp_path, text, status):
    airhaul.write_case(network(ROUTES, DEMAND), tmp_path)
    (tmp_path / "plan.json").write_text(text)
    words = ["verify", str(tmp_path), str(tmp_path / "plan.json")]
    assert CliRunner().invoke(command, words, catch_exceptions=False).exit_code == status
