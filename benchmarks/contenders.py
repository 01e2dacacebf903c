"""One timed run of airhaul, HiGHS or SCIP on a case, on one thread and at the same gap."""

import math
import statistics
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path

import highspy
import numpy as np

import airhaul
from airhaul.cases.indices import to_problem
from airhaul.runs.store.view import open_run
from benchmarks.formulations import FORMULATIONS, Model, selector_model, to_highs

GAP = 1e-6
REPEATS = 5  # of airhaul's runs that take under a second; the median counts
TRIAL = 0.05  # of the cap
MOST_STRONG_FLOWS = 700_000  # demands x legs, beyond which `strong` is not tried


@dataclass(frozen=True)
class Run:
    """Cost and bound are infinite for an infeasible case. `trace` holds (seconds, cost, bound)."""

    finished: bool
    seconds: float
    cost: float
    bound: float
    trace: list[tuple[float, float, float]]
    formulation: str = ""

    @property
    def gap(self) -> float:
        return gap_of(self.cost, self.bound)


def gap_of(cost: float, bound: float) -> float:
    return 1.0 - max(bound, 0.0) / cost if 0.0 < cost < math.inf else 1.0


def run_airhaul(case: airhaul.Case, cap: float) -> Run:
    runs = [_solve(case, cap)]
    if runs[0].seconds < 1.0:
        runs += [_solve(case, cap) for _ in range(REPEATS - 1)]
    return replace(runs[0], seconds=statistics.median(run.seconds for run in runs))


def _solve(case: airhaul.Case, cap: float) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        run = Path(folder) / "run"
        result = airhaul.solve(case, run=run, workers=0, gap=GAP, time_limit=cap)
        history = open_run(run).history
    unknown = math.inf if result.status == "infeasible" else 0.0
    return Run(
        result.status != "stopped",
        result.seconds,
        math.inf if result.cost is None else result.cost,
        unknown if result.bound is None else result.bound,
        [(seconds, cost or math.inf, bound or 0.0) for seconds, cost, bound in history],
    )


def run_peer(peer: str, case: airhaul.Case, cap: float, thorough: bool = False) -> list[Run]:
    """A short trial of each formulation. If none finishes, the best one gets all the time, and so
    does `strong`, which starts slowly. Once one has finished, the others get as long as it took:
    the other finalist, or if `thorough`, all.
    """
    models, runs = _models(case), []

    def run_each(formulations: list[str], cap: float) -> None:
        for formulation in formulations:
            run = (_run_highs if peer == "HiGHS" else _run_scip)(models[formulation], cap)
            runs.append(replace(run, formulation=formulation))
            if run.finished:
                cap = min(cap, run.seconds)

    run_each(list(models), cap * TRIAL)
    if runs and not best_of(runs).finished:
        ranked = [run.formulation for run in sorted(runs, key=lambda run: run.gap)]
        compact = next(name for name in ranked if name != "strong")
        run_each([name for name in ranked if name in (compact, "strong")], cap)
        if thorough and (best := best_of(runs)).finished:
            run_each([name for name in ranked if name not in (compact, "strong")], best.seconds)
    return runs


def _models(case: airhaul.Case) -> dict[str, Model]:
    """Those that differ. None holds deadlines."""
    problem, models = to_problem(case), {}
    status = np.array([route.status for route in case.routes])
    lower, upper = 1.0 * (status == "forced"), 1.0 * problem.max_flights * (status != "banned")
    for name in () if problem.timed else FORMULATIONS:
        if name != "strong" or len(problem.amount) * len(problem.leg_route) <= MOST_STRONG_FLOWS:
            model = selector_model(problem, name, lower, upper)
            if name != "merged" or len(model.cost) < len(models["cover"].cost):
                models[name] = model
    return models


def best_of(runs: list[Run]) -> Run:
    return min(runs, key=lambda run: (0, run.seconds) if run.finished else (1, run.gap))


def _run_highs(model: Model, cap: float) -> Run:
    highs = to_highs(model, mip_rel_gap=GAP, time_limit=float(cap))
    trace: list[tuple[float, float, float]] = []

    def note(event: highspy.HighsCallbackEvent) -> None:
        now = event.data_out
        if not trace or trace[-1][1:] != (now.mip_primal_bound, now.mip_dual_bound):
            trace.append((now.running_time, now.mip_primal_bound, now.mip_dual_bound))

    highs.cbMipInterrupt.subscribe(note)
    start = time.perf_counter()
    highs.run()
    seconds = time.perf_counter() - start
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == highspy.HighsModelStatus.kInfeasible:
        return Run(True, seconds, math.inf, math.inf, trace)
    finished = status == highspy.HighsModelStatus.kOptimal
    return Run(finished, seconds, info.objective_function_value, info.mip_dual_bound, trace)


def _run_scip(model: Model, cap: float) -> Run:
    import pyscipopt

    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.setParams({"limits/gap": GAP, "limits/time": cap, "lp/threads": 1})
    first_route = len(model.cost) - model.routes
    variables = [
        scip.addVar(
            vtype="CI"[j >= first_route], lb=lower, ub=min(upper, scip.infinity()), obj=cost
        )
        for j, (lower, upper, cost) in enumerate(
            zip(model.lower, model.upper, model.cost, strict=True)
        )
    ]
    matrix = model.matrix
    for i, (lower, upper) in enumerate(zip(model.row_lower, model.row_upper, strict=True)):
        row = range(matrix.indptr[i], matrix.indptr[i + 1])
        terms = pyscipopt.quicksum(matrix.data[k] * variables[matrix.indices[k]] for k in row)
        scip.addCons(terms == upper if lower == upper else terms <= upper)

    def figures() -> tuple[float, float]:
        cost, bound = scip.getPrimalbound(), scip.getDualbound()
        return tuple(math.inf if scip.isInfinity(value) else value for value in (cost, bound))

    trace: list[tuple[float, float, float]] = []
    scip.attachEventHandlerCallback(
        lambda *_: trace.append((scip.getSolvingTime(), *figures())),
        [pyscipopt.SCIP_EVENTTYPE.GAPUPDATED],
    )
    start = time.perf_counter()
    scip.optimize()
    seconds = time.perf_counter() - start
    finished = scip.getStatus() in ("optimal", "gaplimit", "infeasible")
    # A copy, since SCIP reports a gap of zero while it frees its tree.
    return Run(finished, seconds, *figures(), list(trace))
