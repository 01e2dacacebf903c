"""How searches on one cluster divide its CPUs.

Ray never takes a CPU from an actor, so a second search would wait for the first to end. Each
search therefore posts a claim in the cluster's key-value store, reads the others, and gives up
what is over its share.
"""

from collections.abc import Mapping
from typing import NamedTuple

TURN_SECONDS = 30.0  # long beside a worker's start, short beside a user's patience
STALE_SECONDS = 10.0  # claims are posted every second


class Claim(NamedTuple):
    """What one search tells the others of the workers that it has and wants."""

    limit: int | None  # the most workers that the search may have
    held: int
    wanted: int
    heartbeat: int  # changes with every posting; hosts' clocks need not agree


def divide(cpus: int, claims: Mapping[str, Claim], turn: int) -> dict[str, int]:
    """Return each search's CPUs: equal shares within the limits, or turns if there are too few."""
    names = sorted(claims)
    if cpus < len(names):
        first = turn % len(names)
        served = (names[first:] + names[:first])[:cpus]
        return {name: int(name in served) for name in names}
    limits = {name: claims[name].limit or cpus for name in names}
    shares = {}
    for done, name in enumerate(sorted(names, key=limits.__getitem__)):
        shares[name] = min(limits[name], cpus // (len(names) - done))
        cpus -= shares[name]
    return shares


class ClaimWatch:
    """Tells live claims from those that a killed search left behind."""

    def __init__(self) -> None:
        self._changed: dict[str, tuple[int, float]] = {}

    def stale(self, claims: Mapping[str, Claim], now: float) -> list[str]:
        """Note the heartbeats, and return the searches that are silent for `STALE_SECONDS`."""
        before = self._changed
        self._changed = {
            name: before[name]
            if name in before and before[name][0] == claim.heartbeat
            else (claim.heartbeat, now)
            for name, claim in claims.items()
        }
        return [name for name, (_, when) in self._changed.items() if now - when > STALE_SECONDS]
