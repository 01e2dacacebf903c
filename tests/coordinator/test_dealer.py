"""What several workers are given."""

import numpy as np

from airhaul_coordinator.candidates import CandidateList
from airhaul_coordinator.dealer import Dealer
from airhaul_coordinator.selector import Selector
from airhaul_coordinator.tuning import DEALER
from airhaul_workers.model.messages import Candidate, Incumbent, Outcome
from tests.coordinator.toy import (
    ROOT,
    after_root,
    free_routes,
    open_candidates,
    outcome_of,
    restored,
    stored,
)

OWN = tuple(Candidate(bound, ROOT, 9) for bound in (700.0, 900.0, 800.0))


def after_a_task_of_two_workers():
    """The list is long, and worker `b` has brought back `OWN`."""
    selector = after_root([float(bound) for bound in range(1, 600)])
    selector.accept("b", outcome_of(selector.next_task("b", 2), OWN))
    return selector


def test_effort_is_tiny_while_workers_lack_work_and_then_grows():
    assert Selector(free_routes(), 0.0, "newest").next_task("a", 8).effort <= 0.01
    selector = after_root([1.0] * 500)
    for _ in range(40):
        task = selector.next_task("a", 8)
        selector.accept("a", outcome_of(task, task.candidates))
    assert task.effort == DEALER.most_effort


def test_effort_grows_past_its_cap_while_no_node_fits():
    selector = after_root([1.0])
    for _ in range(6):
        task = selector.next_task("a", 1)
        selector.accept("a", outcome_of(task, task.candidates, nodes=0))
    assert task.effort > 10 * DEALER.most_effort


def test_many_workers_that_each_get_nothing_done_once_do_not_make_tasks_endless():
    selector, workers = after_root([1.0] * 500), [str(number) for number in range(40)]
    for worker, task in [(worker, selector.next_task(worker, 40)) for worker in workers]:
        selector.accept(worker, outcome_of(task, task.candidates, nodes=0))
    assert max(selector.next_task(worker, 40).effort for worker in workers) <= 1.0


def test_several_workers_begin_with_the_least_bounds():
    task = after_root([5.0, 1.0, 9.0]).next_task("b", 4)
    assert ([c.bound for c in task.candidates], task.select) == ([1.0], "best-bound")


def test_a_worker_dives_on_from_its_own_candidates_though_another_asks_first():
    selector = after_a_task_of_two_workers()
    assert not set(OWN) & set(selector.next_task("a", 2).candidates)
    task = selector.next_task("b", 2)
    assert (task.candidates[-3:], task.select) == (OWN, "newest")


def test_candidates_kept_for_a_worker_are_saved_pruned_and_count_for_the_bound():
    selector = after_a_task_of_two_workers()
    assert set(OWN) <= set(open_candidates(restored(stored(selector))))
    selector.offer(Incumbent(850.0, (1,)))
    assert set(OWN) & set(open_candidates(selector)) == {OWN[0], OWN[2]}
    selector.accept("b", outcome_of(selector.next_task("b", 2), [Candidate(130.0, ROOT)]))
    assert selector.tree.bound == 130.0


def test_candidates_kept_for_a_worker_that_has_left_go_to_the_others():
    selector, given = after_a_task_of_two_workers(), set()
    while task := selector.next_task("a", 2):
        given |= set(task.candidates)
        selector.accept("a", outcome_of(task))
    assert set(OWN) <= given and selector.tree.finished


def selection_rules(tasks, plan_in=None):
    """The rule of each of a worker's next tasks, of which number `plan_in` brings a better plan."""
    selector, rules = after_a_task_of_two_workers(), []
    for turn in range(tasks):
        task = selector.next_task("b", 2)
        plan = Incumbent(990.0, (1,)) if turn == plan_in else None
        selector.accept("b", outcome_of(task, task.candidates, plan))
        rules.append(task.select)
    return rules


def test_a_worker_takes_the_least_bounds_once_after_each_run_of_dives():
    ahead = [turn for turn, rule in enumerate(selection_rules(20)) if rule == "best-bound"]
    assert len(ahead) > 2 and set(np.diff(ahead)) == {DEALER.dives + 1}


def test_a_better_plan_stops_the_dives_until_the_search_has_doubled():
    rules = selection_rules(20, plan_in=5)
    assert set(rules[6:12]) == {"best-bound"} and rules[12] == "newest"


def test_a_list_is_long_by_the_nodes_of_the_whole_run_after_a_resume_too():
    selector = after_root([1.0] * 2 * DEALER.long)
    assert restored(stored(selector)).next_task("a", 2).select == "newest"
    task = selector.next_task("a", 1)
    selector.accept("a", outcome_of(task, task.candidates, nodes=10**6))
    assert restored(stored(selector)).next_task("a", 2).select == "best-bound"


def test_tasks_that_run_dry_get_more_candidates():
    selector, sizes = after_root([1.0] * 5_000), []
    for _ in range(8):
        task = selector.next_task("a", 2)
        selector.accept("a", outcome_of(task))
        sizes.append(len(task.candidates))
    assert sizes == sorted(sizes) and sizes[-1] > 8 * sizes[0]


def test_a_crowd_looks_ahead_only_until_what_it_will_bring_makes_the_list_long():
    selector, crowd = after_root([1.0] * 3_000), [str(number) for number in range(100)]
    selector.accept("b", outcome_of(selector.next_task("b", 100), [Candidate(2.0, ROOT)] * 2_000))
    rules = [selector.next_task(worker, 100).select for worker in crowd]
    assert rules[0] == "best-bound" and rules.count("best-bound") < 30


def test_a_crowds_long_tasks_shrink_as_the_list_runs_out():
    dealer = Dealer()
    dealer.workers = 500
    for _ in range(3_000):
        dealer.take_back(CandidateList("newest", []), "a", Outcome(1, OWN, 0, None, (), (), 1))
    assert dealer.effort("a", 100_000, 500) > 4 * dealer.effort("a", 1_000, 500) > 0
