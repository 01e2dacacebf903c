"""Time `generate` against HiGHS on the same LP.

    python -m benchmarks.generator [CASE ...]

Each case needs an `arcs.csv`. airhaul's time includes building the LP and splitting the circuits.
HiGHS's is its solve alone, on one thread, by the faster of simplex and interior point.
"""

import argparse
import math
import statistics
import sys
import time
from pathlib import Path

import highspy
import numpy as np
from scipy import sparse

import airhaul

EXAMPLE = Path(__file__).parent.parent / "examples" / "afb60-r25"
TARGET = 5.0


def solve_with_highs(case: airhaul.Case, solver: str = "simplex") -> tuple[float, float]:
    """The objective (infinite if infeasible) and the seconds of the LP as the paper states it.

    Its columns are the lift on each arc, then the cargo from each origin on each arc.
    """
    index, arcs, bases = case.base_index, len(case.arcs), len(case.bases)
    unit = max(demand.amount for demand in case.demand)
    incidence = sparse.lil_array((bases, arcs))
    for column, arc in enumerate(case.arcs):
        incidence[index[arc.origin], column], incidence[index[arc.destination], column] = 1, -1
    supply = np.zeros((bases, bases))
    for demand in case.demand:
        supply[index[demand.origin], index[demand.origin]] += demand.amount / unit
        supply[index[demand.origin], index[demand.destination]] -= demand.amount / unit
    supply = supply[supply.any(axis=1)]
    balance = sparse.kron(sparse.eye_array(1 + len(supply)), incidence)
    cargo_within_lift = sparse.kron([[-1] + [1] * len(supply)], sparse.eye_array(arcs))
    matrix = sparse.vstack((balance, cargo_within_lift), format="csc")

    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    flows = arcs * len(supply)
    lp.col_cost_ = [case.distance(a.origin, a.destination) for a in case.arcs] + [0.0] * flows
    lp.col_lower_ = np.zeros(lp.num_col_)
    limits = [math.inf if arc.capacity is None else arc.capacity / unit for arc in case.arcs]
    lp.col_upper_ = limits + [math.inf] * flows
    lp.row_lower_ = np.concatenate((np.zeros(bases), supply.ravel(), np.full(arcs, -math.inf)))
    lp.row_upper_ = np.concatenate((np.zeros(bases), supply.ravel(), np.zeros(arcs)))
    lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
    lp.a_matrix_.value_ = matrix.data
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("solver", solver)
    highs.setOptionValue("threads", 1)
    highs.passModel(lp)
    began = time.perf_counter()
    highs.run()
    seconds = time.perf_counter() - began
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return math.inf, seconds
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue() * unit, seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", type=Path, default=[EXAMPLE], metavar="CASE")
    parser.add_argument("--repeats", type=int, default=5, help="the median counts; default 5")
    arguments = parser.parse_args()
    print("| Case | Arcs | Objective | Circuits | airhaul, s | HiGHS, s | Ratio |")
    print("|---|---|---|---|---|---|---|")
    ratios = []
    for path in arguments.cases:
        case = airhaul.read_case(path)
        if not case.arcs:
            sys.exit(f"{path} has no arcs.csv.")
        results = [airhaul.generate(case) for _ in range(arguments.repeats)]
        objective = results[0].objective
        ours, theirs = statistics.median(result.seconds for result in results), math.inf
        for solver in ("simplex", "ipm"):
            runs = [solve_with_highs(case, solver) for _ in range(arguments.repeats)]
            if not math.isclose(runs[0][0], objective, rel_tol=1e-6):
                sys.exit(f"{path}: HiGHS gives {runs[0][0]}, airhaul {objective}.")
            theirs = min(theirs, statistics.median(seconds for _, seconds in runs))
        ratios.append(theirs / ours)
        print(
            f"| {path.name} | {len(case.arcs)} | {objective:,.0f} | {len(results[0].circuits)} "
            f"| {ours:.3f} | {theirs:.3f} | {ratios[-1]:.1f} |"
        )
    if min(ratios) < TARGET:
        sys.exit(f"The target is a ratio of {TARGET:g}.")


if __name__ == "__main__":
    main()
