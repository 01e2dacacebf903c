"""Scenarios as the trials see them: a few, each on its own copy of the bases.

A trial opens a route's legs in every copy, at their costs times the scenario's weight. Many
scenarios would make it slow, so only the heaviest stand for themselves, and the others are averaged
in groups of about equal size. The flow LP loads them all before a network counts.
"""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from airhaul_lpcore.arrays import Floats
from airhaul_workers.annealing.tuning import SCENARIOS
from airhaul_workers.model.problem import Problem


def representatives(p: Problem) -> tuple[Floats, list[Problem]]:
    """Return weights and scenarios that stand for all. The first has most that must be carried."""
    if p.scenarios is None:
        return p.weights, [p]
    order = np.lexsort((-p.amounts.sum(axis=1), -(p.amounts @ ~p.optional)))
    order = order[p.amounts[order].any(axis=1)]
    heaviest, others = order[: SCENARIOS.heaviest], order[SCENARIOS.heaviest :]
    groups = [*heaviest[:, np.newaxis], *filter(len, np.array_split(others, SCENARIOS.groups))]
    shares = [p.weights[group] + 1e-9 for group in groups]
    amounts = (
        own @ p.amounts[group] / own.sum() for group, own in zip(groups, shares, strict=True)
    )
    return np.array([p.weights[g].sum() for g in groups]), list(map(p.with_amounts, amounts))


def side_by_side(weights: Floats, scenarios: list[Problem]) -> Problem:
    """Return the demand of all `scenarios`, where base b of the n-th is `b + n x bases`."""
    first, count = scenarios[0], len(scenarios)
    if count == 1 and weights[0] == 1.0:
        return first
    arrays: dict[str, Any] = {
        one.name: np.concatenate([getattr(own, one.name) for own in scenarios])
        for one in fields(first)
        if one.metadata.get("owner") in ("base", "demand")
    }
    copy = np.repeat(np.arange(count), [len(own.amount) for own in scenarios])
    arrays["origin"] += first.bases * copy
    arrays["destination"] += first.bases * copy
    arrays["transfer_cost"] = np.outer(weights, first.transfer_cost).ravel()
    arrays["unserved_cost"] *= np.where(np.isfinite(arrays["unserved_cost"]), weights[copy], 1.0)
    return replace(first, bases=first.bases * count, **arrays)
