"""`certify` and `verify --proof` on whole runs."""

import gzip
import io
import json
import math
import random
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner

import airhaul
from airhaul import AirhaulError, Demand, InputError
from airhaul.checker.model import ProofError
from airhaul.checker.tree import check
from airhaul.proofs import certify as certifying
from airhaul.proofs.claims import claim_of, cutoff_and_bound
from airhaul.runs.store.folder import RunFolder
from airhaul_cli.commands import airhaul as cli
from airhaul_coordinator import proof
from airhaul_coordinator.limits import UNLIMITED
from airhaul_workers.proofs.prover import Prover
from tests.conftest import ROOT
from tests.oracles import hard_problem
from tests.proofs.large_cases import certify_large_case
from tests.proofs.proving import assert_certified, file_of, model_of
from tests.runs.cases import scattered, triangle
from tests.runs.test_dominance import drawn_case
from tests.workers.driving import cost_of, never, optimum


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def command(*words):
    return CliRunner().invoke(cli, words, catch_exceptions=False)


def solved(case=None, **options):
    airhaul.write_case(case or triangle(), "case")
    return airhaul.solve("case", run="run", workers=0, **options)


def page():
    return airhaul.report("run").read_text()


def falsify(**figures):
    with RunFolder("run").hold() as folder:
        snapshot = folder.read_snapshot()
        folder.write_snapshot(replace(snapshot, result=replace(snapshot.result, **figures)))


def test_the_commands_write_a_proof_and_check_it():
    solved()
    assert "Proof checked" not in page()
    written = command("certify", "run", "--out", "proofs/mine")
    assert written.exit_code == 0 and "no plan costs less than 329.9999" in written.stdout
    assert "Proof checked" in page()
    checked = command("verify", "case", "run/plan.json", "--proof", "proofs/mine")
    assert checked.exit_code == 0 and "no plan costs less than 329.9999" in checked.stdout
    for words in (("certify", "run"), ("verify", "case", "run", "--proof", "proofs/mine")):
        assert json.loads(command(*words, "--json").stdout)["proved_bound"] == pytest.approx(330)
    assert json.loads(command("verify", "case", "run", "--json").stdout)["proved_bound"] is None


def test_a_proof_under_a_ban_holds_only_under_it_and_steering_outdates_it():
    solved(ban="RING")
    file = assert_certified("case", "run").file
    assert "RING banned" in airhaul.verify("case", "run", proof=file).notes[0]
    airhaul.steer("run", free="RING")
    airhaul.resume("run", workers=0)
    done = command("verify", "case", "run", "--proof", str(file), "--json")
    assert done.exit_code == 1 and "The certificate does not hold" in done.stderr
    assert "step" in done.stderr and json.loads(done.stdout)["proved_bound"] is None
    assert "Proof checked" not in page()


def test_no_plan_is_proved_too():
    solved(triangle(demand=[Demand("A", "B", 250.0)]))
    certificate = assert_certified("case", "run")
    assert certificate.proved_bound == math.inf
    done = command("verify", "case", "run", "--proof", str(certificate.file), "--json")
    assert done.exit_code == 0 and json.loads(done.stdout)["proved_infeasible"]
    assert "Proof checked" in page()
    assert not airhaul.verify(triangle(), "run/plan.json", proof=certificate.file)


@pytest.mark.parametrize("options", [{"node_limit": 0}, {"node_limit": 2}, {"gap": 0.1}], ids=str)
def test_the_bound_of_a_run_with_a_gap_is_proved(options):
    result = solved(scattered(3, 9, 24), **options)
    assert (result.bound or 0.0) < 0.9999 * (result.cost or math.inf)
    assert_certified("case", "run")


def test_a_design_is_certified_among_its_candidates_however_it_was_steered():
    airhaul.design(triangle(), out="run", force="AB", workers=0)
    first = assert_certified("run", "run").proved_bound
    airhaul.steer("run", force="BC", ban="RING")
    assert_certified("run", "run")
    airhaul.resume("run", workers=0)
    assert assert_certified("run", "run").proved_bound == pytest.approx(430) and first > 330
    assert "among the candidates has passed" in page()


def test_a_bound_that_a_plan_not_yet_found_meets_is_proved():
    solved(start="AB,BC", node_limit=0)
    falsify(bound=330.0)
    assert airhaul.certify("run").proved_bound == pytest.approx(330, rel=2e-7)


@pytest.mark.parametrize(
    "figures", [{"bound": 430.0}, {"status": "infeasible", "cost": None, "flights": {}}], ids=str
)
def test_a_wrong_run_is_refuted_loudly(figures):
    solved(start="AB,BC", node_limit=0)
    falsify(**figures)
    done = command("certify", "run")
    assert done.exit_code == 1 and "THE RUN IS WRONG" in done.stderr and "--start" in done.stderr
    assert "Do not rely on this run" in page()
    assert not list(RunFolder("run").path.glob("*certificate.msgpack*"))


