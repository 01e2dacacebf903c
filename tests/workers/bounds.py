"""Solvers that search under one bound, whichever would win the race."""

from functools import partial

from airhaul_workers.bounds.cover.bound import CoverBound
from airhaul_workers.bounds.race import RaceBound
from airhaul_workers.bounds.strong.bound import StrongBound
from airhaul_workers.bounds.strong.model import each_demand, merged_demands
from airhaul_workers.bounds.strong.tuning import STRONG
from airhaul_workers.solver import Solver, usual_bound
from airhaul_workers.tree.budget import Share

WITHOUT_CUTS = STRONG._replace(cut_share=Share(0.0), tie=0.0)


def strong(commodities, tuning):
    def winner(problem, node, cuts):
        if not len(problem.amount):
            return cuts
        return StrongBound(problem, node, cuts, commodities(problem), tuning)

    return partial(RaceBound, winner=winner)


MAKERS = {
    "cuts": partial(RaceBound, winner=lambda problem, node, cuts: cuts),
    "strong": strong(each_demand, WITHOUT_CUTS),
    "merged": strong(merged_demands, WITHOUT_CUTS),
    "strong with cuts": strong(each_demand, STRONG),
    "cover": CoverBound,
    "race": usual_bound,
}
BOUNDS = ("cuts", "strong", "merged", "strong with cuts")  # those with dense tables
EVERY_BOUND = (*MAKERS, "paper")


def solver_under(bound, problem):
    return Solver(problem, "paper") if bound == "paper" else Solver(problem, "cuts", MAKERS[bound])
