"""The service while the Jobs API fails and the head restarts, against `mock_ray`."""

import json
import random
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from click.testing import CliRunner

import airhaul
from airhaul.cluster import jobs, protocol, retries, service
from airhaul.cluster.orders import ORDER_FILE, Order, read_order
from airhaul.errors import AirhaulError, InputError
from airhaul.runs.store.folder import RunFolder
from airhaul.runs.store.snapshot import Moment
from airhaul_cli.main import airhaul as command
from tests.cluster.mock_ray import FAULTS, REPORT
from tests.pools.waiting import wait_until
from tests.runs.cases import triangle

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="the mock's jobs need Linux"),
    pytest.mark.usefixtures("no_token"),
]


def once(method, end, action):
    """A fault that strikes the first request of one kind."""
    left = [action]
    return lambda m, path: left.pop()() if left and m == method and path.endswith(end) else None


@pytest.mark.parametrize("seed", range(6))
def test_commands_outlast_random_faults_and_start_one_run(ray, seed):
    rng = random.Random(seed)
    ray.fault = lambda *_: rng.choice(FAULTS) if rng.random() < 0.4 else None
    name = ray.running()
    assert [(str(r.run), r.status) for r in ray.service().runs()] == [(name, "running")]
    copy = ray.service().fetch(name, ray.folder / "copy").run
    assert {file: (copy / file).read_bytes() for file in ray.files} == ray.files
    assert ray.service().stop(name).status == "stopped"
    assert ray.service().status(name).status == "stopped"
    assert (len(ray.searches), ray.starts(name), ray.copies_in_logs()) == (1, [[]], [])
    assert any("Trying again" in note for note in ray.notes)


def test_dashboard_that_is_closed_for_a_moment_is_waited_for(closed):
    threading.Timer(0.2, closed.open).start()
    assert closed.service().runs() == []


@pytest.mark.parametrize(("method", "end"), [("POST", "/jobs/"), ("GET", "/logs")])
def test_head_that_restarts_during_a_submit_gets_one_run(ray, method, end):
    ray.fault = once(method, end, ray.restart)
    name = ray.running()
    assert ([run.name for run in ray.runs.iterdir()], len(ray.searches)) == ([name], 1)


@pytest.mark.parametrize("lasts_from", ["install", "search"])
def test_submit_that_failed_and_is_typed_again_starts_no_second_run(
    ray, lasts_from, monkeypatch, tmp_path
):
    def outage(method, _):
        if ray.searches if lasts_from == "search" else ray.jobs:
            return "503"
        return "hang-up-after" if method == "POST" else None

    airhaul.write_case(triangle(), tmp_path / "case")
    typed = ["submit", str(tmp_path / "case"), "--address", ray.url]
    monkeypatch.setattr(jobs, "OUTAGE_SECONDS", 0.1)
    ray.fault = outage
    failed = CliRunner().invoke(command, typed)
    assert (failed.exit_code, "it will not start a second" in failed.stderr) == (1, True)
    ray.fault = lambda *_: None
    name = CliRunner().invoke(command, typed).stdout.strip()
    assert f"as {name}." in failed.stderr
    ray.wait_for_starts(name, 1)
    assert ([run.name for run in ray.runs.iterdir()], len(ray.searches)) == ([name], 1)
    # One that succeeded is not remembered.
    assert CliRunner().invoke(command, typed).stdout.strip() not in ("", name)
    assert len(ray.searches) == 2


def test_name_that_is_drawn_twice_is_not_taken_for_the_same_run(ray, monkeypatch):
    ids = ["12345678", "abcdef00", "abcdef11"]
    monkeypatch.setattr(retries, "new_order_id", ids.pop)
    ray.submit()
    with pytest.raises(InputError, match="already holds a run"):
        ray.submit()
    assert ray.submit() == "case-123456"


def test_fetch_wipes_its_log_also_when_the_client_is_gone(ray, monkeypatch):
    name = ray.submit()
    monkeypatch.setattr(jobs, "OUTAGE_SECONDS", 0.0)
    monkeypatch.setattr(protocol, "ANSWER_SECONDS", 1.0)
    ray.fault = lambda _, path: "pack" in path and wait_until(ray.copies_in_logs) and "hang-up"
    with pytest.raises(AirhaulError, match="does not answer"):
        ray.service().fetch(name)
    wait_until(lambda: not ray.copies_in_logs(), seconds=30)


