"""Adaptive operator selection: learning which kinds of move are worth their trials.

That differs by case and by temperature. As in probability matching, a kind is tried with a chance
in proportion to its recent mean reward, and never with less than a least chance.
"""

import math
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

from airhaul_workers.designs.tuning import SELECTION


@dataclass
class Score:
    """The recent trials of one kind of move, and the sum of their rewards."""

    trials: float = SELECTION.first_trials
    reward: float = SELECTION.first_reward

    def add(self, reward: float, memory: int) -> None:
        """Count a trial. Beyond `memory` trials, halve the score, so that old ones fade."""
        self.trials += 1.0
        self.reward += reward
        if self.trials > memory:
            self.trials, self.reward = (
                self.trials / 2.0,
                max(self.reward / 2.0, SELECTION.least_reward),
            )


class AdaptiveSelection:
    """The scores of the kinds of move, under one way of sorting moves into kinds."""

    def __init__(self, least_chance: float) -> None:
        self._least_chance = least_chance
        self._all = Score()
        self._kinds: defaultdict[Hashable, Score] = defaultdict(Score)

    def chance(self, kind: Hashable) -> float:
        """Return the probability with which to try a move of this kind."""
        own, fair = self._kinds[kind], SELECTION.fair * self._all.reward / self._all.trials
        chance, least = own.reward / own.trials / fair, self._least_chance
        return 1.0 if chance > 1.0 else chance if chance > least else least  # quicker than min, max

    def record(self, kind: Hashable, reward: float) -> None:
        """Count a trial of this kind, and its reward."""
        self._kinds[kind].add(reward, SELECTION.memory)
        self._all.add(reward, SELECTION.memory_of_all)


def size_class(value: float) -> int:
    """Return 0 for a small value and one more for each doubling, with the value's sign."""
    doublings = max(0, math.frexp(value / SELECTION.least_class)[1])
    return int(math.copysign(doublings, value))
