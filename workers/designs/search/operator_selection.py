"""Learning which kinds of change are worth their trials, which differs by case and temperature."""

import math
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

FAIR = 0.7  # times the mean worth of all trials: a kind that does as well is always tried
MEMORY = 200  # trials of one kind, after which its tally is halved


@dataclass
class Score:
    """It starts as if the kind had done well."""

    trials: float = 2.0
    worth: float = 0.3

    def add(self, worth: float, memory: int) -> None:
        self.trials += 1.0
        self.worth += worth
        if self.trials > memory:
            self.trials, self.worth = self.trials / 2.0, max(self.worth / 2.0, 0.01)


class AdaptiveSelection:
    def __init__(self, least_chance: float) -> None:
        self._least_chance = least_chance
        self._all = Score()
        self._kinds: defaultdict[Hashable, Score] = defaultdict(Score)

    def chance(self, kind: Hashable) -> float:
        """With which to try a change of this kind."""
        own, fair = self._kinds[kind], FAIR * self._all.worth / self._all.trials
        return max(self._least_chance, min(1.0, own.worth / own.trials / fair))

    def record(self, kind: Hashable, worth: float) -> None:
        self._kinds[kind].add(worth, MEMORY)
        self._all.add(worth, 4 * MEMORY)


def size_class(value: float) -> int:
    """0 under a quarter, one more for each doubling, and with the value's sign."""
    return int(math.copysign(max(0, math.frexp(4.0 * value)[1]), value)) if value else 0
