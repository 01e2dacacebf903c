"""`submit`, `status`, `stop`, `resume` and `fetch` from a laptop, on real Ray.

What a mock of the Jobs API can show is in `test_outages`. The test that ruins the cluster is last.
"""

import re
import shutil
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import airhaul
from airhaul.cluster.jobs import Jobs
from airhaul.cluster.orders import ORDER_FILE
from airhaul.cluster.short_jobs import end_job
from tests.cluster.hosts import DASHBOARD, HEAD
from tests.pools.sealed import command_for
from tests.pools.waiting import wait_until

pytestmark = pytest.mark.slow

THERE = f"--address={DASHBOARD}"


@pytest.fixture
def optimum(cluster, example, tmp_path):
    """Puts `case` on the laptop: hours of work by the paper's method, and a moment by cuts."""
    case = shutil.copytree(example, cluster.home("laptop") / "case")
    header, *rows = (case / "routes.csv").read_text().splitlines()
    copies = [f"{letter}{row}" for letter in "AB" for row in rows]
    (case / "routes.csv").write_text("\n".join([header, *copies]))
    return pytest.approx(airhaul.solve(case, run=tmp_path / "run", workers=0).cost, rel=1e-6)


def laptop(cluster, *arguments):
    return cluster.airhaul("laptop", *arguments)


def nodes_of(cluster, name):
    """Read from the head's disk, which is quicker than asking."""
    return airhaul.status(cluster.home("head") / "airhaul-runs" / name).nodes


def wait_for_progress(cluster, name, beyond=0):
    wait_until(lambda: nodes_of(cluster, name) > beyond, seconds=150, pause=0.3)
    return nodes_of(cluster, name)


def finish_by_cuts(cluster, name, optimum):
    laptop(cluster, "resume", name, THERE, "--method=cuts")
    result = laptop(cluster, "status", name, THERE, "--follow")
    assert (result["status"], result["cost"]) == ("optimal", optimum)


def test_run_moves_from_laptop_to_cluster_and_back(cluster, optimum):
    limits = ["--method=paper", "--node-limit=30", "--workers=0"]
    begun = laptop(cluster, "solve", "case", "--run=first", *limits)
    submitted = cluster.run("laptop", "airhaul", "submit", "first", THERE)
    name = submitted.stdout.strip()
    assert re.fullmatch(r"first-\w{6}", name), submitted.stderr
    wait_for_progress(cluster, name, begun["nodes"])

    # From another machine, and by the head's other address.
    (listed,) = cluster.airhaul("host1", "status", f"--address={HEAD}")["runs"]
    assert (listed["run"], listed["status"]) == (name, "running")
    steered = cluster.run("laptop", "airhaul", "steer", name, THERE, "--ban=AR001")
    assert "Now banned: route AR001" in steered.stderr
    stopped = laptop(cluster, "stop", name, THERE)
    assert stopped["status"] == "stopped"
    assert stopped["nodes"] >= listed["nodes"] > begun["nodes"]
    assert stopped["bound"] >= begun["bound"]

    fetched = laptop(cluster, "fetch", name, THERE)
    assert fetched == stopped | {"run": f"runs/{name}"}
    result = laptop(cluster, "resume", fetched["run"], "--method=cuts", "--workers=0")
    assert (result["status"], result["cost"]) == ("optimal", optimum)


def test_submitted_case_is_proved_and_fetched(cluster, optimum):
    name = laptop(cluster, "submit", "case", THERE, "--force=AR001")["run"]
    followed = cluster.run("laptop", "airhaul", "status", name, THERE, "--follow")
    assert "Optimal" in followed.stdout
    assert "nodes" in followed.stderr
    result = laptop(cluster, "fetch", name, THERE, "--run=back")
    assert (result["status"], result["cost"]) == ("optimal", optimum)
    assert "AR001" in result["routes"]
    assert cluster.run("laptop", "airhaul", "verify", "case", "back/plan.json").returncode == 0
    logs = list(cluster.home("head").glob("tmp/ray/session_2*/logs/job-driver-airhaul-pack-*"))
    assert logs and not any(b"archive" in log.read_bytes() for log in logs)


