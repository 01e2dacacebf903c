"""Hops that the table of distances lacks are told of, and can be forbidden."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner

import airhaul
from airhaul import Aircraft, Arc, Base, Case, Demand, Distance, InfeasibleError, InputError, Route
from airhaul.runs.store.folder import RunFolder
from airhaul_cli.main import airhaul as command

# By road it is 26 miles from A to C, and under 3 as the crow flies.
ROADS = Case(
    bases=[Base("A", lat=50, lon=8), Base("B", lat=50.02, lon=8.02), Base("C", lat=50.04, lon=8)],
    aircraft=[Aircraft("van", 100, 1, 0)],
    demand=[Demand("A", "C", 10)],
    distances=[Distance("A", "B", 12), Distance("B", "C", 14)],
)
QUICK = {"workers": 0, "node_limit": 100}


def test_a_design_tells_of_unlisted_hops_and_how_to_forbid_them(tmp_path):
    notes = []
    assert airhaul.design(ROADS, out=tmp_path, on_note=notes.append, **QUICK).cost < 6
    (note,) = [note for note in notes if "lacks 1 hop" in note]
    assert "(A to C)" in note and "great-circle" in note and "--listed-hops" in note
    assert RunFolder(tmp_path).read_snapshot().design["version"] == 2


def test_the_commands_fly_listed_hops_only(tmp_path):
    airhaul.write_case(ROADS, tmp_path / "case")
    given = [str(tmp_path / "case"), "--listed-hops", "--json"]
    limits = ["--out", str(tmp_path / "run"), "--workers", "0", "--node-limit", "100"]
    designed = CliRunner().invoke(command, ["design", *given, *limits])
    generated = CliRunner().invoke(command, ["generate", *given])
    assert json.loads(designed.stdout)["cost"] == 52
    assert json.loads(generated.stdout)["objective"] == pytest.approx(520)
    assert "lacks" not in designed.stderr + generated.stderr


def test_stored_design_of_format_3_keeps_to_its_listed_hops(tmp_path):
    run = shutil.copytree(Path(__file__).with_name("format-3"), tmp_path / "run")
    assert RunFolder(run).read_snapshot().design["version"] == 3
    assert airhaul.resume(run, **QUICK).cost == 52


def test_an_own_route_over_an_unlisted_hop_must_be_banned(tmp_path):
    case = replace(ROADS, routes=[Route("short", "van", ["A", "B", "C", "A"])])
    with pytest.raises(InputError, match='"short" flies C to A'):
        airhaul.design(case, out=tmp_path, listed_hops=True, **QUICK)
    assert airhaul.design(case, out=tmp_path, listed_hops=True, ban=["short"], **QUICK).cost == 52


def test_the_generator_tells_of_unlisted_arcs_or_leaves_them_out():
    arcs = [Arc(*hop) for hop in ("AB", "BA", "BC", "CB", "AC")]
    for case in (ROADS, replace(ROADS, arcs=arcs)):
        notes = []
        assert airhaul.generate(case, on_note=notes.append).objective < 300
        assert any("lacks 1 hop" in note for note in notes)
        assert airhaul.generate(case, listed_hops=True).objective == pytest.approx(520)


def test_listed_hops_that_do_not_join_a_demand_are_named_as_the_cause(tmp_path):
    case = replace(ROADS, distances=ROADS.distances[:1])
    result = airhaul.design(case, out=tmp_path, listed_hops=True, max_distance=99, **QUICK)
    assert result.status == "infeasible" and "add hops to distances.csv" in result.reason
    for one in (case, replace(case, arcs=[Arc("A", "C"), Arc("C", "A")])):
        with pytest.raises(InfeasibleError, match="--listed-hops allows do not lead from A to C"):
            airhaul.generate(one, listed_hops=True)
    with pytest.raises(InputError, match="the case has none"):
        airhaul.generate(replace(case, distances=()), listed_hops=True)