def test_a_run_that_an_earlier_release_got_wrong_is_refuted():
    shutil.copytree(ROOT / "tests" / "runs" / "costless-banned", "run")
    with pytest.raises(AirhaulError, match="no plan costs less than 9,080, but a cheaper plan"):
        airhaul.certify("run")


def test_a_certificate_gives_way_to_rounding_with_a_note_but_not_far(monkeypatch):
    def strict(m, file, on_step):
        if (bound := check(m, file, on_step)) > most:
            raise ProofError("step 3 (close) fails")
        return bound

    solved()
    monkeypatch.setattr(certifying, "check", strict)
    most, notes = 329.99, []
    assert airhaul.certify("run", on_note=notes.append).proved_bound == pytest.approx(329.967)
    assert "short of it" in notes[0] and "Proof checked" not in page()
    most = 300
    with pytest.raises(AirhaulError, match="proves nothing: step 3"):
        airhaul.certify("run")


def test_it_shows_progress_and_stops_when_asked_leaving_the_run_as_it_was(monkeypatch):
    def stop(progress):
        seen.append(progress.stage)
        RunFolder("run").mailbox.ask_stop()

    seen = []
    solved(scattered(3, 12, 60), node_limit=1)
    monkeypatch.setattr(certifying, "LOOK_SECONDS", 0.0)
    snapshot = (RunFolder("run").path / "snapshot.msgpack").read_bytes()
    done = airhaul.certify("run", workers=0, on_progress=stop)
    assert (done.status, done.proved_bound, done.file) == ("stopped", None, None)
    assert "asked to stop" in done.summary() and seen[0] == "writing"
    assert (RunFolder("run").path / "snapshot.msgpack").read_bytes() == snapshot
    assert command("certify", "run", "--time-limit", "0").exit_code == 1


def test_what_cannot_be_certified_or_written_is_refused_with_the_cause():
    solved()
    airhaul.evaluate("case", run="given")
    Path("data.gz").write_bytes(gzip.compress(b"a year of orders"))
    for run, out, cause in [
        ("given", None, "has no bound"),
        ("case", None, "is not a run"),
        ("run", "case", "is a folder"),
        ("run", "data.gz", "is no certificate"),
        ("run", "case/demand.csv", "is no certificate"),
        ("run", "case/demand.csv/proof", "Cannot write"),
    ]:
        with pytest.raises(InputError, match=cause):
            airhaul.certify(run, out)
    with pytest.raises(InputError, match="no such file"):
        airhaul.verify("case", "run", proof="gone")
    assert "is no certificate" in airhaul.verify("case", "run", proof="run/plan.json").faults[0]


@pytest.mark.parametrize("case", [triangle(demand=[]), triangle(routes=[])], ids=["idle", "bare"])
def test_a_case_without_demand_or_without_routes_is_certified(case):
    case = replace(case, demand=[replace(row, unserved_cost=2) for row in case.demand])
    airhaul.solve(case, run="run", workers=0)
    assert assert_certified(case, "run").proved_bound == pytest.approx(60 * bool(case.demand))


@pytest.mark.parametrize("seed", range(6))
def test_twins_and_routes_that_cost_nothing_are_certified_after_random_steering(seed):
    case, draw = drawn_case(seed), random.Random(seed)
    airhaul.solve(case, run="run", workers=0, node_limit=2)
    for _ in range(4):
        airhaul.steer(
            "run", **{draw.choice(("ban", "ban", "force")): draw.choice(case.routes).name}
        )
        airhaul.resume("run", workers=0, node_limit=draw.choice((1, 3, None)))
        assert_certified(case, "run")


@pytest.mark.parametrize("seed", range(3))
def test_workers_that_take_turns_repeat_tasks_and_die_write_one_certificate(seed, monkeypatch):
    monkeypatch.setattr(proof, "_EFFORT", 0.002)
    problem, draw = hard_problem(seed, "circuits"), random.Random(seed)
    cutoff, bound = cutoff_and_bound(*[cost_of(optimum(problem))] * 2)
    claim = claim_of(m := model_of(problem), cutoff)
    search = proof.ProofSearch(claim.restrictions, io.BytesIO())
    provers, tasks, useful = {name: Prover(claim) for name in "abcd"}, {}, set()
    while not search.finished:
        name, luck = draw.choice("abcd"), draw.random()
        search.meet(name, "")
        if name not in tasks:
            if task := search.next_task(name, 4, UNLIMITED):
                tasks[name] = task
        elif luck < 0.2:
            search.duplicate(name)
        elif luck < 0.25:
            search.lose({name: "killed"})
            provers[name], _ = Prover(claim), tasks.pop(name)
        elif search.accept(name, provers[name].run(tasks.pop(name), never), UNLIMITED):
            useful.add(name)
    assert check(m, file_of(bound, search.steps())) == bound and len(useful) > 2


@pytest.mark.slow
def test_ray_workers_write_a_certificate(example):
    result = airhaul.solve(example, run="run", workers=0)
    assert airhaul.certify("run", workers=2).proved_bound == pytest.approx(result.cost)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_cases_too_large_for_highs_are_certified(seed):
    assert certify_large_case(seed) in ("optimal", "stopped", "infeasible")
