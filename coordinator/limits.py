"""The limits of one call. A state machine has no clock, and learns of time only from these."""

import math
from typing import NamedTuple


class Limits(NamedTuple):
    """The user's limits, and how much of each is spent."""

    time_limit: float = math.inf
    node_limit: float = math.inf
    seconds: float = 0.0
    nodes: int = 0

    @property
    def time_used(self) -> float:
        return self.seconds / self.time_limit if self.time_limit else 1.0

    @property
    def nodes_used(self) -> float:
        return self.nodes / self.node_limit if self.node_limit else 1.0

    @property
    def used(self) -> float:
        """The share of the nearer limit that is spent. A clock that has barely begun is at 0."""
        return max(round(self.time_used, 6), self.nodes_used)

    @property
    def seconds_left(self) -> float:
        return self.time_limit - self.seconds

    @property
    def nodes_left(self) -> float:
        return self.node_limit - self.nodes

    def part(self, share: float) -> "Limits":
        """Limits that end once this share of the whole is spent."""
        return Limits(share * self.time_limit, share * self.node_limit, self.seconds, self.nodes)


UNLIMITED = Limits()
