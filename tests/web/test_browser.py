"""The workbench's main paths, in Chromium, against a real server."""

import os
import shutil
import threading
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

import airhaul
from airhaul.web.server import open_server
from benchmarks.browser import CHROMIUM, chromium

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="it needs Chromium")
slow = pytest.mark.slow
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@contextmanager
def workbench(browser, folder, address=None):
    """The opening page. Leaving fails if it raised an error, or asked another server."""
    server, url = open_server(folder, 0, address)
    threading.Thread(target=server.run, daemon=True).start()
    faults, own = [], (url.partition("?")[0], "blob:", "data:")
    with browser.new_context(viewport={"width": 1280, "height": 800}) as context:
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error.stack or error.message))
        page.on("request", lambda one: one.url.startswith(own) or faults.append(one.url))
        page.goto(url)
        try:
            yield page
        finally:
            if shots := os.environ.get("AIRHAUL_SCREENSHOTS"):
                page.screenshot(path=f"{shots}/{folder.parent.name}.png", full_page=True)
            assert faults == []
        assert page.evaluate("document.documentElement.scrollWidth") <= 1280
    server.task_dispatcher.shutdown()
    server.close()


@pytest.fixture
def page(browser, folder):
    with workbench(browser, folder) as page:
        yield page
    for run in folder.glob("runs/*"):
        airhaul.stop(run)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def cell(page, row, column):
    own = page.locator(
        ".tabulator-row",
        has=page.get_by_text(str(row), exact=True).and_(page.locator(".tabulator-row-header")),
    )
    return own.locator(f'[tabulator-field="c{column}"]')


def open_case(page, name):
    page.reload()
    page.get_by_role("link", name=name, exact=True).click()
    expect(page.locator(".problems .standing")).to_be_visible()


def set_options(page, **options):
    page.get_by_text("Options").click()
    for name, value in options.items():
        page.locator(f"[name={name}]").fill(str(value))


def test_two_clicks_lead_from_an_empty_folder_to_a_proved_plan(page, folder):
    expect(page.get_by_text("This folder has no case yet")).to_be_visible()
    page.get_by_role("button", name="six-bases").click()
    press(page, "Solve")
    expect(page.locator(".lead")).to_contain_text("Proved optimal")
    expect(page.frame_locator("iframe").locator("h1")).to_contain_text("to save 6,522.48 USD")
    assert airhaul.verify(folder / "six-bases", folder / "runs" / "six-bases-solve")
    with page.expect_download() as saved:
        press(page, "Download the case")
    shutil.copy(saved.value.path(), folder / "saved.xlsx")
    assert (
        airhaul.read_case(folder / "saved.xlsx").routes
        == airhaul.read_case(folder / "six-bases").routes
    )


@slow
def test_a_table_is_edited_from_the_keyboard_pasted_into_and_undone(page, folder):
    airhaul.write_example(folder / "mine")
    open_case(page, "mine")
    cell(page, 2, 2).click()
    page.keyboard.type("lots\n")
    expect(cell(page, 2, 2)).to_contain_class("faulty")
    expect(page.get_by_role("button", name="Solve")).to_be_disabled()
    page.keyboard.press("Control+z")
    expect(page.locator(".problems")).to_contain_text("No problems")
    cell(page, 16, 0).click()
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate(r"""navigator.clipboard.writeText('FFO\tMCC\t5\r\nTIK\tFFO\t"7"\r\n')""")
    page.keyboard.press("Control+v")
    expect(page.locator(".problems")).to_contain_text("16 demands")
    press(page, "Save")
    expect(page.get_by_text("Type in a cell")).to_be_visible()
    amounts = [row.amount for row in airhaul.read_case(folder / "mine").demand]
    assert (amounts[0], *amounts[-2:]) == (9000, 5, 7)


@slow
def test_an_upload_is_asked_for_its_column_and_its_decimal_mark(page):
    content = b'From,To,Freight,Mail,product\nDEL,BOM,"1,234",3,<img src=x onerror=alert(1)>\n'
    page.locator("[type=file]").set_input_files(
        {"name": "demand.csv", "mimeType": "text/csv", "buffer": content}
    )
    page.get_by_label("The amount is in the column").select_option(label="Freight")
    press(page, "Use")
    page.get_by_label("The decimal mark is").select_option("point")
    press(page, "Use")
    expect(page.locator(".problems")).to_contain_text("1 demand of 1,234")
    expect(cell(page, 2, 4)).to_have_text("<img src=x onerror=alert(1)>")


