"""Processor time and memory for reading a case: `python -m benchmarks.reading`.

Reads the bundled case, and the demand between all pairs of 600 bases in three forms.
"""

import itertools
import resource
import statistics
import tempfile
import time
from pathlib import Path

from airhaul.cases.files.reader import read_case

EXAMPLE = Path(__file__).parent.parent / "examples" / "afb60-r25"
BASES = [f"base-{at}" for at in range(600)]


def measure(title: str, path: Path, repeats: int) -> None:
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        demands = len(read_case(path).demand)
        seconds.append(time.process_time() - start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"{title:28} {demands:8,} demands {1000 * statistics.median(seconds):8.0f} ms "
        f"{peak:5.0f} MB at most so far"
    )


def main() -> None:
    measure("afb60-r25", EXAMPLE, 21)
    pairs = list(itertools.permutations(BASES, 2))
    header = "origin,destination,amount\n"
    forms = {
        "600 bases, clean": header + "".join(f"{a},{b},1234.5\n" for a, b in pairs),
        "600 bases, matrix": "".join(
            [f",{','.join(BASES)}\n", *(base + ",1234.5" * len(BASES) + "\n" for base in BASES)]
        ),
        "600 bases, decimal commas": header.replace(",", ";")
        + "".join(f"{a};{b};1.{at % 1000:03},5\n" for at, (a, b) in enumerate(pairs)),
    }
    with tempfile.TemporaryDirectory() as folder:
        for title, text in forms.items():
            (Path(folder) / "demand.csv").write_text(text)
            measure(title, Path(folder), 1)


if __name__ == "__main__":
    main()
