"""`evaluate` on the reference cases and against HiGHS, and how its time and memory grow.

    python -m benchmarks.loading [CASES] [--cap SECONDS]

Each cost must match the tables of right values in CASES. HiGHS gets the faster of its simplex and
interior-point methods, on one thread. Without CASES, only growth is measured.
"""

import argparse
import csv
import json
import multiprocessing
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import highspy
import numpy as np

import airhaul
from airhaul import Case
from airhaul.cases.indices import to_problem
from benchmarks.formulations import flow_model, to_highs
from benchmarks.maker import make_case, scattered_case

MOST_COLUMNS = 4e6  # beyond which HiGHS is not tried
GRACE = 10.0  # seconds beyond its cap for HiGHS to take in the model and to stop


def right_values(cases: Path, prefix: str) -> dict[Path, float]:
    values = {}
    for table in ("reference.csv", "rules.csv", "large.csv"):
        with open(cases / table, newline="", encoding="utf-8") as file:
            for row in csv.DictReader(file):
                if row["command"] == "evaluate" and row["case"].startswith(prefix):
                    values[cases / row["case"]] = float(row["value"])
    return values


def agree(who: str, cost: float | None, right: float) -> None:
    if cost is None or abs(cost / right - 1.0) > 1e-6:
        sys.exit(f"{who} gives {cost}, and the right value is {right}")


def our_seconds(path: Path, case: Case, right: float) -> float:
    results = [airhaul.evaluate(case)]
    results += [airhaul.evaluate(case) for _ in range(2 * (results[0].seconds < 3))]
    agree(f"{path}: airhaul", results[0].cost, right)
    return statistics.median(result.seconds for result in results)


def run_highs(path: Path, solver: str, cap: float) -> tuple[float, float] | None:
    """Its seconds and its optimum, if it finds that in time."""
    problem = to_problem(airhaul.read_case(path))
    highs = to_highs(flow_model(problem, np.ones(problem.routes)), solver=solver, time_limit=cap)
    start = time.perf_counter()
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    return time.perf_counter() - start, highs.getObjectiveValue()


def highs_seconds(path: Path, right: float, cap: float) -> float:
    """At most `cap`. It runs in a child process, since it can overrun its own time limit."""
    for solver in ("ipm", "simplex"):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            job = pool.apply_async(run_highs, (path, solver, cap))
            job.wait(cap + GRACE)
            if job.ready() and (found := job.get()):
                agree(f"{path}: HiGHS", found[1], right)
                cap = min(cap, found[0])
    return cap


def liner_networks(cases: Path) -> None:
    print("| Case | Demands | airhaul, s |\n|---|---|---|")
    for path, right in right_values(cases, "linerlib").items():
        case = airhaul.read_case(path)
        seconds = our_seconds(path, case, right)
        print(f"| `{path.name}` | {len(case.demand):,} | {seconds:.2g} |", flush=True)


def against_highs(cases: Path, cap: float) -> None:
    print("\n| Case | airhaul, s | HiGHS, s | Ratio |\n|---|---|---|---|")
    for path, right in right_values(cases, "flows").items():
        case = airhaul.read_case(path)
        ours, peer = our_seconds(path, case, right), "not tried |"
        if len({demand.origin for demand in case.demand}) * len(case.routes) < MOST_COLUMNS:
            seconds = highs_seconds(path, right, cap)
            mark = "> " * (seconds == cap)
            peer = f"{mark}{seconds:.3g} | {mark}{seconds / ours:.0f}"
        print(f"| `{path.stem}` | {ours:.3g} | {peer} |", flush=True)


def growth(shape: str, case: Case) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder, run = Path(scratch) / "case", Path(scratch) / "run"
        airhaul.write_case(case, folder)
        command = [sys.executable, "-m", "airhaul_cli", "evaluate", folder, "--run", run, "--json"]
        start = time.perf_counter()
        child = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        result = json.loads(child.stdout.read())
        usage = os.wait4(child.pid, 0)[2]
        whole = time.perf_counter() - start
        size = (run / "plan.json").stat().st_size / 1e6
    print(
        f"| {shape} | {len(case.bases):,} | {len(case.routes):,} | {len(case.demand):,} "
        f"| {result['seconds']:.3g} | {whole:.1f} | {usage.ru_maxrss / 1024:.0f} | {size:.1f} |",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=Path, nargs="?")
    parser.add_argument("--cap", type=float, default=25.0, help="for each of HiGHS's methods")
    arguments = parser.parse_args()
    print(
        "| Shape | Bases | Routes | Demands | `seconds` | Whole command, s | Peak memory, MB "
        "| `plan.json`, MB |\n" + "|---" * 8 + "|"
    )
    # First, since a child's peak memory counts what its parent held.
    for bases in (500, 5000):
        growth("scattered", scattered_case(bases))
    for bases in (60, 190, 600):
        growth("hubs", make_case("hubs", bases, bases // 2, seed=1))
    if arguments.cases:
        print()
        liner_networks(arguments.cases)
        against_highs(arguments.cases, arguments.cap)


if __name__ == "__main__":
    main()
