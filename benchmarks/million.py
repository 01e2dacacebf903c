"""A million open candidates: the coordinator's memory, and what its snapshots cost.

    python -m benchmarks.million [CASE] [--seconds 30]

A real run is given 2^20 open candidates, one for each way to fix its first 20 routes, and a full
cut pool. A new process then resumes it, with a worker inside, and another steers it. Memory is the
peak of the whole process, with Numba and that worker in it.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import click
import numpy as np

import airhaul
from airhaul.runs.arguments import first_snapshot
from airhaul.runs.options import SearchOptions
from airhaul.runs.store.folder import RunFolder
from airhaul_coordinator.selector import Selector
from airhaul_workers.model.cutpool import SHARING
from airhaul_workers.model.messages import Candidate, pack_ranges

DEPTH = 20
MOST_MEGABYTES, MOST_SECONDS, MOST_SHARE = 500, 5.0, 0.05


def make_run(source, run, select):
    case = airhaul.read_case(source)
    snapshot = first_snapshot(case, SearchOptions(select=select, method="paper"))
    selector = Selector.from_state(snapshot.search)
    selector.tree.waiting.take(1)
    random, fixings = np.random.default_rng(0), selector.restrictions

    def candidate(number):
        fixings.lower[:DEPTH] = fixings.upper[:DEPTH] = number >> np.arange(DEPTH) & 1
        return Candidate(random.random(), pack_ranges(fixings, selector.tree.restrictions), DEPTH)

    selector.tree.add(map(candidate, range(1 << DEPTH)))
    selector.cuts.add(random.random((SHARING.cuts, selector.routes + 2)), "")  # `paper` uses none
    snapshot.search = selector.to_state()
    with RunFolder(run).create() as folder:
        folder.write_snapshot(snapshot)


def peak_megabytes():
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def search(run, seconds):
    from airhaul.runs.drivers.search import Search

    save, on_the_clock, every = Search._save_snapshot, [], []

    def timed(search, result):
        began = time.monotonic()
        save(search, result)
        every.append(time.monotonic() - began)
        if search._watch.is_running:
            on_the_clock.append(every[-1])
        return result

    Search._save_snapshot = timed
    result = airhaul.resume(run, workers=0, time_limit=seconds)
    share, interval = sum(on_the_clock) / result.seconds, result.seconds / (len(on_the_clock) + 1)
    return result.open_candidates, peak_megabytes(), max(every), share, interval


def steer(source, run):
    began = time.monotonic()
    airhaul.steer(run, force=airhaul.read_case(source).routes[DEPTH].name)
    return time.monotonic() - began, peak_megabytes()


def in_new_process(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(function, *arguments).result()


@click.command(help=__doc__)
@click.argument("case", default="../shared/cases/afb60-r200")
@click.option("--seconds", default=30.0, help="Of search, under each selection rule.")
def main(case, seconds):
    met = True
    for select in ("newest", "best-bound"):
        with tempfile.TemporaryDirectory() as run:
            in_new_process(make_run, case, run, select)
            candidates, memory, slowest, share, interval = in_new_process(search, run, seconds)
            size = (Path(run) / "snapshot.msgpack").stat().st_size / 1e6
            steering, steering_memory = in_new_process(steer, case, run)
        print(
            f"{select}: {candidates:,} open; peak {memory:.0f} MB; snapshot {size:.0f} MB in at "
            f"most {slowest:.2f} s, every {interval:.1f} s, {share:.1%} of the run; "
            f"steering {steering:.1f} s, peak {steering_memory:.0f} MB"
        )
        met &= memory < MOST_MEGABYTES and slowest < MOST_SECONDS and share <= MOST_SHARE
    if not met:
        sys.exit(f"Missed: under {MOST_MEGABYTES} MB, {MOST_SECONDS:g} s and {MOST_SHARE:.0%}.")


if __name__ == "__main__":
    main()
