"""A field that is added to a record or to `Problem` later is never passed over in silence."""

from dataclasses import dataclass, fields, replace

import msgpack
import numpy as np
import pytest

import airhaul
from airhaul import Demand, InputError, Route
from airhaul.cases import model
from airhaul.cases.files.packed import pack_case, unpack_case
from airhaul.cases.records import DEFAULTS
from airhaul.plans import identity
from airhaul.plans.checks import deliveries
from airhaul.plans.diagnosis.bottlenecks import OpenLegs
from airhaul.rules.common.rule import Rule
from airhaul.rules.registry import RULES
from airhaul_workers.model.problem import Problem, rule
from tests.plans.networks import RULED_FLIGHTS, ruled_case
from tests.rules.cases import network


@dataclass(frozen=True)
class ReadyDemand(Demand):
    pickup: float = 0.0


@dataclass(frozen=True)
class TimedRoute(Route):
    slot: float = 0.0


@dataclass(frozen=True, eq=False)
class ReadyProblem(Problem):
    pickup: np.ndarray = rule("demand", 0.0)  # noqa: RUF009 (it returns a field)


class ReadyAtNoon(Rule):
    def arrays(self, case, legs):
        return {"pickup": np.full(len(case.demand), 12.0)}


@pytest.fixture
def ready_at_noon(monkeypatch):
    monkeypatch.setattr(model, "Problem", ReadyProblem)
    monkeypatch.setattr(model, "RULES", [*RULES, ReadyAtNoon()])


def test_demands_that_differ_only_in_it_are_not_summed(monkeypatch):
    monkeypatch.setattr(model, "Demand", ReadyDemand)
    rows = [ReadyDemand("A", "B", amount, pickup=at) for amount, at in ((1, 6), (2, 9), (4, 6))]
    assert [(one.amount, one.pickup) for one in model._summed(rows)] == [(5, 6), (2, 9)]


def test_routes_that_differ_only_in_it_are_not_the_same(monkeypatch):
    assert {"aircraft", "stops", "departures", *identity.INCIDENTAL, *identity.TERMS} == {
        one.name for one in fields(Route)
    }
    monkeypatch.setattr(identity, "TERMS", ["slot"])
    early, late = (TimedRoute("r", "jet", "A B A", slot=hour) for hour in (6, 9))
    assert identity.identity(early) != identity.identity(late)
    assert identity.identity(early) == identity.identity(replace(early, name="s", speed=5))


def test_a_plan_must_say_which_demand_it_serves_where_they_state_it(monkeypatch):
    case = ruled_case()
    plan = airhaul.evaluate(case, RULED_FLIGHTS).plan
    plan = replace(plan, shipments=tuple(replace(one, demand=None) for one in plan.shipments))
    assert airhaul.verify(case, plan)
    values = ([getattr(one, field.name) for field in fields(one)] for one in case.demand)
    vars(case)["demand"] = tuple(ReadyDemand(*row, at) for at, row in enumerate(values))
    monkeypatch.setattr(deliveries, "DEFAULTS", {"demand": DEFAULTS["demand"] | {"pickup": 0}})
    (fault,) = airhaul.verify(case, plan).faults
    assert 'from "A" to "C", with pickup, so the plan must say' in fault


def test_export_refuses_it(ready_at_noon, tmp_path):
    with pytest.raises(InputError, match="cannot state pickup"):
        airhaul.export(network(), tmp_path / "model.mps")


def test_the_diagnosis_drops_it_along_with_the_demand_that_may_be_left(ready_at_noon):
    must = OpenLegs(ruled_case()._problem, np.ones(2, int)).problem
    assert len(must.pickup) == len(must.amount) == 3


def test_a_stored_case_that_has_it_is_refused():
    content = msgpack.unpackb(pack_case(network()))
    content["demand"]["pickup"] = [6.0]
    with pytest.raises(InputError, match=r"has pickup among its demand.* Upgrade airhaul"):
        unpack_case(msgpack.packb(content))
