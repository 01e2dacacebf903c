from types import SimpleNamespace

import pytest

from airhaul_workers.tree.budget import Budget, Share


def side_effort(budget, nodes):
    """What an activity with steps of 0.1 spends beside `nodes` nodes of effort 1."""
    context = SimpleNamespace(effort=0.0)
    for _ in range(nodes):
        budget.earn(1.0)
        while budget.covers():
            with budget.spending(context):
                context.effort += 0.1
    return context.effort


def test_an_activity_gets_its_share_after_its_wait():
    assert side_effort(Budget(Share(0.25, first=-5.0)), 100) == pytest.approx(20, abs=0.11)


def test_a_share_fades_without_success_and_returns_with_one():
    budget = Budget(Share(1.0, 0.05, horizon=1.0))
    side_effort(budget, 100)
    assert side_effort(budget, 100) == pytest.approx(5, abs=0.11)
    budget.note_success()
    assert side_effort(budget, 10) > 9
