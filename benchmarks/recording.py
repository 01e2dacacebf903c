"""Timings, message sizes and branching gains of a real search, for simulated workers to replay."""

import math
import time
from dataclasses import dataclass, field, replace

import numpy as np

import airhaul
from airhaul.cases.indexing import to_problem
from airhaul.runs.options import SearchOptions
from airhaul.runs.starting import first_snapshot
from airhaul_coordinator.limits import Limits
from airhaul_coordinator.selector import Selector
from airhaul_workers.solver import Solver
from airhaul_workers.warmup import load_kernels


@dataclass
class Recording:
    """Times are CPU seconds, so a busy machine distorts them little."""

    routes: int
    root_seconds: float = 0.0
    root_cuts: int = 0
    node_seconds: list[float] = field(default_factory=list)
    gains: list[tuple[float, float]] = field(default_factory=list)  # in bound, of two children
    cuts_per_node: float = 0.0
    seconds_per_effort: float = 1.0
    seconds_per_task: float = 0.0  # whatever its nodes
    seconds_per_cut: float = 0.0  # for a worker to take in another's cut


def record(source, seconds):
    """Search `source` by best bound for `seconds` beyond its root, or to the end."""
    load_kernels(print)
    case = airhaul.read_case(source)
    selector = Selector.from_state(first_snapshot(case, SearchOptions(select="best-bound")).search)
    solver, recording = Solver(to_problem(case), "cuts"), Recording(len(case.routes))
    solve_node = solver.expander.expand
    unfinished = 0.0

    def timed(candidate, *arguments, **options):
        nonlocal unfinished
        began = time.process_time()
        expansion = children, finished, _ = solve_node(candidate, *arguments, **options)
        unfinished += time.process_time() - began
        if finished and candidate.depth:
            recording.node_seconds.append(unfinished)
            if len(children) == 2:
                recording.gains.append(tuple(c.bound - candidate.bound for c in children))
        unfinished *= not finished
        return expansion

    def run(task, worker=solver):
        began = time.process_time()
        outcome = worker.run(task, bool)
        return outcome, time.process_time() - began

    solver.expander.expand = timed
    while selector.nodes == 0:
        outcome, took = run(selector.next_task("real", 1, Limits(node_limit=1)))
        selector.accept("real", outcome)
        recording.root_seconds += took
        recording.root_cuts += len(outcome.cuts)
    spent, effort, cuts = 0.0, 0.0, 0
    while spent < seconds and not selector.tree.finished:
        outcome, took = run(task := selector.next_task("real", 1))
        selector.accept("real", outcome)
        spent, effort, cuts = spent + took, effort + task.effort, cuts + len(outcome.cuts)
    if len(recording.gains) < 50:
        raise SystemExit(f"{source} branched too seldom to learn from. Give a harder case.")
    recording.cuts_per_node = cuts / len(recording.node_seconds)
    recording.seconds_per_effort = spent / effort

    empty, other = replace(task, node_limit=0, seconds=math.inf), Solver(to_problem(case), "cuts")
    recording.seconds_per_task = float(np.median([run(empty)[1] for _ in range(5)]))
    shared = selector.cuts.news_for("other")
    recording.seconds_per_cut = run(replace(empty, cuts=shared), other)[1] / max(1, len(shared))
    return recording