@pytest.mark.parametrize("by", ["SIGKILL", "SIGTERM"])
def test_only_the_runs_that_were_going_on_resume_with_the_head(ray, by):
    going = ray.running(workers=3)
    for code in (0, 1, 3, 143):  # finished, failed, infeasible, and ended by hand on the head
        ray.end(ray.running(), code)
    ray.service().stop(ray.running())
    ray.service().stop(ray.submit())
    ray.running()
    jobs.Jobs(ray.url, print).stop(ray.searches[-1])  # as Ray's own `ray job stop` does
    ray.wait_for_end()
    for starts in (2, 3):
        ray.restart(getattr(signal, by))
        assert (ray.recover(), ray.recover()) == ([going], [])
        ray.wait_for_starts(going, starts)
    assert ray.starts(going) == [["--workers=3"]] * 3


def test_many_who_recover_at_once_queue_one_job(ray):
    name = ray.running()
    ray.restart()
    # All have seen that there is no job before any of them queues one.
    seen, clients = threading.Barrier(3), [ray.service() for _ in range(3)]
    for client in clients:
        listed = client._jobs.all
        client._jobs.all = lambda listed=listed: (listed(), seen.wait(60))[0]
    with ThreadPoolExecutor(3) as pool:
        assert [len(found) for found in pool.map(airhaul.Cluster.recover, clients)] == [1] * 3
    ray.wait_for_starts(name, 2)
    assert len(ray.searches) == 2


def test_many_who_resume_at_once_queue_one_job(ray):
    name = ray.running()
    ray.end(name, 0)
    slow = ray.service()
    listed = slow._jobs.all
    slow._jobs.all = lambda: (listed(), ray.service().resume(name))[0]
    assert slow.resume(name).status == "running"
    ray.wait_for_starts(name, 2)
    assert (len(ray.searches), ray.notes) == (2, [f"{name} is running already."])


@pytest.mark.parametrize(
    ("report", "is_full"),
    [
        (REPORT.format(" 1.0/2.0 CPU\n"), False),
        (REPORT.format(" 12.0/12.0 CPU\n"), True),
        (REPORT.format(" 1.5/2.0 CPU (1.0 used of 1.0 reserved in placement groups)\n"), True),
        (REPORT.format(""), True),
        ("No cluster status. It may take a few seconds for the Ray internal services", False),
        (None, False),
    ],
    ids=["one free", "all used", "half free", "no CPUs", "not yet", "no report"],
)
def test_submit_says_when_no_cpu_is_free(ray, report, is_full):
    ray.report = report
    ray.submit()
    assert any("no free CPU" in note for note in ray.notes) == is_full


