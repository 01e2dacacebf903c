"""The real coordinator and dispatch loop against 8, 64 and 512 SIMULATED workers.

    python -m benchmarks.simulated_workers [CASE] [--nodes 1000000]

A real search of CASE is recorded first. Simulated workers then search a larger tree made up from
that record: each node takes a recorded time, and its children gain recorded amounts of bound.
Plans lie hidden in the tree, so a worker that has not heard of the best one searches extra nodes.
Messages are really pickled, with cuts at the recorded rate. The coordinator is charged its real
CPU time, a Ray call for each task, its link, and its snapshots. Efficiency is one worker's time
over N times the time of N workers: the root, idleness and extra nodes all count as loss.

Not modelled: a bound that is weaker because a cut came late or not at all, or an LP was cold.
"""

import heapq
import math
import pickle
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import click
import numpy as np

from airhaul.files import replace_safely
from airhaul.runs.schedule import Schedule
from airhaul_coordinator.dispatch import Dispatcher
from airhaul_coordinator.selector import Selector
from airhaul_coordinator.snapshot import encode
from airhaul_workers.messages import Candidate, Incumbent, Outcome, Ranges, cutoff
from airhaul_workers.pools.protocol import Done, Worker
from airhaul_workers.tree import OpenList
from benchmarks.recording import record

RAY_CALL_SECONDS = 1.2e-3
LINK_BYTES_PER_SECOND = 1.25e9  # 10 Gbit/s
PLANS = 20  # hidden in the part of the tree that every search must visit
TARGET = 0.70


