"""The design loop alone, with outcomes that are made up."""

import math

from airhaul.cases.files.reader import read_case
from airhaul.designs.space import to_space
from airhaul_coordinator.designs.chains import new_chain
from airhaul_coordinator.designs.findings import Findings
from airhaul_coordinator.designs.loop import DesignLoop
from airhaul_coordinator.limits import UNLIMITED
from airhaul_workers.designs.model.messages import Construction, DesignOutcome, EpochEnd
from airhaul_workers.designs.model.routes import NEW, IndexedRoute, LoadedNetwork
from tests.runs.cases import triangle

SPACE = to_space(triangle(routes=()), 8, float("inf"))
RING = LoadedNetwork(330.0, (IndexedRoute((0, 1, 2, 0), 0, NEW, 300.0, 1.0, float("inf")),))


def test_a_slow_stretch_goes_to_one_more_worker_and_only_the_first_outcome_counts():
    loop = DesignLoop(SPACE, Findings([], [RING]), 0.0, "newest", 0)
    loop.next_task("slow", 2, UNLIMITED)
    loop.duplicate("slow")
    loop.next_task("quick", 2, UNLIMITED)
    assert loop.holders("slow") == ["slow", "quick"] and len(loop.findings.chains) == 1
    outcome = DesignOutcome(nodes=7, ended=EpochEnd(RING.routes, 20))
    assert [loop.accept(name, outcome, UNLIMITED) for name in ("quick", "slow")] == [True, False]
    assert (loop.nodes, loop.findings.steps) == (7, 20)


def test_a_start_that_has_not_begun_comes_before_the_copy_of_a_slow_one():
    starts = [Construction("hubs", 1), Construction("generator")]
    loop = DesignLoop(SPACE, Findings(list(starts)), 0.0, "newest", 0)
    loop.next_task("slow", 3, UNLIMITED)
    loop.duplicate("slow")
    assert [loop.next_task(name, 3, UNLIMITED).work for name in "ab"] == starts[::-1]
    assert loop.next_task("c", 4, UNLIMITED) is None


def test_an_outcome_that_comes_after_a_recall_changes_nothing():
    loop = DesignLoop(SPACE, Findings([Construction("generator")]), 0.0, "newest", 0)
    loop.next_task("late", 1, UNLIMITED)
    loop.recall()
    assert not loop.accept("late", DesignOutcome(network=RING), UNLIMITED)
    assert loop.findings == Findings([Construction("generator")])


def test_longer_chains_start_hotter_and_half_of_the_longest_afresh(example):
    space = to_space(read_case(example), 8, math.inf)
    best = LoadedNetwork(1.0, space.given)
    chains = [new_chain(space, [best], (), 0, 1, math.inf)]
    for _ in range(8):
        steps = sum(chain.length for chain in chains)
        chains.append(new_chain(space, [best], (), steps, 1, math.inf))
    assert chains[0].cooled == 0 > chains[3].cooled
    assert all(chain.routes == best.routes for chain in chains[:4])
    assert sorted(len(chain.routes) for chain in chains[5:]) == [0, 0, 25, 25]