def test_submitted_case_keeps_its_rules_and_its_flights(cluster):
    assert cluster.run("laptop", "airhaul", "init", "ruled").returncode == 0
    name = laptop(cluster, "submit", "ruled", THERE)["run"]
    result = laptop(cluster, "status", name, THERE, "--follow")
    assert (result["status"], result["cost"]) == ("optimal", pytest.approx(19203.6858))
    assert (result["flights"]["texas"], result["unserved_cost"]) == (2, pytest.approx(1800))
    laptop(cluster, "fetch", name, THERE, "--run=back")
    assert cluster.run("laptop", "airhaul", "verify", "ruled", "back").returncode == 0


def test_unknown_run_is_refused_by_name(cluster):
    done = cluster.run("laptop", "airhaul", "fetch", "nothing", THERE)
    assert done.returncode == 2
    assert 'no run "nothing"' in done.stderr
    assert not (cluster.home("laptop") / "runs").exists()


@pytest.mark.parametrize("setting", ["RAY_AUTH_TOKEN=wrong", "HOME=/run/home/site"])
@pytest.mark.parametrize("command", ["solve", "submit"])
def test_wrong_or_missing_token_is_named(cluster, example, command, setting):
    done = cluster.run("host1", "env", setting, "airhaul", command, example, f"--address={HEAD}")
    assert done.returncode == 1
    assert "token" in done.stderr
    assert "ray get-auth-token" in done.stderr
    assert "Traceback" not in done.stderr


def test_host_that_is_silent_or_has_no_ray_is_named(cluster, example):
    def check(command, address):
        done = cluster.run("laptop", "airhaul", command, example, f"--address={address}")
        assert done.returncode == 1
        assert f"{address} does not answer" in done.stderr

    cluster.script("cut", "laptop")
    with ThreadPoolExecutor() as pool:  # they mostly wait
        addresses = ["127.0.0.1:6379", HEAD] * 2
        list(pool.map(check, ["solve", "solve", "submit", "submit"], addresses))
    cluster.script("mend", "laptop")


def autoscaler_request(cluster):
    report = cluster.run("head", "ray", "status", "--verbose").stdout
    return sum(map(int, re.findall(r"'CPU': 1[.0]*}: (\d+)\+? from request_resources", report)))


def test_two_jobs_share_the_cluster_and_tell_the_autoscaler(cluster, optimum):
    first = laptop(cluster, "submit", "case", THERE, "--method=paper")["run"]
    wait_for_progress(cluster, first)
    wait_until(lambda: autoscaler_request(cluster) > 2, pause=2)
    second = laptop(cluster, "submit", "case", THERE, "--method=paper")["run"]
    wait_for_progress(cluster, second)
    for name in (first, second) * 2:
        wait_for_progress(cluster, name, nodes_of(cluster, name))

    laptop(cluster, "stop", first, THERE)
    hosts = {"10.77.0.2", "10.77.0.3"}
    folder = cluster.home("head") / "airhaul-runs" / second
    wait_until(lambda: hosts == {w.host for w in airhaul.status(folder).workers}, pause=0.3)
    laptop(cluster, "stop", second, THERE)
    wait_until(lambda: autoscaler_request(cluster) == 0, pause=2)
    finish_by_cuts(cluster, first, optimum)


def stop_a_job_twice_submitted(name):
    """As `ray job stop` would. Submitting a job's id again adds no job."""
    jobs = Jobs(DASHBOARD, print)
    (job,) = [job for job in jobs.all() if job.live and job.id.startswith(name)]
    jobs.submit(job.id, "true", {}, {})
    assert [other for other in jobs.all() if other.id.startswith(name)][-1] == job
    end_job(jobs, job)


def test_run_that_is_stopped_at_once_can_be_resumed_and_stopped_by_ray(cluster, optimum):
    name = laptop(cluster, "submit", "case", THERE, "--method=paper")["run"]
    assert laptop(cluster, "stop", name, THERE)["status"] == "stopped"
    assert laptop(cluster, "status", name, THERE)["status"] == "stopped"
    laptop(cluster, "resume", name, THERE)
    wait_for_progress(cluster, name, nodes_of(cluster, name))
    order = cluster.home("head") / "airhaul-runs" / name / ORDER_FILE
    assert order.exists()
    done = cluster.run("laptop", *command_for(stop_a_job_twice_submitted, name))
    assert done.returncode == 0, done.stderr
    assert not order.exists()


