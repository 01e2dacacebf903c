import math
from types import SimpleNamespace

import pytest

from airhaul_workers.model.messages import Candidate
from airhaul_workers.tree.lookahead import LookAhead
from airhaul_workers.tree.search import Expansion

ROOT, LEFT = Candidate(0.0, b"root"), Candidate(1.0, b"rootL", 1)


class Splitter:
    """Splits every candidate in two, the left one with the lower bound."""

    def __init__(self):
        self.seen = []

    def expand(self, candidate, context, separate_on=-1):
        self.seen.append(candidate.fixings)
        halves = [
            Candidate(candidate.bound + rise, candidate.fixings + side, candidate.depth + 1)
            for side, rise in ((b"L", 1.0), (b"R", 2.0))
        ]
        return Expansion(halves, 1, math.inf)


def context(cutoff=100.0, restrictions=ROOT.fixings):
    task = SimpleNamespace(restrictions=restrictions, select="newest")
    return SimpleNamespace(task=task, cutoff=cutoff, effort=0.0, incumbent=None)


def looked_at_left():
    splitter = Splitter()
    ahead = LookAhead(splitter, lambda: None)
    ahead.follow(ROOT, ahead.expand(ROOT, context()), 0.1, context())
    expansion = ahead.step(context())
    assert splitter.seen == [ROOT.fixings, LEFT.fixings]
    return splitter, ahead, expansion


@pytest.mark.parametrize("cutoff", [100.0, 90.0])
def test_the_second_search_to_reach_a_candidate_takes_the_split_of_the_first(cutoff):
    splitter, ahead, first = looked_at_left()
    assert ahead.expand(LEFT, context(cutoff)) == first._replace(nodes=0)
    assert splitter.seen.count(LEFT.fixings) == 1


@pytest.mark.parametrize(
    ("later", "separate_on"),
    [(context(cutoff=110.0), -1), (context(restrictions=b"other"), -1), (context(), 3)],
    ids=["a higher cutoff", "other restrictions", "a route to separate on"],
)
def test_a_split_is_not_taken_over_where_it_may_not_hold(later, separate_on):
    splitter, ahead, _ = looked_at_left()
    assert ahead.expand(LEFT, later, separate_on).nodes == 1
    assert splitter.seen.count(LEFT.fixings) == 2
