"""The selector's other targets, each measured on the command as a user runs it.

    python -m benchmarks.targets FOLDER [NAME ...]

FOLDER holds the afb60 cases. Without names it measures all, which takes about ten minutes. Memory
is read from /proc, so it needs Linux.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from airhaul.runs.view import open_run

AIRHAUL = Path(sys.executable).parent / "airhaul"
WIDE = ("--select", "best-bound", "--time-limit", "300")


def solve(case: Path, *options: str, environment: dict[str, str] | None = None) -> dict:
    """The JSON result, with the command's wall time, the run's history and the peak memory."""
    with tempfile.TemporaryDirectory() as scratch:
        run = Path(scratch) / "run"
        start = time.perf_counter()
        child = subprocess.Popen(
            [AIRHAUL, "solve", case, "--run", run, "--json", *options],
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | (environment or {}),
        )
        peak = 0.0
        while True:
            try:
                output = child.communicate(timeout=5)[0]
                break
            except subprocess.TimeoutExpired:
                peak = max(peak, *family_peaks(child.pid))
        whole = time.perf_counter() - start
        return json.loads(output) | {"whole": whole, "history": open_run(run).history, "MB": peak}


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
    return (
        f"{result['status']} at {result['cost']:,.2f}, gap {result['gap']:.2%}, "
        f"{result['nodes']:,} nodes, {result['seconds']:.1f} s"
    )


def start_up(folder: Path) -> None:
    with tempfile.TemporaryDirectory() as cache:
        cold = solve(folder / "afb60-r25", environment={"AIRHAUL_CACHE": cache})
    print(f"first solve, with compilation: {cold['whole']:.1f} s")
    wholes = [solve(folder / "afb60-r25")["whole"] for _ in range(7)]
    print(f"whole command, afb60-r25: {statistics.median(wholes):.2f} s")
    helps = []
    for _ in range(7):
        start = time.perf_counter()
        subprocess.run([AIRHAUL, "--help"], check=True, capture_output=True)
        helps.append(time.perf_counter() - start)
    print(f"--help: {statistics.median(helps):.2f} s")


def paper(folder: Path) -> None:
    print("paper:", summary(solve(folder / "afb60-r25", "--method", "paper", "--workers", "0")))


def r50(folder: Path) -> None:
    print("afb60-r50:", summary(solve(folder / "afb60-r50", "--workers", "0")))


def r100(folder: Path) -> None:
    """One and two workers in turn, three times, since a parallel search never repeats itself."""
    seconds: dict[str, list[float]] = {"1": [], "2": []}
    for workers in "121212":
        result = solve(folder / "afb60-r100", "--workers", workers, *WIDE)
        seconds[workers].append(result["seconds"])
        print(f"afb60-r100, {workers} workers:", summary(result), flush=True)
    one, two = map(statistics.median, seconds.values())
    print(f"medians {one:.1f} s and {two:.1f} s: two workers are {one / two:.2f} times as fast")


def r200(folder: Path) -> None:
    result = solve(folder / "afb60-r200", "--workers", "2", *WIDE)
    first = next(moment for moment in result["history"] if moment.cost is not None)
    early = [moment.cost for moment in result["history"] if moment.seconds <= 2 and moment.cost]
    print("afb60-r200, 2 workers:", summary(result))
    print(f"first plan at {first.seconds:.2f} s; best by 2 s: {min(early, default=0):,.0f}")
    print(f"largest process: {result['MB']:.0f} MB")


if __name__ == "__main__":
    TARGETS = {target.__name__: target for target in (start_up, paper, r50, r100, r200)}
    for name in sys.argv[2:] or TARGETS:
        TARGETS[name](Path(sys.argv[1]))
