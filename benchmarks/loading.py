"""`evaluate` against HiGHS's LP, and how its time and memory grow with the network.

    python -m benchmarks.loading [FILE.dow ...]

HiGHS gets the faster of its simplex and interior-point methods, on one thread.
"""

import json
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
from airhaul.cases.indexing import to_problem
from benchmarks.formulations import flow_model, to_highs
from benchmarks.maker import make_case

CAP = 60.0  # seconds for each of HiGHS's methods


def against_highs(path: Path) -> float:
    case = airhaul.read_case(path)
    results = [airhaul.evaluate(case)]
    results += [airhaul.evaluate(case) for _ in range(4 * (results[0].seconds < 1))]
    ours = statistics.median(result.seconds for result in results)
    problem = to_problem(case)
    best, mark = CAP, "> "
    for solver in ("ipm", "simplex"):
        highs = to_highs(
            flow_model(problem, np.ones(problem.routes)), solver=solver, time_limit=best
        )
        start = time.perf_counter()
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            best, mark = min(best, time.perf_counter() - start), ""
            if abs(highs.getObjectiveValue() / results[0].plan.flow_cost - 1.0) > 1e-6:
                sys.exit(f"{path}: HiGHS finds {highs.getObjectiveValue()}, airhaul {results[0]}")
    print(
        f"| `{path.stem}` | {ours:.3g} | {mark}{best:.3g} | {mark}{best / ours:.0f} |", flush=True
    )
    return best / ours


def growth(bases: int) -> None:
    case = make_case("hubs", bases, bases // 2, seed=1)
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
        f"| {bases} | {len(case.demand):,} | {result['seconds']:.3g} | {whole:.1f} "
        f"| {usage.ru_maxrss / 1024:.0f} | {size:.1f} |",
        flush=True,
    )


def main() -> None:
    if paths := [Path(name) for name in sys.argv[1:]]:
        print("| Case | airhaul, s | HiGHS, s | Ratio |\n|---|---|---|---|")
        ratios = [against_highs(path) for path in paths]
        print(f"Geometric mean: {statistics.geometric_mean(ratios):.0f}")
        return
    print("| Bases | Demands | `seconds` | Whole command, s | Peak, MB | plan.json, MB |")
    for bases in (60, 150, 300, 600):
        growth(bases)


if __name__ == "__main__":
    main()
