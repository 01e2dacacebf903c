"""A bare loop round a Solver, with no coordinator."""

import math

import numpy as np

from airhaul_workers.model.messages import Candidate, Task, pack_ranges, widest
from airhaul_workers.solver import Solver
from tests.workers.bounds import solver_under


def task_for(problem, fixings=None, **changes):
    root = widest(problem.max_flights)
    root = root if fixings is None else pack_ranges(fixings, root)
    fields = {
        "number": 0,
        "candidates": (Candidate(0.0, root),),
        "restrictions": root,
        "select": "newest",
        "gap": 1e-6,
        "incumbent": None,
        "cuts": np.zeros((0, problem.routes + 2)),
        "statistics": np.zeros((problem.routes, 4)),
        "effort": math.inf,
        "node_limit": 10**9,
    }
    return Task(**fields | changes)


def never():
    return False


def optimum(problem, fixings=None, method="cuts", bound=None, **changes):
    solver = solver_under(bound, problem) if bound else Solver(problem, method)
    outcome = solver.run(task_for(problem, fixings, **changes), never)
    assert not outcome.candidates
    return outcome.incumbent


def cost_of(incumbent):
    return math.inf if incumbent is None else incumbent.cost
