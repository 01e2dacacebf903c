"""Adaptive operator selection: learning which kinds of move are worth their trials.

That differs by case and by temperature. As in probability matching, a kind is tried with a chance
in proportion to its recent mean reward, and never with less than a least chance.
"""

import math

import numpy as np

from airhaul_jit.compiler import small
from airhaul_jit.records import Record, Table
from airhaul_workers.annealing.moves import KINDS
from airhaul_workers.annealing.tuning import SELECTION


class Score(Record):
    """The recent trials of one kind of move, and the sum of their rewards."""

    trials: float
    reward: float


def new_scores() -> Table[Score]:
    """Return a score for each kind of move, and a last one for all kinds together."""
    ones = np.ones(KINDS + 1)
    return Score.table(
        KINDS + 1, trials=SELECTION.first_trials * ones, reward=SELECTION.first_reward * ones
    )


@small
def chance(scores: Table[Score], kind: int, least: float) -> float:
    """Return the probability with which to try a move of this kind."""
    own, every = scores[kind], scores[KINDS]
    fair = SELECTION.fair * every.reward / every.trials
    return min(max(own.reward / own.trials / fair, least), 1.0)


@small
def _add(score: Score, reward: float, memory: int) -> None:
    score.trials += 1.0
    score.reward += reward
    if score.trials > memory:  # so that old trials fade
        score.trials /= 2.0
        score.reward = max(score.reward / 2.0, SELECTION.least_reward)


@small
def record(scores: Table[Score], kind: int, reward: float) -> None:
    """Count a trial of this kind, and its reward."""
    _add(scores[kind], reward, SELECTION.memory)
    _add(scores[KINDS], reward, SELECTION.memory_of_all)


@small
def size_class(value: float) -> int:
    """Return the middle kind for a small value, and one further up or down for each doubling."""
    size = max(abs(value) / SELECTION.least_class, 0.5)
    doublings = int(min(math.log2(size) + 1.0, KINDS / 2 - 1.0))
    return KINDS // 2 + (doublings if value > 0.0 else -doublings)
