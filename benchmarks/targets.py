"""The selector's other targets, each measured on the command as a user runs it.

    python -m benchmarks.targets FOLDER [NAME ...]

FOLDER holds the cases. Without names it measures all, which takes about half an hour.
Memory is read from /proc, so it needs Linux.
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from airhaul import write_case
from benchmarks.maker import make_case, scattered_case

AIRHAUL = Path(sys.executable).parent / "airhaul"
WIDE = ("--select", "best-bound", "--time-limit", "300")


def solve(case: Path, *options: str) -> dict:
    """The JSON result, with the command's wall time and the peak memory."""
    with tempfile.TemporaryDirectory() as scratch:
        run = Path(scratch) / "run"
        start = time.perf_counter()
        child = subprocess.Popen(
            [AIRHAUL, "solve", case, "--run", run, "--json", *options],
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        peak = 0.0
        while True:
            try:
                output = child.communicate(timeout=0.5)[0]
                break
            except subprocess.TimeoutExpired:
                peak = max(peak, *family_peaks(child.pid))
        whole = time.perf_counter() - start
        return json.loads(output) | {"whole": whole, "MB": peak}


def family_peaks(pid: int) -> list[float]:
    """The peak resident memory of a process and of each of its descendants, in MB."""
    peaks = [0.0]
    with suppress(OSError, IndexError):
        status = Path(f"/proc/{pid}/status").read_text()
        peaks.append(int(status.split("VmHWM:")[1].split()[0]) / 1024)
        for children in Path(f"/proc/{pid}/task").glob("*/children"):
            for child in children.read_text().split():
                peaks += family_peaks(int(child))
    return peaks


def summary(result: dict) -> str:
    if result["cost"] is None:
        return f"no plan after {result['seconds']:.1f} s"
    return (
        f"{result['status']} at {result['cost']:,.2f}, gap {result['gap']:.2%}, "
        f"{result['nodes']:,} nodes, {result['seconds']:.1f} s"
    )


def paper(folder: Path) -> None:
    print("paper:", summary(solve(folder / "afb60-r25", "--method", "paper", "--workers", "0")))


def one_core(folder: Path) -> None:
    for name in ("afb60-r50", "afb60-s11", "afb60-r100", "rules/afb60-timed"):
        print(f"{name}:", summary(solve(folder / name, "--workers", "0")), flush=True)


def early_plans(folder: Path) -> None:
    """The plan at a time limit of 2 s, on cases that are far from proved by then."""
    with tempfile.TemporaryDirectory() as scratch:
        made = [Path(scratch, f"seed {seed}") for seed in range(1, 6)]
        for seed, case in enumerate(made, 1):
            write_case(make_case("hubs", 60, 100, seed), case)
        for case in (*made, folder / "afb60-r200", folder / "linerlib/Pacific-pool"):
            result = solve(case, "--workers", "0", "--time-limit", "2")
            print(f"{case.name}:", summary(result), flush=True)


def draws(_: Path) -> None:
    """Made cases of 60 bases, since one draw of a size may be ten times as hard as the next."""
    for routes in (50, 100):
        results = []
        for seed in range(1, 6):
            with tempfile.TemporaryDirectory() as scratch:
                case = Path(scratch) / "case"
                write_case(make_case("hubs", 60, routes, seed), case)
                results.append(solve(case, "--workers", "0", "--time-limit", "60"))
            print(f"{routes} routes, seed {seed}:", summary(results[-1]), flush=True)
        print(f"median: {statistics.median(result['seconds'] for result in results):.1f} s")


def large(folder: Path) -> None:
    """Made cases over a tenfold range of size, and a real one with demand between most pairs."""
    with tempfile.TemporaryDirectory() as scratch:
        cases = {Path(scratch, f"{bases} bases"): bases for bases in (500, 1000, 5000)}
        for case, bases in cases.items():
            write_case(scattered_case(bases), case)
        for case in (*cases, folder / "transit/goettingen"):
            for limit in ("1", "60"):
                result = solve(case, "--workers", "0", "--time-limit", limit)
                print(
                    f"{case.name}, {limit} s: {summary(result)}; {result['whole']:.1f} s in all, "
                    f"{result['MB']:.0f} MB",
                    flush=True,
                )


def two_workers(folder: Path) -> None:
    for name in ("afb60-s14", "afb60-r200"):
        result = solve(folder / name, "--workers", "2", *WIDE)
        print(f"{name}: {summary(result)}; largest process {result['MB']:.0f} MB", flush=True)


if __name__ == "__main__":
    TARGETS = {
        one.__name__: one for one in (paper, one_core, early_plans, draws, large, two_workers)
    }
    for name in sys.argv[2:] or TARGETS:
        TARGETS[name](Path(sys.argv[1]))
