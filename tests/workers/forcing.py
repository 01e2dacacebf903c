"""Searching under one bound, whichever would win the race."""

from airhaul_workers import choice
from airhaul_workers.problem import Problem
from airhaul_workers.strong.bound import StrongBound
from airhaul_workers.strong.model import each_demand, merged_demands

BOUNDS = ("cuts", "strong", "merged", "strong with cuts")


def force(bound, monkeypatch):
    """One of BOUNDS, or "cover", which large cases get."""
    monkeypatch.setattr(Problem, "fits_tables", bound != "cover")

    class Decided(choice.Race):
        def __init__(self, problem, node, cuts):
            super().__init__(problem, node, cuts)
            if bound != "cuts" and len(problem.amount):
                layout = merged_demands if bound == "merged" else each_demand
                self.leader = StrongBound(problem, node, cuts, layout(problem))

        def is_due(self):
            return False

    monkeypatch.setattr(choice, "Race", Decided)
    if bound in ("strong", "merged"):
        monkeypatch.setattr(StrongBound, "_separate", lambda *_: False)
        monkeypatch.setattr("airhaul_workers.strong.bound._TIE", 0.0)
