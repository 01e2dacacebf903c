"""The wall time of a whole command: with an empty cache of kernels, and with a full one.

python -m benchmarks.startup [RUNS]
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

EXAMPLES = Path(__file__).parent.parent / "examples"
AIRHAUL = [sys.executable, "-m", "airhaul_cli"]


def seconds(*command: str | Path, empty_cache: bool = False) -> float:
    """Run a command in a new folder, and return how long it took."""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | ({"AIRHAUL_CACHE": folder} if empty_cache else {})
        began = time.perf_counter()
        subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
        return time.perf_counter() - began


def summary(values: list[float]) -> str:
    return f"median {statistics.median(values):.2f} ({min(values):.2f} to {max(values):.2f})"


def main(runs: int = 11) -> None:
    subprocess.run([*AIRHAUL, "compile"], check=True)
    small, usual = ([*AIRHAUL, "solve", EXAMPLES / name] for name in ("six-bases", "afb60-r25"))
    cold = [seconds(*small, empty_cache=True) for _ in range(runs)]
    pairs = [(seconds(*usual), seconds(sys.executable, "-c", "import numba")) for _ in range(runs)]
    print("six-bases, empty cache, seconds:", summary(cold))
    print("afb60-r25, full cache, seconds: ", summary([ours for ours, _ in pairs]))
    print("import numba, seconds:          ", summary([numba for _, numba in pairs]))
    print("ratio of those two:             ", summary([ours / numba for ours, numba in pairs]))
    helps = [seconds(*AIRHAUL, "--help") for _ in range(runs)]
    print("--help, seconds:                ", summary(helps))
    print(f"compile, empty cache, seconds:   {seconds(*AIRHAUL, 'compile', empty_cache=True):.0f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
