"""The strong relaxation's kernels: their share of vector instructions, and their speed beside a
plain copy of as many bytes.

    python -m benchmarks.vectors CASE ...

It reads the assembly of x86-64 only. Exits with 1 if a kernel has no vector arithmetic.
"""

import re
import sys
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numba
import numpy as np

import airhaul
from airhaul.cases.indices import to_problem
from airhaul_workers.bounds.cuts.relaxation import Relaxation
from airhaul_workers.bounds.strong.certificate import added_by_routes
from airhaul_workers.bounds.strong.model import commodity_choices
from airhaul_workers.bounds.strong.relaxation import StrongRelaxation
from airhaul_workers.bounds.strong.sizes import size_steps
from airhaul_workers.bounds.strong.steps import take_steps
from airhaul_workers.tree.node import new_node

REPEATS = 50
ARITHMETIC = re.compile(r"\bv?(?:add|sub|mul|min|max|fn?m(?:add|sub)\d+)([ps])[sd]\b")
compiled = numba.njit(_nrt=False, error_model="numpy")


@compiled
def step(it, pool, node):
    step_sizes = size_steps(it.model, it.rows, it.z, it.work, node, 2.0, 1.0)
    take_steps(it.model, it.rows, it.z, it.anchor, it.work, step_sizes, node, 0, REPEATS)


@compiled
def certificate(it, pool, node):
    total = 0.0
    for _ in range(REPEATS):
        total += added_by_routes(it.model, it.rows, pool, it.z, it.worth, node)
    return total


def least_seconds(work: Callable[[], object]) -> float:
    return min(timeit.repeat(work, number=1, repeat=7))


def copy_speed(size: int) -> float:
    """Bytes read and written in a second, by copying within `size` bytes."""
    target, source = np.ones((2, size // 8), np.float32)
    rounds = range(max(1, 10**8 // size))
    return size * len(rounds) / least_seconds(lambda: [np.copyto(target, source) for _ in rounds])


def measure(path: Path) -> None:
    """With all routes awake and free, and the commodities of the most commodities."""
    problem = to_problem(airhaul.read_case(path))
    node = new_node(problem.routes)
    node.upper[:] = problem.useful_flights
    cuts = Relaxation(problem, node)
    commodities = max(commodity_choices(problem), key=lambda commodities: commodities.cells)
    it = StrongRelaxation(problem, cuts, commodities).iteration
    z = it.z
    # Tables by leg are read with their anchor and written; those by base have two more beside them.
    stepped = 3 * (z.share.nbytes + z.toll.nbytes) + 6 * z.potential.nbytes
    # Each leg reads the potentials at its ends, and two rows of tolls.
    certified = 2 * (z.share.nbytes + z.toll.nbytes)
    held = 2 * z.cells.nbytes + 2 * z.potential.nbytes
    cells = [f"`{path.name.removesuffix('.dow')}`", f"{held / 1e6:.2g}"]
    for kernel, moved in ((step, stepped), (certificate, certified)):
        seconds = least_seconds(partial(kernel, it, cuts.pool, node)) / REPEATS
        cells.append(f"{moved / seconds / 1e9:.0f}")
    print(f"| {' | '.join(cells)} | {copy_speed(held) / 1e9:.0f} |", flush=True)


def main() -> None:
    print(
        "| Case | Tables, MB | Step, GB/s | Certificate, GB/s | Copy, GB/s |\n" + "|---" * 5 + "|"
    )
    for name in sys.argv[1:]:
        measure(Path(name))
    print(f"\nA copy within 1 GB: {copy_speed(10**9) / 1e9:.0f} GB/s")
    for kernel in (step, certificate):
        kinds = ARITHMETIC.findall(next(iter(kernel.inspect_asm().values())))
        print(f"{kernel.__name__}: {kinds.count('p')} of {len(kinds)} instructions are on vectors")
        if "p" not in kinds:
            sys.exit(1)


if __name__ == "__main__":
    main()
