"""What the workbench's server refuses, and what it does to the user's files."""

import datetime
import io
import sys
from dataclasses import replace

import openpyxl
import pytest

import airhaul
from airhaul.web import routes
from tests.rules.test_timetables import night
from tests.web.conftest import ORIGIN, TOKEN, Client


@pytest.fixture
def mine(folder):
    airhaul.write_example(folder / "mine")
    return folder / "mine"


def upload(client, files):
    data = {"files": [(io.BytesIO(content), name) for name, content in files.items()]}
    return client.http.post("/api/upload", data=data, headers={"Origin": ORIGIN})


def test_only_the_token_opens_it(client):
    stranger = client.http.application.test_client()
    for address in (
        "/",
        "/?token=wrong",
        "/api/home",
        "/assets/main.js",
        f"/api/home?token={TOKEN}",
    ):
        assert stranger.get(address).status_code == 403
    assert client.get("home").status_code == 200


@pytest.mark.parametrize(
    ("method", "headers"),
    [
        ("GET", {"Host": "example.invalid"}),
        ("GET", {"Host": "localhost.example.invalid"}),
        ("GET", {"Origin": "http://localhost:1"}),
        ("GET", {"Sec-Fetch-Site": "same-site"}),
        ("POST", {"Origin": "null"}),
        ("POST", {}),
    ],
)
def test_another_host_or_page_is_refused_even_with_the_token(client, method, headers):
    address = "/api/home" if method == "GET" else "/api/example"
    answer = client.http.open(
        address, method=method, headers=headers, json={"example": "six-bases"}
    )
    assert answer.status_code == 403 and client.get("home").json["cases"] == []


@pytest.mark.skipif(sys.platform == "win32", reason="it makes symbolic links")
def test_nothing_outside_the_folder_is_read(client, folder, mine):
    airhaul.write_example(outside := folder.parent / "outside")
    (folder / "link").symlink_to(outside)
    (mine / "demand.csv").unlink()
    (mine / "demand.csv").symlink_to(outside / "demand.csv")
    for name in ("../outside", str(outside), "link", "mine", "C:\\outside", "mine/../../outside"):
        for route in ("check", "sheet", "case.xlsx", "run", "report.html"):
            assert client.get(route, name=name, table="demand").status_code == 400
    assert client.get("home").json["cases"] == []


def test_uploads_are_tables_within_a_limit_and_overwrite_nothing(folder, mine, monkeypatch):
    monkeypatch.setattr(routes, "MOST_UPLOAD", 5000)
    client, demand = Client(folder), (mine / "demand.csv").read_bytes()
    assert upload(client, {"demand.csv": demand * 50}).status_code == 413
    assert "not a table" in upload(client, {"costs.py": b"price = 1"}).json["error"]
    names = [upload(client, {"../../Demand.CSV": demand}).json["name"] for _ in range(2)]
    assert names == ["case", "case-2"] and (folder / "case" / "demand.csv").read_bytes() == demand


def test_a_price_function_is_one_that_lies_in_the_folder(client, mine):
    (mine / "costs.py").write_text("def price(aircraft, stops):\n    return []\n")
    assert client.get("case", name="mine").json["prices"] == ["mine/costs.py"]
    answer = client.post("start", {"command": "design", "price": "mine/demand.csv"}, name="mine")
    assert "is no file of this folder that defines price" in answer.json["error"]
    assert client.post("start", {"command": "export"}, name="mine").status_code == 400


def test_edits_reach_the_users_file_only_when_saved(client, folder, mine):
    before = (mine / "demand.csv").read_text()
    assert client.edit("mine", "demand", 1, ["HIF", "MCC", "x"]).json["edited"] == ["demand"]
    assert Client(folder).get("check", name="mine").json["faults"][0]["cell"] == "C2"
    assert (mine / "demand.csv").read_text() == before
    client.edit("mine", "demand", 1, ["HIF", "MCC", "77"])
    assert client.post("draft/save", name="mine").status_code == 200
    assert airhaul.read_case(mine).demand[0].amount == 77


def test_an_edit_made_elsewhere_is_followed_and_never_overwritten(client, folder, mine):
    stale = client.get("sheet", name="mine", table="demand").json["version"]
    client.edit("mine", "demand", 1, ["HIF", "MCC", "77"])
    edit = {"version": stale, "start": 1, "count": 1, "rows": []}
    assert client.post("sheet", edit, name="mine", table="demand").status_code == 409
    for table, old, new in (("demand", "12000", "12001"), ("routes", "gulf", "bay")):
        (mine / f"{table}.csv").write_text((mine / f"{table}.csv").read_text().replace(old, new))
    assert client.post("draft/save", name="mine").status_code == 409
    copy = airhaul.read_case(folder / client.post("draft/copy", name="mine").json["name"])
    assert [row.amount for row in copy.demand[:2]] == [77, 12000] and copy.route("bay")
    assert [row.amount for row in airhaul.read_case(mine).demand[:2]] == [9000, 12001]


def test_a_workbook_is_copied_and_means_the_same(client, folder):
    airhaul.write_case(case := night(), book := folder / "night.xlsx")
    sheets = openpyxl.load_workbook(book)
    sheets["demand"].cell(2, sheets["demand"].max_column).value = datetime.time(21)
    sheets.save(book)
    client.edit("night.xlsx", "aircraft", 1, ["jet", "99.5", "1", "0", "0", "100", "1"])
    assert "never overwritten" in client.post("draft/save", name="night.xlsx").json["error"]
    copy = airhaul.read_case(folder / client.post("draft/copy", name="night.xlsx").json["name"])
    assert copy == replace(case, aircraft=[replace(case.aircraft[0], capacity=99.5)])
    assert airhaul.read_case(book) == case


def test_a_cell_that_looks_like_a_formula_stays_text(client, mine):
    client.edit("mine", "bases", 1, ["HIF", "=1+1", "41.1", "-111.9"])
    client.post("draft/save", name="mine")
    assert "HIF,'=1+1,41.1,-111.9" in (mine / "bases.csv").read_text()
    assert client.get("sheet", name="mine", table="bases").json["rows"][1][1] == "=1+1"


def test_a_drawn_route_is_priced_as_evaluate_would(client, mine):
    drawn = {"aircraft": "L188", "stops": ["HIF", "MCC", "HIF"], "departures": ""}
    today = airhaul.evaluate(mine)
    change = airhaul.evaluate(mine, {**today.flights, "west": 1}).cost - today.cost
    verdict = client.post("try", drawn, name="mine").json["verdict"]
    assert verdict == f"Flying it {'costs' if change > 0 else 'saves'} {abs(change):,.2f} USD."
    far = client.post("try", drawn | {"stops": ["MCC", "WRB", "MCC"]}, name="mine")
    assert "max_leg" in far.json["error"]
