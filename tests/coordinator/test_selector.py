import math

import numpy as np
import pytest

from airhaul_coordinator.candidates import CandidateList
from airhaul_coordinator.limits import Limits
from airhaul_coordinator.restrictions import Dominance
from airhaul_coordinator.selector import Selector
from airhaul_workers.model import cutpool
from airhaul_workers.model.messages import (
    Candidate,
    Incumbent,
    Ranges,
    pack_ranges,
    unpack_ranges,
)
from airhaul_workers.model.records import to_candidate, to_record
from tests.coordinator.toy import (
    BANNED,
    FORCED,
    FREE,
    ROOT,
    ROUTES,
    Toy,
    after_root,
    changed,
    free_routes,
    open_candidates,
    outcome_of,
    restored,
    search_to_the_end,
    stored,
)


def order_taken(selector):
    tasks = iter(lambda: selector.next_task("a", 1_000, Limits(node_limit=1_000)), None)
    return [candidate.depth for task in tasks for candidate in task.candidates]


def restricted(route, value):
    return changed(free_routes(), route, value)


def test_newest_takes_the_last_candidate_first():
    assert order_taken(after_root([5.0, 1.0, 9.0, 1.0])) == [3, 2, 1, 0]


def test_best_bound_takes_the_least_first_and_the_newest_of_a_tie():
    assert order_taken(after_root([5.0, 1.0, 9.0, 1.0], "best-bound")) == [3, 1, 0, 2]


def test_age_survives_a_snapshot_and_a_change_of_rule():
    selector = restored(stored(after_root([5.0, 1.0, 9.0, 1.0], "best-bound")))
    selector.tree.set_select("newest")
    assert order_taken(selector) == [3, 2, 1, 0]


def test_with_plenty_a_task_takes_a_batch_of_the_least_bounds():
    selector = after_root([float(bound) for bound in range(100, 0, -1)], "best-bound")
    bounds = sorted(candidate.bound for candidate in selector.next_task("a", 2).candidates)
    assert 1 < len(bounds) <= 50
    assert bounds == list(range(1, len(bounds) + 1))


@pytest.mark.parametrize("bound", [-3.0, -0.0, -math.inf, math.nan])
def test_a_bound_that_says_nothing_sorts_first(bound):
    records = [to_record(Candidate(b, ROOT), n) for n, b in enumerate((1e-300, bound, 2.0), 1)]
    assert to_candidate(CandidateList("best-bound", records).peek()).bound == 0.0


def test_a_better_plan_closes_candidates_in_flight_too():
    selector = after_root([70.0, 80.0])
    selector.next_task("slow", 9)
    selector.offer(Incumbent(60.0, (1,)))
    assert selector.tree.finished
    assert selector.tree.bound == 60.0


def test_a_smaller_gap_reopens_what_a_wider_one_closed():
    selector = after_root([95.0], gap=0.1, incumbent=Incumbent(100.0, (0,)))
    assert (selector.tree.finished, selector.tree.bound) == (True, 95.0)
    selector = restored(stored(selector))
    assert not selector.tree.set_gap(0.06)
    assert selector.tree.set_gap(0.01)
    assert (selector.tree.finished, selector.tree.bound) == (False, 95.0)


def test_tasks_in_flight_together_cannot_pass_the_node_limit():
    selector = after_root([1.0] * 40)
    tasks = [
        selector.next_task(str(worker), 8, Limits(node_limit=6, nodes=1)) for worker in range(8)
    ]
    assert sum(task.node_limit for task in tasks if task) == 5


def test_a_worker_gets_each_cut_once_and_never_its_own():
    cuts = np.arange(3.0 * (ROUTES + 2)).reshape(3, -1)
    pool = cutpool.CutPool(ROUTES)
    pool.add(cuts[:2], "a")
    pool.add(cuts[1:], "b")
    assert pool.news_for("a").tolist() == cuts[2:].tolist()
    assert pool.news_for("b").tolist() == cuts[:1].tolist()
    assert pool.news_for("new").tolist() == cuts.tolist()
    assert pool.news_for("new").shape == (0, ROUTES + 2)


