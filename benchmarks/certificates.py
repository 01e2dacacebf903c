"""Writing and checking certificates on one core, beside the solve and SCIP's exact mode.

python -m benchmarks.certificates CASES [NAME ...] [--repeats N] [--scip PROGRAM]
"""

import argparse
import re
import resource
import statistics
import subprocess
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import airhaul

HEADLINE = ("afb60-r25", "mediterranean", "cab25-r40", "afb60-r35")
SCIP_SECONDS = 240


def measured(path: Path, repeats: int) -> str:
    """Call it in a process of its own, whose peak of memory is that of this case."""
    airhaul.compile_solver()
    case, times = airhaul.read_case(path), []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as run:
            result = airhaul.solve(case, run=run, workers=0)
            done = airhaul.certify(run, workers=0)
        assert result.cost is None or result.cost * (1 - 2e-6) <= done.proved_bound <= result.cost
        times.append((result.seconds, done.seconds, done.check_seconds))
    medians = " | ".join(f"{statistics.median(own):.3g}" for own in zip(*times, strict=True))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return f"{medians} | {done.nodes:,} | {done.size / 1e6:.3g} | {peak:.0f}"


def exact_scip(program: str, path: Path) -> str:
    """Return its seconds or its gap, and the size of what it has written. That is not checked."""
    with tempfile.TemporaryDirectory() as scratch:
        airhaul.export(path, model := Path(scratch, "case.mps"))
        steps = "set exact enable TRUE", f"set certificate filename {scratch}/proof"
        steps += f"set limits time {SCIP_SECONDS}", f"read {model}", "optimize", "quit"
        began = time.perf_counter()
        words = [program, *(word for step in steps for word in ("-c", step))]
        log = subprocess.run(words, capture_output=True, text=True, check=True).stdout
        seconds = time.perf_counter() - began
        size = sum(file.stat().st_size for file in Path(scratch).glob("proof*")) / 1e6
    gap = re.findall(r"^Gap +: (.*)$", log, re.MULTILINE)[-1]
    end = f"{seconds:.0f} s" if "optimal solution found" in log else f"gap {gap}"
    return f"{end}, {size:,.0f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", type=Path)
    parser.add_argument("names", nargs="*", default=HEADLINE)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--scip", help="a build of SCIP that has the exact mode")
    given = parser.parse_args()
    print("| Case | Solve, s | Write, s | Check, s | Nodes | File, MB | Memory, MB | SCIP exact |")
    print("|---" * 8 + "|")
    for name in given.names:
        with ProcessPoolExecutor(1) as pool:
            ours = pool.submit(measured, given.cases / name, given.repeats).result()
        theirs = exact_scip(given.scip, given.cases / name) if given.scip else ""
        print(f"| `{name}` | {ours} | {theirs} |", flush=True)


if __name__ == "__main__":
    main()