@slow
def test_a_route_is_drawn_on_the_map_priced_and_added(page, folder):
    airhaul.write_example(folder / "mine")
    open_case(page, "mine")
    page.get_by_label("Aircraft").last.select_option("L188")
    page.locator(".map").scroll_into_view_if_needed()
    for stops, base in enumerate(("TIK", "WRB"), start=1):
        at = page.evaluate(
            "name => document.querySelector('.map').data.at(-1).text.indexOf(name)", base
        )
        box = page.locator(".map .trace").last.locator(".point").nth(at).bounding_box()
        page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, delay=50)
        expect(page.locator(".drawn")).to_have_text(("TIK", "TIK → WRB → TIK")[stops - 1])
        page.wait_for_timeout(400)  # or the next click would be a double one
    expect(page.locator(".drawing")).to_contain_text("Flying it costs")
    press(page, "Add to the routes")
    press(page, "Save")
    expect(page.get_by_text("Type in a cell")).to_be_visible()
    assert airhaul.read_case(folder / "mine").routes[-1].stops == ("TIK", "WRB", "TIK")


@slow
def test_a_search_is_steered_outlives_the_server_and_is_stopped_and_resumed(
    browser, folder, example
):
    shutil.copytree(example, folder / "big")
    run = folder / "runs" / "big-design"
    with workbench(browser, folder) as page:
        open_case(page, "big")
        set_options(page, workers=0, time_limit=200)
        press(page, "Design")
        page.locator("#route-list button", has_text="R001").click()
        press(page, "Force R001")
        expect(page.locator(".notes")).to_contain_text("Now forced: route R001")
    try:
        assert airhaul.status(run).status == "running"
        with workbench(browser, folder) as page:
            page.get_by_role("link", name="runs/big-design").last.click()
            press(page, "Stop")
            expect(page.locator(".lead")).to_contain_text("Best found")
            assert "R001" in airhaul.status(run).routes
            press(page, "Resume")
            expect(page.locator(".lead")).to_contain_text("Searching")
            expect(page.locator("#progress-chart .trace").first).to_be_visible()
    finally:
        airhaul.stop(run)


@slow
def test_a_study_is_run_and_runs_are_compared(page, folder):
    airhaul.write_example(folder / "mine")
    airhaul.solve(folder / "mine", run=folder / "typed", workers=0)
    open_case(page, "mine")
    press(page, "Review today's network")
    expect(page.locator(".lead")).to_contain_text("Every row has ended")
    expect(page.frame_locator("iframe").locator("#saving-chart")).to_be_visible()
    page.get_by_role("link", name="All cases and runs").click()
    for name in ("typed", "runs/mine-review"):
        page.get_by_label(f"Compare {name}").check()
    press(page, "Compare")
    expect(page.frame_locator("iframe").locator("td", has_text="typed").first).to_be_visible()


@slow
def test_a_proof_is_checked_at_a_press_and_its_certificate_downloaded(page, folder):
    airhaul.write_example(folder / "mine")
    airhaul.solve(folder / "mine", run=folder / "typed", workers=0)
    page.reload()
    page.get_by_role("link", name="typed").last.click()
    press(page, "Check the proof")
    expect(page.locator(".lead")).to_contain_text("Proof checked")
    expect(page.frame_locator("iframe").locator(".proof").first).to_contain_text("Proof checked")
    with page.expect_download() as download:
        press(page, "Download the certificate")
    verdict = airhaul.verify(folder / "mine", folder / "typed", proof=download.value.path())
    assert verdict.proved_bound == pytest.approx(verdict.cost)


@slow
def test_a_table_of_100000_rows_draws_only_what_is_in_view(page, folder):
    (folder / "long").mkdir()
    rows = ["origin,destination,amount", *["DEL,BOM,1"] * 99_998, "DEL,BOM,many"]
    (folder / "long" / "demand.csv").write_text("\n".join(rows))
    open_case(page, "long")
    page.locator(".problems .fault button").click()
    expect(cell(page, 100_000, 2)).to_contain_class("faulty")
    assert page.locator(".tabulator-row").count() < 200
    page.keyboard.type("2\n")
    expect(page.locator(".problems")).to_contain_text("1 demand of 100,000")


def test_a_run_that_is_gone_is_said_to_be(page):
    page.goto(page.url.partition("#")[0].partition("?")[0] + "#run/gone")
    expect(page.get_by_text('There is no "gone" in this folder')).to_be_visible()
