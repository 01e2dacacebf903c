"""Design four networks, check each with `verify`, and compare with the targets.

    python -m benchmarks.design [NAME ...] [--cases FOLDER] [--seconds 180]

The two afb60 runs use the bundled example. The others need their cases in FOLDER.
"""

import argparse
import math
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import airhaul

EXAMPLE = Path(__file__).parent.parent / "examples" / "afb60-r25"
TARGETS = {
    "afb60-r25": 73_795.0,
    "afb60-demand": 76_000.0,  # afb60-r25 without routes.csv and arcs.csv
    "cab25-r40": math.inf,
    "mediterranean": math.inf,
}


def load(name: str, cases: Path | None) -> airhaul.Case:
    if name.startswith("afb60"):
        case = airhaul.read_case(EXAMPLE)
        return replace(case, routes=(), arcs=()) if name == "afb60-demand" else case
    if cases is None or not (cases / name).is_dir():
        sys.exit(f"{name} is not bundled. Give the folder that holds it with --cases.")
    return airhaul.read_case(cases / name)


def cell(value: float | None) -> str:
    return "" if value in (None, math.inf) else f"{value:,.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(TARGETS))
    parser.add_argument("--cases", type=Path, metavar="FOLDER")
    parser.add_argument("--seconds", type=float, default=180.0)
    parser.add_argument("--workers", type=int, help="default: as `airhaul design`")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(TARGETS):
        parser.error(f"no run is named {', '.join(sorted(unknown))}")
    usual = [name for name in TARGETS if arguments.cases or name.startswith("afb60")]
    cases = {name: load(name, arguments.cases) for name in arguments.names or usual}

    print("| Start | Own routes | Design | Saving | Target | Among candidates | Overall bound |")
    print("|---|---|---|---|---|---|---|")
    missed = []
    for name, case in cases.items():
        with tempfile.TemporaryDirectory() as folder:
            result = airhaul.design(
                case, out=folder, time_limit=arguments.seconds, workers=arguments.workers
            )
            if result.cost is None or not airhaul.verify(airhaul.read_case(folder), folder):
                sys.exit(f"{name}: the design has no plan that passes verify.")
        saving = f"{result.saving / result.baseline_cost:.1%}" if result.baseline_cost else ""
        proof = "best" if result.status == "optimal" else f"within {result.gap:.1%} of the best"
        print(
            f"| {name} | {cell(result.baseline_cost)} | {cell(result.cost)} | {saving} "
            f"| {cell(TARGETS[name])} | {proof} of {result.candidates} "
            f"| {cell(result.overall_bound)} |",
            flush=True,
        )
        if result.cost >= TARGETS[name]:
            missed.append(name)
    if missed:
        sys.exit(f"Missed the target: {', '.join(missed)}.")


if __name__ == "__main__":
    main()
