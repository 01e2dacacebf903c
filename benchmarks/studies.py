"""Whole commands: a review with five changes, and twenty what-ifs on one core.

python -m benchmarks.studies CASES
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import airhaul
from airhaul import WhatIf

REPEATS = 5


def twenty_whatifs(case: airhaul.Case) -> list[WhatIf]:
    """Growth, rates, capacities, busy bases, and routes that are lost or imposed."""
    kinds, routes = [one.name for one in case.aircraft], [one.name for one in case.routes]
    changes = [
        *(("demand", "amount", "", "", "", times) for times in (0.8, 0.9, 1.05, 1.1, 1.15)),
        *(("aircraft", "fixed_rate", kind, "", "", by) for kind in kinds for by in (0.8, 1.2)),
        *(("aircraft", "capacity", kind, "", "", 1.1) for kind in kinds),
        *(("demand", "amount", base.name, "", "", 1.25) for base in case.bases[:3]),
        *(("routes", "status", route, "banned") for route in routes[-3:]),
        *(("routes", "status", route, "forced") for route in routes[:3]),
    ]
    return [WhatIf(f"w{at}", *change) for at, change in enumerate(changes, start=1)]


def timed(folder: Path, *command: object) -> str:
    seconds = []
    for repeat in range(REPEATS):
        words = [*map(str, command), "--json", "--out", str(folder / f"{command[0]}{repeat}")]
        began = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-m", "airhaul_cli", *words], capture_output=True, check=True
        )
        seconds.append(time.perf_counter() - began)
    rows = json.loads(done.stdout)["rows"]
    proved = sum(row["status"] in ("optimal", "infeasible") for row in rows)
    spread = f"{min(seconds):.2f} to {max(seconds):.2f}"
    median = statistics.median(seconds)
    return f"| `{command[0]}` | {proved} of {len(rows)} | {median:.2f} | {spread} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", type=Path)
    cases = parser.parse_args().cases
    airhaul.compile_solver()
    print("| Command | Rows proved | Seconds | Range |\n" + "|---" * 4 + "|")
    with tempfile.TemporaryDirectory() as scratch:
        folder, case = Path(scratch), airhaul.read_case(cases / "afb60-r35")
        airhaul.write_case(replace(case, whatifs=twenty_whatifs(case)), folder / "case")
        print(timed(folder, "review", cases / "planning/afb60-review", "--max-changes", 5))
        print(timed(folder, "whatif", folder / "case", "--workers", 0))


if __name__ == "__main__":
    main()
