"""How quickly the report's page answers with more than 6,000 shipments.

    python -m benchmarks.report_page [--screenshot docs/report.png]
    python -m benchmarks.report_page --screenshot docs/designed.png --map RUN

Each action is timed in the page, up to the next frame; the figure is the median of five.
"""

import argparse
import statistics
import tempfile
import time
from pathlib import Path

import airhaul
from benchmarks.browser import CHROMIUM, chromium, opened
from benchmarks.maker import make_case

EXAMPLE = Path(__file__).parent.parent / "examples" / "afb60-r25"
REPEATS = 5
ACTIONS = {
    "sort the shipments by way": "document.querySelectorAll('#shipments th button')[3].click()",
    "filter them": """
        const box = document.querySelectorAll('#shipments .filters input')[2];
        box.value = `> ${turn}`;
        box.dispatchEvent(new Event('input'))""",
    "choose a route": "document.querySelectorAll('#route-list button')[turn].click()",
    "trace a shipment": "document.querySelectorAll('#shipments .link')[turn].click()",
}
TIMED = """async (turn) => {
    const began = performance.now();
    ACTION;
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    return performance.now() - began;
}"""


def measure(folder: Path) -> None:
    result = airhaul.evaluate(make_case("mesh", 100, 60, seed=1), run=folder / "large")
    assert result.plan is not None and len(result.plan.shipments) >= 6000
    began = time.perf_counter()
    report = airhaul.report(result)
    print(f"{len(result.plan.shipments):,} shipments, {report.stat().st_size / 1e6:.1f} MB")
    print(f"write the page: {time.perf_counter() - began:.2f} s")
    with chromium() as browser, opened(browser, report) as page:
        loads = []
        for _ in range(REPEATS):
            page.reload()
            loads.append(page.evaluate("performance.now()"))
        print(f"open it: {statistics.median(loads):.0f} ms")
        for name, action in ACTIONS.items():
            times = [page.evaluate(TIMED.replace("ACTION", action), i) for i in range(REPEATS)]
            print(f"{name}: {statistics.median(times):.0f} ms")


def screenshot(folder: Path, picture: Path) -> None:
    report = airhaul.report(airhaul.solve(EXAMPLE, run=folder / EXAMPLE.name, workers=0))
    with chromium() as browser, opened(browser, report) as page:
        page.screenshot(path=picture)


def map_picture(run: Path, picture: Path) -> None:
    with chromium() as browser, opened(browser, airhaul.report(run)) as page:
        page.add_style_tag(content="nav, main > :not(#network, #aircraft) { display: none; }")
        page.locator("main").screenshot(path=picture)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--screenshot", type=Path, help="only save a picture of the example's page")
    parser.add_argument("--map", type=Path, metavar="RUN", help="picture that run's map instead")
    arguments = parser.parse_args()
    picture = arguments.screenshot
    if CHROMIUM is None:
        parser.error("chromium is not on PATH")
    with tempfile.TemporaryDirectory() as folder:
        if picture is None:
            measure(Path(folder))
        elif arguments.map:
            map_picture(arguments.map, picture)
        else:
            screenshot(Path(folder), picture)


if __name__ == "__main__":
    main()
