"""Searching under one bound, whichever would win the race."""

from airhaul_workers.bounds import race
from airhaul_workers.bounds.strong.bound import StrongBound
from airhaul_workers.bounds.strong.model import each_demand, merged_demands
from airhaul_workers.model.problem import Problem

BOUNDS = ("cuts", "strong", "merged", "strong with cuts")


def force(bound, monkeypatch):
    """One of BOUNDS, or "cover", which large cases get."""
    monkeypatch.setattr(Problem, "fits_tables", bound != "cover")

    class Decided(race.Race):
        def __init__(self, problem, node, cuts):
            super().__init__(problem, node, cuts)
            if bound != "cuts" and len(problem.amount):
                layout = merged_demands if bound == "merged" else each_demand
                self.leader = StrongBound(problem, node, cuts, layout(problem))

        def is_due(self):
            return False

    monkeypatch.setattr(race, "Race", Decided)
    if bound in ("strong", "merged"):
        monkeypatch.setattr(StrongBound, "_separate", lambda *_: False)
        monkeypatch.setattr("airhaul_workers.bounds.strong.bound._TIE", 0.0)