def test_run_whose_job_never_began_is_recovered(ray, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("airhaul.cluster.head.carry_out", lambda *_: signal.pause())
        name = ray.submit()
    ray.restart()
    done = CliRunner().invoke(command, ["recover", "--address", ray.url, "--json"])
    assert [(r["run"], r["status"]) for r in json.loads(done.stdout)["runs"]] == [(name, "running")]
    ray.wait_for_starts(name, 1)


@pytest.mark.parametrize("lost", ["port", "supervisor"])
def test_coordinator_that_fails_for_want_of_the_head_is_recovered(ray, lost, monkeypatch):
    orphaned = ray.folder / "orphaned"
    monkeypatch.setattr("os.getppid", lambda: 1 if orphaned.exists() else 2)
    name = ray.running()
    ray.close_head_port() if lost == "port" else orphaned.touch()
    ray.end(name, 1)
    assert ray.recover() == [name]  # though Ray remembers the job, as with a store of its own
    ray.wait_for_starts(name, 2)


def test_run_that_is_stopped_before_anyone_recovers_it_stays_stopped(ray):
    name = ray.running()
    ray.restart()
    assert ray.service().stop(name).status == "stopped"
    assert (ray.recover(), len(ray.searches)) == ([], 1)


def test_recovered_job_waits_for_a_coordinator_that_is_still_saving(ray):
    name = ray.running()
    ray.restart()
    # Not in this process, whose forks would hold the lock too.
    hold = ["flock", ray.runs / name / ".lock", "sh", "-c", "read line"]
    with subprocess.Popen(hold, stdin=subprocess.PIPE) as holder:
        wait_until(RunFolder(ray.runs / name).is_live)
        assert ray.recover() == [name]
        assert (ray.service().status(name).status, len(ray.starts(name))) == ("running", 1)
        holder.stdin.write(b"\n")
    ray.wait_for_starts(name, 2)


def test_limits_hold_for_all_of_an_orders_coordinators_together(ray):
    def search_for(seconds, nodes):
        snapshot = folder.read_snapshot()
        snapshot.record(Moment(snapshot.total_seconds + seconds, None, None))
        snapshot.result = replace(snapshot.result, nodes=snapshot.result.nodes + nodes)
        folder.write_snapshot(snapshot)

    name = ray.running()
    folder = RunFolder(ray.runs / name)
    search_for(1000.0, 1000)
    ray.end(name, 0)
    ray.service().resume(name, time_limit=60.0, node_limit=100, gap=None)
    ray.wait_for_starts(name, 2)
    search_for(10.0, 30)
    (folder.path / "exit").write_text("kill")
    ray.wait_for_starts(name, 3)
    search_for(20.0, 80)
    ray.restart()
    ray.recover()
    ray.wait_for_starts(name, 4)
    assert ray.starts(name)[1:] == [
        ["--time-limit=60.0", "--node-limit=100"],
        ["--time-limit=50.0", "--node-limit=70"],
        ["--time-limit=30.0", "--node-limit=0"],
    ]


def test_coordinator_that_keeps_dying_is_given_up_for_good(ray):
    name = ray.running()
    for starts in (2, 3):
        (ray.runs / name / "exit").write_text("kill")
        ray.wait_for_starts(name, starts)
    ray.end(name, "kill")
    assert ray.service().status(name).status == "stopped"
    assert "3 times running" in ray.notes[-1]
    ray.restart()
    assert ray.recover() == []


def test_follow_recovers_a_run_and_stays_with_it(ray):
    name = ray.running()
    ray.fault = once("GET", "/logs", ray.restart)
    with ThreadPoolExecutor(1) as pool:
        followed = pool.submit(ray.service().follow, name)
        ray.wait_for_starts(name, 2)
        assert not followed.done()
        ray.end(name, 0)
        assert followed.result(60).status == "stopped"
    assert f"{name} was cut off. It goes on from its last snapshot." in ray.notes


def test_job_from_the_first_release_is_recovered_too(ray):
    name = ray.running()
    ray.end(name, 0)
    request = protocol.entrypoint("search", {"name": name, "options": {"workers": 2}}, {})
    jobs.Jobs(ray.url, print).submit(f"{name}.0a1b2c", request, {}, {service.RUN_KEY: name})
    ray.wait_for_starts(name, 2)
    assert ray.recover() == []
    ray.restart()
    assert ray.recover() == [name]


@pytest.mark.parametrize(
    ("text", "order"),
    [
        (
            '{"format": 1, "id": "ab", "options": {"workers": 2}, "seconds": 1.5, "nodes": 7}',
            Order("ab", {"workers": 2}, 1.5, 7),
        ),
        ('{"format": 2, "id": "ab", "options": {}, "seconds": 1.5, "nodes": 7}', None),
        ('{"format": 1, "id"', None),
        ("[]", None),
    ],
)
def test_stored_order_is_read_and_a_damaged_one_passed_over(text, order, tmp_path):
    (tmp_path / ORDER_FILE).write_text(text)
    assert read_order(RunFolder(tmp_path)) == order


def test_a_program_submits_follows_and_fetches_by_the_name_in_a_result(ray, tmp_path):
    airhaul.write_case(triangle(), tmp_path / "my case")
    cluster = airhaul.Cluster(ray.url)
    run = cluster.submit(airhaul.read_case(tmp_path / "my case"), ban="RING", node_limit=7).run
    assert run.name.startswith("my-case-")
    ray.wait_for_starts(run.name, 1)
    assert ray.starts(run.name) == [["--node-limit=7"]]
    ray.end(run.name, 0)
    assert cluster.follow(run).status == "stopped"
    assert airhaul.read_run(cluster.fetch(run, tmp_path / "copy").run).banned == ("RING",)


def test_bad_options_are_refused_before_the_cluster_is_asked(closed):
    cluster = airhaul.Cluster(closed.url)
    with pytest.raises(InputError, match="--gap"):
        cluster.resume("run", gap=2)
    with pytest.raises(TypeError, match="on_plan"):
        cluster.submit(triangle(), on_plan=print)
