"""Each kind of run goes to the head of `mock_ray`, is resumed there, and comes back whole."""

import json
import sys
from pathlib import Path

import pytest

import airhaul
from airhaul import InputError, Offer
from airhaul.cases.files.example import example_with_rules
from airhaul.cluster.bundle import PRICE_FILE
from tests.cases.test_commands import run
from tests.designs.test_timetables import in_tmp_path, untimed  # noqa: F401
from tests.web.conftest import Client

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="the mock's jobs need Linux"),
    pytest.mark.usefixtures("no_token"),
]
QUICK = {"workers": 0, "node_limit": 600}


def price(aircraft, stops):
    return [Offer(900 * len(stops), 0.5)]


def carried_out(ray, name):
    """Do what the job's coordinator would, with the price function that it is given, and fetch."""
    folder = ray.runs / name
    ray.wait_for_starts(name, 1)
    is_priced = (folder / PRICE_FILE).exists()
    assert is_priced == any(one.startswith("--price") for one in ray.starts(name)[0])
    there = airhaul.resume(
        folder, price=f"{folder / PRICE_FILE}:price" if is_priced else None, **QUICK
    )
    ray.end(name, 0)
    here = ray.service().fetch(name, "back")
    assert (here.status, here.cost) == (there.status, there.cost) and not Path(
        "back", PRICE_FILE
    ).exists()
    return here


@pytest.mark.parametrize("is_begun", [False, True])
def test_a_design_is_submitted_as_a_design(ray, is_begun):
    source, options = example_with_rules(), {"command": "design", "max_legs": 3}
    if is_begun:
        source, options = (
            airhaul.design(source, out="mine", price=price, workers=0, node_limit=50).run,
            {},
        )
        with pytest.raises(InputError, match="Give it again"):
            ray.service().submit(source)
    result = carried_out(ray, str(ray.service().submit(source, price=price, **options).run))
    assert airhaul.RunHandle("back").kind() == "designed" and airhaul.verify("back", "back")
    assert result.cost < airhaul.solve(example_with_rules(), workers=0).cost


def test_a_schedule_is_submitted_from_the_command_line(ray):
    airhaul.write_case(untimed(), "case")
    name = json.loads(run("submit", "case", "--schedule", "--address", ray.url, "--json").stdout)[
        "run"
    ]
    assert carried_out(ray, name).status == "optimal" and airhaul.verify("back", "back")
    refused = run("submit", "case", "--max-legs=3", "--address", ray.url)
    assert refused.exit_code == 2 and "--max-legs is not for solve" in refused.output


@pytest.mark.parametrize("is_begun", [False, True])
def test_a_study_goes_with_its_rows(ray, is_begun):
    case = example_with_rules()
    if is_begun:
        result = ray.service().submit(airhaul.whatif(case, out="mine", workers=0, node_limit=2).run)
        assert len(list((ray.runs / result.run).glob("0*/snapshot.msgpack"))) == len(result.rows)
    else:
        result = ray.service().submit(case, command="whatif")
    rows = carried_out(ray, str(result.run)).rows
    costs = [row.cost for row in airhaul.whatif(case, workers=0).rows]
    assert [row.cost for row in rows] == pytest.approx(costs) and airhaul.report("back")
    assert [row.cost for row in ray.service().status(result.run).rows] == pytest.approx(costs)


def test_a_submitted_run_is_steered_by_names_and_by_a_plan(ray):
    best = airhaul.solve(case := example_with_rules(), run="here", ban="west", workers=0)
    name = str(ray.service().submit(case).run)
    assert "Now banned: route west" in run("steer", name, "--ban=west", "--address", ray.url).output
    assert ray.service().steer(name, start="here/plan.json").cost == pytest.approx(best.cost)
    with pytest.raises(InputError, match='route "wset" is not in the case'):
        ray.service().steer(name, ban=["wset"])


def test_the_workbench_submits_shows_steers_and_fetches(ray, tmp_path):
    airhaul.write_example(tmp_path / "work" / "mine")
    client = Client(tmp_path / "work", ray.url)
    name = client.post("start", {"command": "solve", "cluster": True}, name="mine").json["name"]
    assert [run["name"] for run in client.get("cluster").json["runs"]] == [name]
    assert (
        "Now banned"
        in client.post("steer", {"option": "ban", "route": "gulf"}, name=name).json["notes"][0]
    )
    shown = client.get("run", name=name).json
    assert (shown["status"], shown["statuses"]) == ("running", {"gulf": "banned"})
    assert client.post("stop", name=name).status_code == 200
    assert airhaul.read_run(
        tmp_path / "work" / client.post("fetch", name=name).json["name"]
    ).banned == ("gulf",)
