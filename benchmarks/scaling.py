"""How a search speeds up with workers: SIMULATED ones, and real ones on Ray to check them by.

    python -m benchmarks.scaling CASE ... [--simulated 1 8 64 512] [--real 1 2] [--gap G]

The simulation runs the real selector, dispatcher and solvers on one core, under a virtual clock.
Each task is really solved, and its outcome arrives after the CPU time that it took. So late cuts,
late plans and cold LPs all count. The coordinator is charged its own CPU time, its snapshots, a Ray
call for each task, and its link. Speed-ups are against the first number of workers in each list.
"""

import argparse
import heapq
import math
import pickle
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import airhaul
from airhaul.cases.indices import to_problem
from airhaul.runs.arguments import first_snapshot
from airhaul.runs.drivers.schedule import Schedule
from airhaul.runs.options import SearchOptions
from airhaul_coordinator.dispatch import Dispatcher
from airhaul_coordinator.selector import Selector
from airhaul_coordinator.snapshot import encode
from airhaul_workers.pools.protocol import Done, Worker
from airhaul_workers.solver import Solver
from airhaul_workers.warmup.loader import load_kernels

RAY_CALL_SECONDS = 1.2e-3
LINK_BYTES_PER_SECOND = 1.25e9  # 10 Gbit/s


class Run(NamedTuple):
    seconds: float
    nodes: int
    cost: float
    busy: str = " | "  # the workers, and the coordinator


class SimulatedPool:
    """Its clock advances with the coordinator's CPU time, and stands while a worker computes."""

    def __init__(self, problem, workers):
        self._problem, self._size, self._solvers, self._arrivals = problem, workers, {}, []
        self._idle = dict.fromkeys(Worker(str(number), "simulated") for number in range(workers))
        self._offset = -time.thread_time()
        self.worked = self.waited = 0.0

    def now(self):
        return time.thread_time() + self._offset

    def idle(self):
        return list(self._idle)

    def size(self):
        return self._size

    def want(self, workers):
        """All are there from the start."""

    def submit(self, worker, task):
        del self._idle[worker]
        message = pickle.dumps(task, pickle.HIGHEST_PROTOCOL)
        self._offset += RAY_CALL_SECONDS + len(message) / LINK_BYTES_PER_SECOND
        sent = self.now()
        if worker not in self._solvers:
            self._solvers[worker] = Solver(self._problem, "cuts")
        began = time.thread_time()
        outcome = self._solvers[worker].run(pickle.loads(message), lambda: False)
        answer = pickle.dumps(outcome, pickle.HIGHEST_PROTOCOL)
        took = time.thread_time() - began
        self.worked += took
        arrival = sent + took + RAY_CALL_SECONDS
        heapq.heappush(self._arrivals, (arrival, worker.name, worker, answer))
        self._offset = sent - time.thread_time()

    def poll(self, timeout):
        wait = min(timeout, max(0.0, self._arrivals[0][0] - self.now()))
        self._offset += wait
        self.waited += wait
        news, now = [], self.now()
        while self._arrivals and self._arrivals[0][0] <= now:
            _, _, worker, answer = heapq.heappop(self._arrivals)
            self._offset += len(answer) / LINK_BYTES_PER_SECOND
            self._idle[worker] = None
            news.append(Done(worker, pickle.loads(answer)))
        return news


def simulated(case, workers, **options):
    load_kernels(print)
    selector = Selector.from_state(first_snapshot(case, SearchOptions(**options)).search)
    pool, schedule = SimulatedPool(to_problem(case), workers), Schedule()
    dispatcher = Dispatcher(selector, pool, pool.now, print)
    while not selector.tree.finished:
        dispatcher.step()
        if schedule.snapshot_due(began := pool.now()):
            encode(selector.to_state())
            schedule.wrote_snapshot(pool.now(), pool.now() - began)
    seconds = pool.now()
    busy = f"{pool.worked / workers / seconds:.0%} | {1.0 - pool.waited / seconds:.0%}"
    return Run(seconds, selector.nodes, selector.tree.incumbent.cost, busy)


def real(case, workers, **options):
    with tempfile.TemporaryDirectory() as scratch:
        result = airhaul.solve(case, run=Path(scratch, "run"), workers=workers, **options)
    return Run(result.seconds, result.nodes, result.cost)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", type=Path, nargs="+")
    parser.add_argument("--simulated", type=int, nargs="*", default=[1, 8, 64, 512])
    parser.add_argument("--real", type=int, nargs="*", default=[])
    parser.add_argument("--select", choices=("newest", "best-bound"), default="newest")
    parser.add_argument("--gap", type=float, default=1e-6)
    arguments = parser.parse_args()
    print(
        "| Case | Workers | Seconds | Speed-up | Efficiency | Nodes | Workers busy "
        "| Coordinator busy |\n" + "|---" * 8 + "|"
    )
    for path in arguments.cases:
        case, costs = airhaul.read_case(path), []
        for search, sizes in ((simulated, arguments.simulated), (real, arguments.real)):
            first = None
            for size in sizes:
                run = search(case, size, select=arguments.select, gap=arguments.gap)
                first = first or run
                speed_up = first.seconds / run.seconds
                print(
                    f"| `{path.name.removesuffix('.dow')}` | {size} {search.__name__} "
                    f"| {run.seconds:.1f} | {speed_up:.2f} | {speed_up * sizes[0] / size:.0%} "
                    f"| {run.nodes:,} | {run.busy} |",
                    flush=True,
                )
                costs.append(run.cost)
        if not math.isclose(min(costs), max(costs), rel_tol=2.0 * arguments.gap):
            sys.exit(f"{path}: the searches disagree, with costs of {costs}.")


if __name__ == "__main__":
    main()
