"""The page in Chromium, offline. `opened` fails on any script error or request."""

import collections
import dataclasses
import itertools
import re

import pytest

import airhaul
from airhaul import Demand
from airhaul.rules.registry import RULES
from airhaul.runs.store.folder import RunFolder
from airhaul.runs.store.view import open_run
from benchmarks.browser import CHROMIUM, chromium, opened
from tests.plans.networks import RULED_FLIGHTS, ruled_case
from tests.reports import cases
from tests.rules.cases import GivenLimits, network
from tests.runs.test_planning import today, with_peak

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="chromium is not on PATH")


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture(scope="module")
def page(browser, proved):
    """Shared, since it takes a second to open: tests undo their filters."""
    with opened(browser, airhaul.report(proved)) as shown:
        yield shown


@pytest.fixture
def evaluated(browser, tmp_path):
    return lambda case: opened(browser, airhaul.report(airhaul.evaluate(case, run=tmp_path / "r")))


def cells(page, section, column):
    return page.locator(f"#{section} tbody td.{column}").all_text_contents()


def traces(page, name, plot="map"):
    script = "([plot, name]) => byId(plot).data.filter((trace) => trace.name === name)"
    return page.evaluate(script, [plot, name])


def labels(page):
    return list(filter(str.strip, page.locator("#map .textpoint").all_text_contents()))


def test_the_answer_comes_first(page, proved):
    answer = page.locator("main > section").first.inner_text()
    for fact in ("Fly 17 routes", "103,430.87", "94,627.35", "8,803.51", "Proved optimal"):
        assert fact in answer
    assert page.locator(".chips button").all_text_contents() == list(proved.routes)


def test_the_map_draws_land_and_names_bases(page):
    assert page.locator("#map .js-fill").first.bounding_box()["width"] > 500
    assert {"HIF", "WRB"} <= set(labels(page))


def test_the_map_has_one_line_for_each_pair_of_bases_as_wide_as_its_cargo(page, proved):
    cargo = collections.Counter()
    for leg in proved.plan.legs:
        cargo[frozenset((leg.origin, leg.destination))] += leg.load
    widths = [a["line"]["width"] for a in traces(page, "routes") for x in a["x"] if x is None]
    assert widths == pytest.approx(
        [10 * one / max(cargo.values()) for one in sorted(cargo.values())], abs=2
    )


def test_zooming_names_the_bases_in_view(page):
    page.evaluate("Plotly.relayout('map', {'xaxis.range': [-124, -119], 'yaxis.range': [37, 40]})")
    assert {"MCC", "BAB", "SUU"} <= set(labels(page))
    assert "WRB" not in labels(page)
    page.click("#all-routes")
    assert "WRB" in labels(page)


def test_labels_come_back_when_a_narrow_window_is_widened(page):
    wide = labels(page)
    for width, fits in ((400, "< 400"), (1320, "> 800")):
        page.set_viewport_size({"width": width, "height": 950})
        page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
        assert page.evaluate(f"byId('map').layout.width {fits}")
    assert sorted(labels(page)) == sorted(wide)


def test_choosing_a_route_shows_its_legs(page):
    page.click("#route-list button:has-text('R003')")
    hops = ["WRB → VPS", "VPS → BIX", "BIX → AEX", "AEX → CBM", "CBM → WRB"]
    assert page.locator("#route-legs .hop").all_text_contents() == hops
    assert traces(page, "numbers")[0]["text"] == ["1", "2", "3", "4", "5"]
    page.click("#all-routes")
    assert page.locator("#route-legs").count() == 0


def test_a_click_on_the_map_chooses_the_route(page):
    page.locator("#map").scroll_into_view_if_needed()
    box = page.locator("#map .point[style*='rgb(180, 35, 24)']").first.bounding_box()
    page.mouse.move(box["x"] + 3, box["y"] + 3)
    page.wait_for_selector("#map .hovertext:has-text('full')")
    page.mouse.click(box["x"] + 3, box["y"] + 3)
    assert page.locator("#route-legs .badge.full").first.inner_text() == "full"
    page.click("#all-routes")


def test_tables_sort_by_value_over_all_their_pages(page, proved):
    amounts = sorted(shipment.amount for shipment in proved.plan.shipments)
    for expected in (amounts[::-1], amounts):
        page.click("#shipments th button:text-is('Amount')")
        shown = [float(cell.replace(",", "")) for cell in cells(page, "shipments", "amount")]
        assert shown == pytest.approx(expected[:20], abs=0.5)
    page.click("#shipments button:text-is('Next')")
    assert page.inner_text("#shipments .count") == f"21 to 40 of {len(amounts):,} rows"


