"""Nothing is called optimal that `verify` rejects."""

from dataclasses import replace
from pathlib import Path

import pytest

import airhaul
from airhaul.plans import builder
from airhaul_workers.model.loads import load_routes
from tests.runs.cases import triangle


@pytest.fixture
def lose_cargo(monkeypatch):
    """From now on each loading carries a hundredth too little, and states the right cost."""

    def losing(*arguments):
        loading = load_routes(*arguments)
        (own,) = loading.scenarios
        short = own.shipments._replace(amount=0.99 * own.shipments.amount)
        return replace(loading, scenarios=[replace(own, shipments=short)])

    return lambda: monkeypatch.setattr(builder, "load_routes", losing)


@pytest.mark.parametrize(
    "command",
    [
        lambda: airhaul.solve(triangle(), run="run", workers=0),
        lambda: airhaul.design(triangle(), out="run", workers=0),
    ],
    ids=["solve", "design"],
)
def test_a_search_whose_plan_is_rejected_fails_and_can_be_resumed(command, lose_cargo, monkeypatch):
    lose_cargo()
    with pytest.raises(airhaul.AirhaulError, match=r"`verify` rejects.*its shipments carry 9\.9"):
        command()
    assert airhaul.status("run").status == "stopped" and not Path("run/plan.json").exists()
    monkeypatch.setattr(builder, "load_routes", load_routes)
    result = airhaul.resume("run", workers=0)
    assert (result.status, result.cost) == ("optimal", pytest.approx(330))


def test_a_finished_run_is_checked_again_when_it_is_resumed(lose_cargo):
    airhaul.solve(triangle(), run="run", workers=0)
    lose_cargo()
    with pytest.raises(airhaul.AirhaulError, match="`verify` rejects"):
        airhaul.resume("run", workers=0)
    assert airhaul.status("run").status == "stopped"


def test_a_loading_that_is_rejected_is_an_error_and_is_not_written(lose_cargo):
    lose_cargo()
    with pytest.raises(airhaul.AirhaulError, match="`verify` rejects"):
        airhaul.evaluate(triangle(), run="run")
    assert not Path("run").exists()
