import html
import json
import zipfile
from importlib.resources import files

import openpyxl
import pytest
from click.testing import CliRunner
from python_calamine import CalamineWorkbook

import airhaul
from airhaul.cases.files.writer import write_case
from airhaul.reports import workbook
from airhaul.reports.text import short_report
from airhaul_cli.main import airhaul as command
from tests.reports import cases


@pytest.fixture
def run(tmp_path):
    return airhaul.evaluate(cases.bottleneck(), run=tmp_path / "run").run


def invoke(*arguments):
    return CliRunner().invoke(command, list(map(str, arguments)))


def test_the_page_goes_into_the_run_folder_and_replaces_an_earlier_one(run):
    for _ in range(2):
        assert invoke("report", run).output == f"Wrote {run / 'report.html'}\n"
    assert "Fly 4 routes at a cost of 397.00" in (run / "report.html").read_text()


def test_the_workbook_has_the_tables_of_the_page(run, tmp_path):
    page = airhaul.report(run).read_text()
    data = json.loads(page.split('type="application/json">')[1].split("</script>")[0])
    book = openpyxl.load_workbook(airhaul.report(run, tmp_path / "report.XLSX"))
    assert book.sheetnames == ["Summary", "Routes", "Routes to bid", "Legs", "Bases", "Shipments"]
    assert dict(book["Summary"].values)["Cost"] == 397
    for sheet, table in zip(book.worksheets[1:], data["tables"].values(), strict=True):
        heading, *rows = map(list, sheet.values)
        assert heading == [column["title"] for column in table["columns"]]
        assert rows == [[None if cell == "" else cell for cell in row] for row in table["rows"]]


def test_a_table_too_long_for_a_sheet_goes_on_in_another(run, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 3)
    book = openpyxl.load_workbook(airhaul.report(run, tmp_path / "report.xlsx"))
    names = [row[0] for sheet in ("Bases", "Bases 2") for row in book[sheet].values]
    assert names == ["Base", "A", "B", "C", "Base", "D", "E"]


@pytest.mark.parametrize("letters", ["long name ", "\U0001f6eb" * 10, "_x0041_abc"])
def test_no_text_is_cut_at_the_size_of_a_cell(tmp_path, letters):
    names = [f"{letters * 19}{number}" for number in range(200)]
    case = airhaul.Case(
        aircraft=[airhaul.Aircraft("van", 10, 1, 1)],
        distances=[airhaul.Distance("A", "B", 1)],
        routes=[airhaul.Route(name, "van", "A B") for name in names],
        demand=[airhaul.Demand("A", "B", 1)],
    )
    path = airhaul.report(airhaul.evaluate(case, run=tmp_path / "run"), tmp_path / "report.xlsx")
    book = CalamineWorkbook.from_path(path)
    summary = book.get_sheet_by_name("Summary").to_python()
    heading, base, _ = book.get_sheet_by_name("Bases").to_python()
    for cells, title in ((summary, "Routes to fly"), (zip(heading, base, strict=True), "Routes")):
        pieces = [text for label, text in cells if label.startswith(title)]
        assert "".join(pieces) == ", ".join(names)
        assert all(piece.endswith(", ") for piece in pieces[:-1])
        assert max(len(piece.encode("utf-16-le")) for piece in pieces) <= 2 * 32_767


def test_names_stay_text_in_the_workbook(tmp_path):
    result = airhaul.evaluate(cases.hostile(), run=tmp_path / "=1+1")
    path = airhaul.report(result, tmp_path / "report.xlsx")
    assert [row[0] for row in openpyxl.load_workbook(path)["Bases"].values][1:] == cases.HOSTILE
    with zipfile.ZipFile(path) as book:
        assert not any(b"<f>" in book.read(name) for name in book.namelist())


def test_a_case_workbook_is_not_overwritten_unasked(run, tmp_path):
    path = tmp_path / "case.xlsx"
    write_case(cases.bottleneck(), path)
    before = path.read_bytes()
    refused = invoke("report", run, "--out", path)
    assert (refused.exit_code, path.read_bytes()) == (2, before)
    assert "--overwrite" in refused.output
    assert invoke("report", run, "--out", path, "--overwrite").exit_code == 0
    assert invoke("report", run, "--out", path).exit_code == 0


@pytest.mark.parametrize(
    ("out", "cause"),
    [("report.pdf", ".xlsx"), ("plan.json/report.html", "Cannot write"), (".", ".html")],
)
def test_a_wrong_place_is_refused_with_its_cause(run, out, cause):
    result = invoke("report", run, "--out", run / out)
    assert result.exit_code == 2
    assert cause in result.output


def test_a_folder_that_is_no_run_is_refused(example):
    result = invoke("report", example)
    assert result.exit_code == 2
    assert "not a run" in result.output


def test_an_edited_plan_is_refused_and_the_cure_works(run):
    plan = json.loads((run / "plan.json").read_text())
    del plan["shipments"][0]
    (run / "plan.json").write_text(json.dumps(plan))
    refused = invoke("report", run)
    assert refused.exit_code == 2
    assert "Move the file away" in refused.output
    (run / "plan.json").unlink()
    assert "at a cost of 397.00" in airhaul.report(run).read_text()


@pytest.mark.parametrize("name", ["report.html", "report.xlsx"])
def test_an_empty_case_has_a_report(tmp_path, name):
    result = airhaul.evaluate(airhaul.Case(), run=tmp_path / "run")
    assert airhaul.report(result, tmp_path / name).stat().st_size > 1000


def test_a_result_without_a_folder_is_refused():
    with pytest.raises(airhaul.InputError, match="no run folder"):
        airhaul.report(airhaul.evaluate(cases.bottleneck()))


def test_evaluate_prints_full_and_underused_legs_and_the_cost(tmp_path):
    write_case(cases.bottleneck(), tmp_path / "case")
    output = invoke("evaluate", tmp_path / "case", "--run", tmp_path / "run").stdout
    lines = [" ".join(line.split()) for line in output.splitlines()]
    assert lines[lines.index("Full legs: 4 of 5") + 2] == "first 1 A B 100 100 0"
    assert lines[lines.index("Underused legs (below 25%): 1 of 5") + 2] == "direct 1 A C 20 100 20%"
    assert "Cost: 397.00 (fixed 77, variable 320.00)" in lines


def test_names_stay_text_in_the_terminal():
    case = cases.hostile()
    output = short_report(case, airhaul.evaluate(case).plan)
    assert all(name in output for name in (*cases.HOSTILE[:2], *cases.HOSTILE[-3:]))
    case = cases.circuit({"[red]": (0, 0), ":smile:": (1, 1)})
    assert "[red]  :smile:" in short_report(case, airhaul.evaluate(case).plan)


def test_a_page_with_land_outlines_carries_their_whole_licence(run, tmp_path):
    credit = (files("airhaul.reports") / "assets" / "land-credit.txt").read_text()
    mapped = airhaul.report(airhaul.evaluate(cases.pacific(), run=tmp_path / "mapped"))
    page = html.unescape(mapped.read_text())
    paragraphs = credit[credit.index("Copyright") :].split("\n\n")
    assert len(paragraphs) == 3 and all(paragraph in page for paragraph in paragraphs)
    assert "world-atlas" not in airhaul.report(run).read_text()