def test_one_of_many_workers_gets_the_first_cuts_and_only_the_latest_others():
    pool = cutpool.CutPool(1)
    pool.add(np.arange(3_000.0)[:, None] + np.zeros(3), "a")
    assert pool.news_for("b", size=2_400)[:, 0].tolist() == [*range(1_000), *range(2_900, 3_000)]
    assert pool.news_for("c", size=48)[:, 0].tolist() == [*range(32), 2_998, 2_999]


@pytest.mark.parametrize("routes", [5, 2_000])
def test_the_cut_pool_is_bounded_and_keeps_the_first_and_the_latest(routes):
    pool = cutpool.CutPool(routes)
    for first in range(0, 5_000, 500):
        pool.add(np.arange(first, first + 500.0)[:, None] + np.zeros(routes + 2), "a")
    kept = pool.news_for("b")
    assert len(kept) <= cutpool.SHARING.cuts and kept.nbytes <= cutpool.SHARING.cut_bytes
    assert (kept[0, 0], kept[-1, 0]) == (0, 4_999)


def test_a_ban_that_spares_the_incumbent_keeps_the_proof():
    toy, selector = Toy(3), Selector(free_routes(), 0.0, "newest")
    search_to_the_end(selector, toy)
    unused = min(set(range(ROUTES)) - set(selector.tree.incumbent.routes))
    assert selector.restrict(restricted(unused, BANNED), Dominance())
    assert selector.tree.finished


def test_a_ban_on_a_twin_starts_again_and_keeps_plan_and_bound():
    selector = after_root([5.0, 7.0], incumbent=Incumbent(9.0, (2,)))
    assert not selector.restrict(restricted(0, BANNED), Dominance(twins=[0, 1]))
    assert [candidate.depth for candidate in open_candidates(selector)] == [0]
    assert (selector.tree.incumbent.cost, selector.tree.bound) == (9.0, 5.0)


def test_undoing_a_change_brings_back_the_tree_after_a_restart_too():
    selector = after_root([5.0, 7.0], incumbent=Incumbent(9.0, (2,)), cuts=np.ones((1, 7)))
    before = open_candidates(selector)
    assert not selector.restrict(restricted(2, BANNED), Dominance())
    assert (selector.tree.incumbent, selector.tree.bound) == (None, 5.0)
    selector.rule_out_all()
    for route in [0, 1, 3, 4] * 3:  # more changes than trees are kept
        selector.restrict(changed(restricted(2, BANNED), route, FORCED), Dominance())
    selector = restored(stored(selector))
    assert selector.restrict(restricted(2, FREE), Dominance())
    assert open_candidates(selector) == before
    assert (selector.tree.incumbent, len(selector.cuts)) == (Incumbent(9.0, (2,)), 1)


@pytest.mark.parametrize("most", [1, 2, 7, 1000])
def test_forcing_and_banning_narrow_every_open_candidate(most):
    random = np.random.default_rng(most)
    selector = Selector(Ranges.within(np.full(ROUTES, most), (), ()), 0.0, "newest", most)
    limits = np.sort(random.choice((0, 0, 1, most // 2, most), (200, 2, ROUTES)), axis=1)
    children = [Candidate(1.0, pack_ranges(Ranges(*r), selector.tree.restrictions)) for r in limits]
    selector.accept("a", outcome_of(selector.next_task("a", 1), children))
    tighter = Ranges.within(np.full(ROUTES, most), [1], [3])
    assert selector.restrict(tighter, Dominance())
    limits[:, 0] = np.maximum(limits[:, 0], tighter.lower)
    limits[:, 1] = np.minimum(limits[:, 1], tighter.upper)
    left = [np.array(unpack_ranges(c.fixings, ROUTES)).tolist() for c in open_candidates(selector)]
    assert left == limits[(limits[:, 0] <= limits[:, 1]).all(axis=1)].tolist() != []