def test_tables_filter_by_text_number_and_state(page, proved):
    legs = proved.plan.legs
    page.select_option("#legs [aria-label='Filter by State']", "full")
    full = sum(leg.load > leg.capacity - 1e-6 for leg in legs)
    assert cells(page, "legs", "state") == ["full"] * full
    page.select_option("#legs [aria-label='Filter by State']", "")
    page.fill("#legs [aria-label='Filter by From']", "wrb")
    page.fill("#legs [aria-label='Filter by Load']", "> 20,000")
    expected = [leg.destination for leg in legs if leg.origin == "WRB" and leg.load > 20_000]
    assert cells(page, "legs", "destination") == expected != []
    for box in page.locator("#legs .filters input").all():
        box.fill("")


def test_the_chart_ends_at_the_result(page, proved):
    cost, bound = page.evaluate("byId('progress-chart').data.map((trace) => trace.y.at(-1))")
    assert (cost, bound) == pytest.approx((proved.cost, proved.bound))


def test_paper_gets_every_leg_and_nothing_wider_than_the_sheet(page, proved):
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert len(cells(page, "legs", "load")) == len(proved.plan.legs)
    assert "The workbook has them all" in page.inner_text("#shipments .count")
    for selector in ("section > div table", ".plot-container .svg-container"):
        assert max(part.bounding_box()["width"] for part in page.locator(selector).all()) <= 680
    page.emulate_media(media="null")
    assert 3 <= len(re.findall(rb"/Type /Page\b", page.pdf())) <= 12
    assert len(cells(page, "legs", "load")) == 20


@pytest.mark.slow
def test_a_split_demand_shows_each_way_on_a_diagram(evaluated):
    with evaluated(cases.bottleneck()) as page:
        assert page.inner_text("#network h2") == "Diagram"
        assert set("ABCDE") <= set(labels(page))
        assert page.inner_text("#ways h3") == "120 from A to C, split 2 ways"
        rides = page.locator("#ways li").all_text_contents()
        assert rides == ["Load on firstA 1 B", "Change to secondB 2 C", "Load on directA 3 C"]
        page.click("#swap")
        assert page.inner_text("#ways") == "There is no demand from C to A."
        page.select_option("#destination", label="E")
        assert page.inner_text("#ways h3") == "10 from C to E"
        page.click("#shipments .link:has-text('direct')")
        assert "from A to C" in page.inner_text("#ways h3")


@pytest.mark.slow
def test_legs_cross_the_date_line_the_short_way(evaluated):
    with evaluated(cases.pacific()) as page:
        longitudes = list(filter(None, traces(page, "routes")[0]["x"]))
        assert 140 < min(longitudes) < max(longitudes) < 211


@pytest.mark.slow
def test_a_leg_that_leaves_the_map_comes_in_at_the_other_edge(evaluated):
    with evaluated(cases.round_the_world()) as page:
        longitudes = [x for trace in traces(page, "routes") for x in trace["x"]]
        assert longitudes.count(None) == 4  # lines, for three legs
        steps = itertools.pairwise(longitudes)
        assert max(abs(a - b) for a, b in steps if None not in (a, b)) < 30


def test_names_stay_text(browser, tmp_path):
    result = airhaul.evaluate(cases.hostile(), run=tmp_path / "<i>run")
    with opened(browser, airhaul.report(result)) as page:
        assert cells(page, "bases", "base") == cases.HOSTILE
        assert set(cases.HOSTILE) <= set(labels(page))
        page.click(".chips button")
        assert page.inner_text("#route-legs .hop") == " → ".join(cases.HOSTILE[:2])
        page.evaluate(
            "Plotly.Fx.hover('map', [{curveNumber: byId('map').data.length - 1, pointNumber: 0}])"
        )
        assert cases.HOSTILE[0] in page.text_content("#map .hovertext")
        assert page.title() == "<i>run: airhaul report"
        assert (page.locator("script").count(), page.locator("img").count()) == (3, 0)


@pytest.mark.slow
def test_a_search_is_charted_over_all_restarts_and_while_it_runs(browser, example, tmp_path):
    first = airhaul.solve(example, run=tmp_path / "run", method="paper", node_limit=3, workers=0)
    second = airhaul.resume(first.run, node_limit=3, workers=0)
    with opened(browser, airhaul.report(second)) as page:
        assert page.inner_text(".standing") == "Stopped, not proved"
        seconds = page.evaluate("byId('progress-chart').data[1].x")
        assert seconds == sorted(seconds)
        assert seconds[-1] == pytest.approx(first.seconds + second.seconds, rel=0.05)
    with RunFolder(first.run).hold() as folder:
        snapshot = folder.read_snapshot(None)
        snapshot.result = dataclasses.replace(snapshot.result, status="running")
        folder.write_snapshot(snapshot)
        assert "Still searching" in airhaul.report(first.run).read_text()


@pytest.mark.slow
def test_a_run_stopped_before_any_plan_shows_its_candidates(browser, example, tmp_path):
    result = airhaul.solve(example, run=tmp_path / "run", time_limit=1e-9, workers=0)
    with opened(browser, airhaul.report(result)) as page:
        assert page.inner_text("h1") == "No plan has been found yet"
        assert page.locator("#route-list button").count() == 25