class MadeUpTree:
    """A node is named by a number that follows from its parent's, whoever searches it and when."""

    def __init__(self, recording, nodes):
        self.recording = recording
        self._padding = bytes(max(0, (2 * recording.routes + 7) // 8 - 8))
        self._least_gain = 0.01 * np.mean(recording.gains)  # level stretches must end
        heap, visited = [(0.0, 0)], []
        for _ in range(2 * nodes):
            visited.append(heapq.heappop(heap))
            for child in self.children(*visited[-1]):
                heapq.heappush(heap, child)
        # With the optimum known, `nodes` nodes are needed; with only the root's plan, twice that.
        self.optimum, first = visited[nodes][0], visited[-1][0]
        finders = np.random.default_rng(0).choice(np.arange(1, nodes), PLANS, replace=False)
        costs = np.linspace(self.optimum, first, PLANS, endpoint=False).tolist()
        self.plans = {visited[at][1]: cost for at, cost in zip(finders, costs, strict=True)}
        self.plans[0] = first

    def children(self, bound, name):
        gains = self.recording.gains[(name >> 20) % len(self.recording.gains)]
        return [
            (bound + max(gain, self._least_gain), hash((name, side)) & (1 << 63) - 1)
            for side, gain in enumerate(gains)
        ]

    def search(self, task):
        """Returns the outcome's parts, and the seconds that its nodes took."""
        real = self.recording
        waiting, best = OpenList(task.select, task.candidates), task.incumbent
        seconds, nodes, limit = 0.0, 0, cutoff(best, task.gap)
        while waiting and seconds < task.effort * real.seconds_per_effort:
            node = waiting.take()
            if node.bound >= limit:
                continue
            name = int.from_bytes(node.fixings[:8])
            nodes += 1
            times = real.node_seconds
            seconds += times[(name >> 8) % len(times)] if node.depth else real.root_seconds
            if self.plans.get(name, math.inf) < limit:
                best = Incumbent(self.plans[name], ())
                limit = cutoff(best, task.gap)
            waiting.extend(
                Candidate(bound, child.to_bytes(8) + self._padding, node.depth + 1)
                for bound, child in self.children(node.bound, name)
                if bound < limit
            )
        found = None if best is task.incumbent else best
        return tuple(waiting.oldest_first()), found, nodes, seconds


class SimulatedPool:
    """Its clock advances with the coordinator's CPU time, and skips what the workers compute."""

    def __init__(self, tree, workers):
        self._tree = tree
        self._workers = workers
        self._idle = dict.fromkeys(Worker(str(number), "simulated") for number in range(workers))
        self._arrivals = []
        self._offset = -time.process_time()
        self._random = np.random.default_rng(0)
        self.tally = Counter()

    def now(self):
        return time.process_time() + self._offset

    def idle(self):
        return list(self._idle)

    def size(self):
        return self._workers

    def want(self, workers):
        pass

    def submit(self, worker, task):
        del self._idle[worker]
        self._carry("tasks", len(pickle.dumps(task, pickle.HIGHEST_PROTOCOL)))
        self._offset += RAY_CALL_SECONDS
        sent, real = self.now(), self._tree.recording
        candidates, found, nodes, seconds = self._tree.search(task)
        count = self._random.poisson(nodes * real.cuts_per_node)
        cuts = np.zeros((real.root_cuts if task.number == 1 else count, real.routes + 2))
        cuts[:, 0] = self._random.random(len(cuts))
        outcome = Outcome(
            task.number, candidates, math.inf, found, cuts, 0 * task.statistics, nodes
        )
        taking_in = real.seconds_per_task + real.seconds_per_cut * len(task.cuts)
        arrival = sent + taking_in + seconds + RAY_CALL_SECONDS
        heapq.heappush(self._arrivals, (arrival, worker.name, worker, pickle.dumps(outcome)))
        self.tally["count"] += 1
        self._offset = sent - time.process_time()

    def poll(self, timeout):
        wait = min(timeout, max(0.0, self._arrivals[0][0] - self.now()))
        self._offset += wait
        self.tally["waiting"] += wait
        news, now = [], self.now()
        while self._arrivals and self._arrivals[0][0] <= now:
            _, _, worker, message = heapq.heappop(self._arrivals)
            self._carry("outcomes", len(message))
            self._idle[worker] = None
            news.append(Done(worker, pickle.loads(message)))
        return news

    def snapshot(self, selector, file):
        """Really written, and charged by the wall clock."""
        before, began = self.now(), time.monotonic()
        replace_safely(file, encode(selector.to_state()))
        took = time.monotonic() - began
        self._offset = before + took - time.process_time()
        return took

    def charge(self, seconds):
        self._offset += seconds

    def _carry(self, kind, size):
        self._offset += size / LINK_BYTES_PER_SECOND
        self.tally[kind] += size


def simulate(tree, workers, select):
    selector = Selector(Ranges.within(np.ones(tree.recording.routes, int), (), ()), 0.0, select)
    pool, schedule = SimulatedPool(tree, workers), Schedule()
    dispatcher = Dispatcher(selector, pool, pool.now, lambda _: None)
    with tempfile.TemporaryDirectory() as folder:
        took = 0.0
        while not selector.tree.finished:
            dispatcher.step()
            if schedule.snapshot_due(pool.now()):
                # Writing each of a long run's snapshots would take minutes; one in ten is timed.
                if pool.tally["snapshots"] % 10 == 0:
                    took = pool.snapshot(selector, Path(folder) / "snapshot")
                else:
                    pool.charge(took)
                pool.tally["snapshots"] += 1
                schedule.wrote_snapshot(pool.now(), took)
    if selector.tree.incumbent.cost != tree.optimum:
        sys.exit(f"{workers} workers missed the optimum.")
    return pool.now(), selector.nodes, pool.tally


def table_rows(real, nodes, select):
    """The table's rows for one rule, and its efficiency with 64 workers."""
    tree, rows, efficiency = MadeUpTree(real, nodes), [], {}
    for workers in (1, 8, 64, 512):
        took, searched, tally = simulate(tree, workers, select)
        if workers == 1:
            serial_seconds, serial_nodes = took, searched
        efficiency[workers] = serial_seconds / (workers * took)
        out, back = (tally[kind] / tally["count"] / 1e3 for kind in ("tasks", "outcomes"))
        rows.append(
            f"| {select} | {workers} | {took:.1f} "
            f"| {efficiency[workers]:.0%} | {searched / serial_nodes - 1:+.1%} "
            f"| {(took - tally['waiting']) / took:.0%} | {tally['count'] / took:.0f} "
            f"| {out:.0f} / {back:.0f} |"
        )
    return rows, efficiency[64]


@click.command(help=__doc__)
@click.argument("case", default="../shared/cases/afb60-r100")
@click.option("--nodes", default=1_000_000, help="In the made-up tree, were the optimum known.")
@click.option("--seconds", default=15.0, help="Of real search to record, beyond the root.")
def main(case, nodes, seconds):
    real = record(case, seconds)
    print(
        f"Recorded: root {real.root_seconds:.2f} s; {len(real.node_seconds):,} nodes of "
        f"{1e3 * np.mean(real.node_seconds):.2f} ms and {real.cuts_per_node:.2f} cuts; "
        f"{1e6 * real.seconds_per_cut:.1f} us to take in a cut; "
        f"{real.seconds_per_effort:.2f} s a unit of effort.\n\n"
        "| Rule | Simulated workers | Seconds | Efficiency | Extra nodes "
        "| Selector busy | Tasks a second | kB a task, out / back |\n" + "|---" * 8 + "|",
        flush=True,
    )
    with ProcessPoolExecutor(2) as processes:
        tables = list(processes.map(partial(table_rows, real, nodes), ("newest", "best-bound")))
    print("\n".join(row for rows, _ in tables for row in rows))
    if min(efficiency for _, efficiency in tables) < TARGET:
        sys.exit(f"Missed: {TARGET:.0%} efficiency with 64 workers.")


if __name__ == "__main__":
    main()
