"""How a search speeds up with workers: SIMULATED ones, and real ones on Ray to check them by.

    python -m benchmarks.scaling CASE ... [--simulated 1 8 64 512] [--host-size 32] [--real 1 2]

The simulation runs the real selector, dispatcher and solvers on the cluster of `simulation`. Each
task is really solved, so late cuts, late plans and cold LPs all count, and so do the snapshots.
Speed-ups are against the first number of workers in each list.
"""

import argparse
import math
import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import airhaul
from airhaul.cases.indices import to_problem
from airhaul.runs.arguments import first_snapshot
from airhaul.runs.drivers.schedule import Schedule
from airhaul.runs.options import SearchOptions
from airhaul_coordinator.dispatch import Dispatcher
from airhaul_coordinator.selector import Selector
from airhaul_coordinator.snapshot import encode
from airhaul_workers.solver import Solver
from airhaul_workers.warmup.loader import load_kernels
from benchmarks.simulation import Cluster

HOST_SIZE = 32  # workers


class Run(NamedTuple):
    seconds: float
    nodes: int
    cost: float
    busy: str = " |  | "  # the workers, the busiest agent, and the coordinator


def simulated(case, workers, host_size=HOST_SIZE, **options):
    load_kernels(print)
    selector = Selector.from_state(first_snapshot(case, SearchOptions(**options)).search)
    return search_on(
        Cluster(partial(Solver, to_problem(case), "cuts"), workers, host_size), selector
    )


def search_on(cluster, selector):
    began, schedule = cluster.now(), Schedule()

    def clock():
        return cluster.now() - began

    dispatcher = Dispatcher(selector, cluster.pool, clock, print)
    while not selector.tree.finished:
        dispatcher.step()
        if schedule.snapshot_due(now := clock()):
            encode(selector.to_state())
            schedule.wrote_snapshot(clock(), clock() - now)
    seconds, workers = clock(), fmean(worker.busy for worker in cluster.workers)
    busy = workers, max(agent.busy for agent in cluster.agents), cluster.coordinator.busy
    shares = " | ".join(f"{part / seconds:.0%}" for part in busy)
    return Run(seconds, selector.nodes, selector.tree.incumbent.cost, shares)


def real(case, workers, **options):
    with tempfile.TemporaryDirectory() as scratch:
        result = airhaul.solve(case, run=Path(scratch, "run"), workers=workers, **options)
    return Run(result.seconds, result.nodes, result.cost)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", type=Path, nargs="+")
    parser.add_argument("--simulated", type=int, nargs="*", default=[1, 8, 64, 512])
    parser.add_argument("--host-size", type=int, default=HOST_SIZE)
    parser.add_argument("--real", type=int, nargs="*", default=[])
    parser.add_argument("--select", choices=("newest", "best-bound"), default="newest")
    parser.add_argument("--gap", type=float, default=1e-6)
    arguments = parser.parse_args()
    print(
        "| Case | Workers | Seconds | Speed-up | Efficiency | Nodes | Workers busy "
        "| Agent busy | Coordinator busy |\n" + "|---" * 9 + "|"
    )
    ways = (
        ("simulated", partial(simulated, host_size=arguments.host_size), arguments.simulated),
        ("real", real, arguments.real),
    )
    for path in arguments.cases:
        case, costs = airhaul.read_case(path), []
        for way, search, sizes in ways:
            first = None
            for size in sizes:
                run = search(case, size, select=arguments.select, gap=arguments.gap)
                first = first or run
                speed_up = first.seconds / run.seconds
                print(
                    f"| `{path.name.removesuffix('.dow')}` | {size} {way} "
                    f"| {run.seconds:.1f} | {speed_up:.2f} | {speed_up * sizes[0] / size:.0%} "
                    f"| {run.nodes:,} | {run.busy} |",
                    flush=True,
                )
                costs.append(run.cost)
        if not math.isclose(min(costs), max(costs), rel_tol=2.0 * arguments.gap):
            sys.exit(f"{path}: the searches disagree, with costs of {costs}.")


if __name__ == "__main__":
    main()
