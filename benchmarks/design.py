"""Design networks from no routes, check each with `verify`, and compare with the targets.

    python -m benchmarks.design [NAME ...] [--cases FOLDER] [--seeds 3] [--workers 2]

The LINERLIB runs need `linerlib/` and `planning/` in FOLDER. A row gives the median over the seeds.
"""

import argparse
import math
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import NamedTuple

import airhaul
from airhaul.runs.store.folder import RunFolder
from benchmarks.linerlib import INSTANCES, Prices
from benchmarks.maker import make_case

EXAMPLES = Path(__file__).parent.parent / "examples"
MAX_LEGS = 20
UNDER_FIRST = 0.15  # the target of a run that has no cost to beat


class Work(NamedTuple):
    seconds: float
    to_beat: float | None = None
    max_legs: int = MAX_LEGS


WORK = {
    **{
        name: Work(seconds, INSTANCES[name].published_cost + 0.5)  # published to a whole number
        for name, seconds in {
            "Baltic": 10,
            "WAF": 30,
            "Mediterranean": 30,
            "Pacific": 30,
            "WorldSmall": 30,
            "Baltic-deadlines": 10,
            "WAF-deadlines": 60,
            "Mediterranean-deadlines": 30,
            "Pacific-deadlines": 30,
            "WorldSmall-deadlines": 120,
        }.items()
    },
    "india-rules": Work(30),
    "afb60-r25": Work(30, 62_489),
    "300-bases": Work(60),
    "india-night": Work(60, 270_000, max_legs=6),
    "Pacific-week": Work(600, 27_500_000),
    "schedule-WAF-week": Work(10, 5_465_000),
    "schedule-Pacific-week": Work(60, 29_000_000),
}
WEEKLY = ("Pacific-week", "schedule-WAF-week", "schedule-Pacific-week")  # from their own routes


def load(name: str, cases: Path | None) -> tuple[airhaul.Case, Prices | None]:
    if name == "300-bases":
        return replace(make_case("hubs", 300, 150, seed=1), routes=()), None
    if name == "india-night":
        return airhaul.read_case(EXAMPLES / name), None
    if name in WEEKLY:
        case = airhaul.read_case(Path(cases or "", "planning", name.removeprefix("schedule-")))
        return case, Prices(Path(cases or "", "linerlib", "source"), case.base_index)
    if name not in INSTANCES:
        return replace(airhaul.read_case(EXAMPLES / name, need_routes=False), routes=()), None
    folder = Path(cases or "", "linerlib", INSTANCES[name].case)
    if not folder.is_dir():
        sys.exit(f"{name} is not bundled. Give the folder that holds linerlib/ with --cases.")
    case = replace(airhaul.read_case(folder, need_routes=False), routes=())
    return case, Prices(folder.with_name("source"), (base.name for base in case.bases))


def checked_costs(folder: Path, price: Prices | None, given: int) -> tuple[float, float]:
    """Of the design's first network and of its last, which must hold at the function's prices."""
    case = airhaul.read_case(folder)
    if not (folder / "plan.json").exists() or not airhaul.verify(case, folder):
        sys.exit(f"{folder.name}: the design has no plan that passes verify.")
    for route in case.routes[given:] if price else ():
        offers = price(route.aircraft, route.stops)
        charges = (o.fixed_cost for o in offers if o.aircraft_used == route.aircraft_used)
        if not math.isclose(next(charges, math.inf), route.fixed_cost):
            sys.exit(f"{folder.name}: the price function makes no such offer as {route.name}.")
    history = RunFolder(folder).read_snapshot(print).history
    return next(m.cost for m in history if m.cost is not None), airhaul.read_plan(folder).cost


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(WORK))
    parser.add_argument("--cases", type=Path, metavar="FOLDER")
    parser.add_argument("--seconds", type=float, help="default: each run's own")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="leave the designs there")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(WORK):
        parser.error(f"no run is named {', '.join(sorted(unknown))}")
    usual = [name for name in WORK if arguments.cases or name not in (*INSTANCES, *WEEKLY)]
    cases = {name: load(name, arguments.cases) for name in arguments.names or usual}

    print("| Case | Seconds | First network | Design | Range | Target | Profit | Published |")
    print("|---|---|---|---|---|---|---|---|")
    missed = []
    for name, (case, price) in cases.items():
        seconds, runs = arguments.seconds or WORK[name].seconds, []
        for seed in range(arguments.seeds):
            with tempfile.TemporaryDirectory() as scratch:
                out = Path(arguments.keep or scratch, f"{name}-{seed}")
                limits = {"time_limit": seconds, "workers": arguments.workers, "seed": seed}
                if name.startswith("schedule-"):
                    airhaul.schedule(case, out=out, **limits)
                else:
                    airhaul.design(
                        case, out=out, price=price, max_legs=WORK[name].max_legs, **limits
                    )
                runs.append(checked_costs(out, price, len(case.routes)))
        firsts, costs = zip(*runs, strict=True)
        first, cost = median(firsts), median(costs)
        target = WORK[name].to_beat or (1.0 - UNDER_FIRST) * first
        profits = " | "
        if instance := INSTANCES.get(name):
            profits = f"{instance.ceiling - cost:,.0f} | {instance.published_profit:,}"
        print(
            f"| {name} | {seconds:g} | {first:,.0f} | {cost:,.0f} "
            f"| {min(costs):,.0f} to {max(costs):,.0f} | {target:,.0f} | {profits} |",
            flush=True,
        )
        if cost > target:
            missed.append(name)
    if missed:
        sys.exit(f"Missed the target: {', '.join(missed)}.")


if __name__ == "__main__":
    main()