def test_coordinator_ends_with_its_killed_job_and_the_next_look_resumes_the_run(cluster, optimum):
    name = laptop(cluster, "submit", "case", THERE, "--method=paper")["run"]
    wait_for_progress(cluster, name)
    coordinator = (cluster.home("head") / "airhaul-runs" / name / ".lock").read_text().split()[1]
    job = cluster.run("head", "ps", "-o", "ppid=", "-p", coordinator).stdout.strip()
    cluster.run("head", "kill", "-KILL", job)
    wait_until(lambda: cluster.run("head", "ps", "-p", coordinator).returncode, seconds=10)
    wait_until(lambda: laptop(cluster, "status", name, THERE)["status"] == "running")
    wait_for_progress(cluster, name, nodes_of(cluster, name))
    laptop(cluster, "stop", name, THERE)


def test_priced_study_outlives_a_host_and_the_head(cluster):
    home = cluster.home("laptop")
    airhaul.write_example(home / "mine")
    code = (
        "from airhaul import Offer\ndef price(kind, stops): return [Offer(900 * len(stops), 0.5)]"
    )
    (home / "costs.py").write_text(code)
    options = "--review", "--max-changes=1", "--design", "--price=costs.py:price", "--time-limit=40"
    name = laptop(cluster, "submit", "mine", THERE, *options)["run"]
    folder, nodes = cluster.home("head") / "airhaul-runs" / name, wait_for_progress(cluster, name)
    cluster.script("kill", "host2")
    nodes = wait_for_progress(cluster, name, nodes)
    assert airhaul.status(folder).status == "running"
    for host in ("head", "host1"):
        cluster.script("kill", host)
    assert airhaul.status(folder).nodes >= nodes
    for host in ("head", "host1"):
        cluster.script("boot", host)
        cluster.script("ray", host)
    laptop(cluster, "status", name, THERE, "--follow")
    today, one, many = laptop(cluster, "fetch", name, THERE, "--run=back")["rows"]
    assert today["cost"] > one["cost"] >= many["cost"]
    assert airhaul.verify(home / many["run"], home / many["run"]) and airhaul.report(home / "back")


@pytest.mark.parametrize("autoscaler", [1, 2])
def test_run_outlives_its_coordinator_and_the_head_and_waits_for_a_cpu(
    cluster, optimum, autoscaler
):
    name = laptop(cluster, "submit", "case", THERE, "--method=paper")["run"]
    wait_for_progress(cluster, name)
    folder = cluster.home("head") / "airhaul-runs" / name
    cluster.run("head", "kill", "-KILL", (folder / ".lock").read_text().split()[1])
    time.sleep(0.5)
    saved = wait_for_progress(cluster, name, nodes_of(cluster, name))

    # As `ray up` restarts a head. It comes back alone, and has no CPU.
    cluster.run("head", "ray", "stop")
    for host in ("head", "host1", "host2"):
        cluster.script("kill", host)
    for host in ("head", "host1"):
        cluster.script("boot", host)
    cluster.script("ray", "head", RAY_enable_autoscaler_v2=str(autoscaler - 1))
    wait_until(lambda: airhaul.status(folder).status == "running")  # though nobody has asked
    shutil.copytree(cluster.home("laptop") / "case", cluster.home("head") / "case")
    solve = cluster.start("head", "airhaul", "solve", "case", f"--address={HEAD}")
    submitted = cluster.run("laptop", "airhaul", "submit", "case", THERE)
    assert "no free CPU" in submitted.stderr
    wait_until(lambda: "no free CPU" in laptop(cluster, "status", name, THERE)["reason"])
    assert solve.wait(150) == 1
    assert "has no free CPU" in (cluster.home("head") / "errors").read_text()

    for host in ("host1", "laptop"):
        cluster.script("ray", host)
    result = laptop(cluster, "status", submitted.stdout.strip(), THERE, "--follow")
    assert (result["status"], result["cost"]) == ("optimal", optimum)
    wait_for_progress(cluster, name, max(saved, nodes_of(cluster, name)))
    laptop(cluster, "stop", name, THERE)
    finish_by_cuts(cluster, name, optimum)
