"""The page and the workbook of a comparison."""

import openpyxl
import pytest

import airhaul
from airhaul.cases.files.example import example_with_rules
from benchmarks.browser import CHROMIUM, chromium, opened
from tests.reports import cases
from tests.reports.test_page import cells, traces

needs_browser = pytest.mark.skipif(CHROMIUM is None, reason="chromium is not on PATH")


@pytest.fixture(scope="module")
def review(tmp_path_factory):
    out = tmp_path_factory.mktemp("studies") / "review"
    return airhaul.review(example_with_rules(), max_changes=2, out=out, workers=0)


@pytest.mark.slow
@needs_browser
def test_a_review_leads_with_the_money_and_maps_any_two_rows(review):
    saving = review.rows[0].cost - review.rows[2].cost
    with chromium() as browser, opened(browser, airhaul.report(review)) as page:
        words = f"2 changes save {saving:,.2f} USD a day, or {365 * saving:,.2f} USD a year"
        assert page.inner_text("h1") == words
        assert cells(page, "rows", "row") == ["today", "1", "2", "any"]
        bars = page.evaluate("byId('saving-chart').data[0].y")
        assert bars == pytest.approx([-row.difference for row in review.rows[1:]])
        assert page.locator("#route-list b").all_inner_texts() == ["west", "texas", "pacific"]
        assert traces(page, "dropped")[0]["x"].count(None) == 4
        page.select_option("#before", label="any")
        assert page.inner_text("#route-list") == "The flights are the same."
        page.select_option("#after", label="today")
        assert page.locator("#route-list .mark").all_inner_texts() == [
            "added",
            "dropped",
            "dropped",
        ]


def test_the_workbook_has_the_same_tables(review, tmp_path):
    book = openpyxl.load_workbook(airhaul.report(review, tmp_path / "review.xlsx"))
    assert book.sheetnames[1:] == [
        *("Side by side", "Costs and their parts", "Changes", "Fleets", "Left behind"),
        *("Full legs", "Search"),
    ]
    parts = list(book["Costs and their parts"].values)[1:]
    assert [sum(row[2:6]) for row in parts] == pytest.approx([row.cost for row in review.rows])


@needs_browser
@pytest.mark.slow
def test_runs_of_different_cases_and_without_a_plan_can_be_compared(tmp_path):
    runs = [
        airhaul.evaluate(cases.hostile(), run=tmp_path / "<i>one"),
        airhaul.evaluate(cases.bottleneck(), run=tmp_path / "two"),
        airhaul.evaluate(cases.bottleneck(), ["direct"], run=tmp_path / "other" / "two"),
    ]
    airhaul.compare(runs, out=tmp_path / "page.html")
    with chromium() as browser, opened(browser, tmp_path / "page.html") as page:
        assert cells(page, "rows", "remark") == ["", "", "no plan exists"]
        assert (
            cells(page, "rows", "row")[2] == "other/two"
            and page.locator("main i:not(.line)").count() == 0
        )


def test_a_directors_figures_and_the_routes_to_bid(tmp_path):
    """By hand: 100 t fly the first of three legs, each of 100 km and 50 min."""
    result = airhaul.evaluate(cases.labelled(), run=tmp_path / "run")
    book = openpyxl.load_workbook(airhaul.report(result, tmp_path / "report.xlsx"))
    summary, (heading, bid) = dict(book["Summary"].values), book["Routes to bid"].values
    assert summary["Cost for each unit (EUR/t)"] == pytest.approx(4.6)
    assert summary["Cost for each unit-distance (EUR/t-km)"] == pytest.approx(0.046)
    assert (summary["Load factor"], summary["Block hours"]) == pytest.approx((1 / 3, 2.5))
    bid = dict(zip(heading, bid, strict=True))
    assert (bid["Flights a year"], bid["Payload needed (t)"]) == (250, 100)