@pytest.mark.slow
def test_an_infeasible_run_shows_the_cause(browser, tmp_path):
    case = dataclasses.replace(cases.bottleneck(), demand=[Demand("A", "C", 500)])
    result = airhaul.solve(case, run=tmp_path / "run", workers=0)
    with opened(browser, airhaul.report(result)) as page:
        assert page.inner_text("h1") == "The demand cannot be carried"
        assert result.reason in page.inner_text("#answer")
        assert cells(page, "bases", "loaded")[0] == "500"


@pytest.mark.slow
def test_a_plan_that_flies_nothing_is_a_page_too(browser, tmp_path):
    case = dataclasses.replace(cases.pacific(), demand=[])
    result = airhaul.solve(case, run=tmp_path / "run", workers=0)
    with opened(browser, airhaul.report(result)) as page:
        assert page.inner_text("h1") == "Fly 0 routes at a cost of 0.00"


@pytest.mark.slow
def test_a_design_says_what_is_proved_and_what_is_not(browser, tmp_path):
    result = airhaul.design(cases.pacific(), out=tmp_path / "design", time_limit=1, workers=0)
    with opened(browser, airhaul.report(result)) as page:
        assert page.inner_text(".standing") != "Proved optimal"
        assert "among the design's" in page.inner_text("#progress")
        assert cells(page, "routes", "route") == list(open_run(result.run).plan.routes)


def test_the_page_shows_the_rules_and_traces_cargo_left_behind(browser, tmp_path):
    case = ruled_case(standard={"origin": "C", "destination": "A"})
    result = airhaul.evaluate(case, RULED_FLIGHTS, run=tmp_path / "run")
    with opened(browser, airhaul.report(result)) as page:
        assert page.locator(".chips button").all_inner_texts() == ["loop × 2", "spur"]  # noqa: RUF001
        assert "Unserved cost\n1,500.00" in page.inner_text(".figures.parts")
        assert "2 flights" in page.inner_text("#route-list")
        assert cells(page, "fleets", "remark") == ["none to spare"]
        page.click("#left td.why button")
        words = "Nothing is carried from C to A. 30 left behind no way:"
        assert " ".join(page.inner_text("#ways").split()).startswith(words)
        page.click("#deadlines td.time button:has-text('2.5')")
        assert "no transfer · distance 2 · time 2.500 · max time 2.500" in page.inner_text("#ways")


def test_the_page_leads_with_the_changes_and_shows_one_scenario_at_a_time(browser, tmp_path):
    case = with_peak(routes=[dataclasses.replace(one, max_flights=2) for one in today().routes])
    case = dataclasses.replace(
        case, demand=[*case.demand[:2], Demand("A", "B", 70, scenario="peak")]
    )
    with opened(
        browser, airhaul.report(airhaul.solve(case, run=tmp_path / "r", workers=0))
    ) as page:
        assert page.inner_text("h1") == "Add 1 flight and drop 2 flights to save 100.00 (23.3%)"
        assert cells(page, "changes", "change") == ["add 1", "drop 1", "drop 1"]
        assert cells(page, "legs", "load") == ["10", "20", "0"]
        page.select_option("#scenario", "peak")
        assert cells(page, "legs", "load") == ["80", "20", "0"]
        assert page.inner_text("#legs h2") == "Legs: peak" and "from B to C" in page.inner_text(
            "#ways"
        )
        page.click("#scenarios button.link >> text=usual")
        assert cells(page, "shipments", "amount") == ["20", "10"]


def test_units_products_and_yearly_figures_are_shown(evaluated):
    with evaluated(cases.labelled()) as page:
        for section, facts in {
            "#answer": ["a cost of 460.00 EUR", "115,000.00 EUR", "75,000.00 EUR a year"],
            "#legs thead": ["Distance (km)", "Load (t)", "saves (EUR/t)"],
            "#ways": ["100 t from A to B", "express", "distance 100 km", "time 50 min", "standard"],
        }.items():
            assert [fact for fact in facts if fact not in page.inner_text(section)] == []
        assert cells(page, "shipments", "product") == ["express", "standard"]
        assert "mile" not in page.inner_text("main")


@pytest.mark.slow
def test_a_new_rule_on_flights_gets_a_section(browser, tmp_path):
    RULES.append(GivenLimits({"H": (1, 2)}))
    try:
        path = airhaul.report(airhaul.evaluate(network(), {"hub": 3}, run=tmp_path / "run"))
    finally:
        RULES.pop()
    with opened(browser, path) as page:
        assert page.locator("nav a[href='#landings']").text_content() == "Limits on landings"
        row = page.locator("#landings tbody td").all_text_contents()
        assert row == ["H", "3", "1", "2", "150%", "too many"]
