"""Decides, once a second, how many workers a search should have."""

import math
import secrets
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from airhaul_workers.pools.crew import Crew
from airhaul_workers.pools.protocol import PoolError
from airhaul_workers.pools.sharing import TURN_SECONDS, Claim, ClaimWatch, divide
from airhaul_workers.pools.wire import Note, Report, Staffed, Terms

if TYPE_CHECKING:
    from airhaul_workers.pools.ray_driver import RayDriver

STRAGGLER_SECONDS = 5.0  # on a cluster, how long the first worker waits for the rest
NO_CPU_NOTE_SECONDS = 2.0  # Ray's count of free CPUs lags behind workers that have just ended
NO_CPU_LIMIT_SECONDS = 8.0
# A worker that is starting has a CPU but is in no claim yet, which makes all shares look small.
RECALL_PAUSE_SECONDS = 15.0
# The autoscaler is asked for at most twice the cluster, so that it grows only while work lasts.
SMALLEST_REQUEST_LIMIT, LARGEST_REQUEST = 16, 1024


class Staffing:
    def __init__(
        self, driver: "RayDriver", crew: Crew, terms: Terms, report: Callable[[Report], None]
    ) -> None:
        self.wanted = 1
        self._driver = driver
        self._crew = crew
        self._terms = terms
        self._report = report
        self._name = f"{time.time_ns()}-{secrets.token_hex(4)}"
        self._watch = ClaimWatch()
        self._beat = 0
        self._requested = 0
        self._staffed = False
        self._first_ready = self._starved_since = math.inf
        self._said_starved = False
        self._next_recall = 0.0

    def review(self, now: float) -> None:
        share = self._terms.workers or 1
        if self._terms.address is not None:
            share = self._negotiate(now)
            self._watch_for_starvation(share, now)
        for _ in range(share - len(self._crew.members)):
            self._crew.hire()
        surplus = self._crew.serving()[share:]
        if surplus and now >= self._next_recall:
            self._next_recall = now + RECALL_PAUSE_SECONDS
            for member in surplus:
                self._crew.recall(member)

    def announce(self, now: float) -> None:
        """Say, once, that the search can begin."""
        ready = 0 if self._staffed else len(self._crew.serving())
        if not ready:
            return
        self._first_ready = min(self._first_ready, now)
        if self._terms.address is None:
            self._staffed = ready == self._terms.workers
        else:
            late = now - self._first_ready > STRAGGLER_SECONDS
            self._staffed = late or ready == len(self._crew.members)
        if self._staffed:
            self._report(Staffed())

    def leave(self) -> None:
        """Take back the claim, and this search's part of the request to the autoscaler."""
        if self._terms.address is not None:
            self._driver.withdraw(self._name)
            self._driver.request_cpus(sum(c.wanted for c in self._driver.claims().values()))

    def _negotiate(self, now: float) -> int:
        """Post this search's claim, and return its share of the cluster."""
        driver, limit = self._driver, self._terms.workers
        cpus = driver.cpus()
        total = sum(cpus.values())
        barred = sum(cpus.get(node, 0) for node in self._crew.barred)
        wanted = min(self.wanted, limit or LARGEST_REQUEST, max(2 * total, SMALLEST_REQUEST_LIMIT))
        self._beat += 1
        own = Claim(limit, self._crew.placed(), wanted, self._beat)
        driver.post(self._name, own)
        claims = driver.claims() | {self._name: own}
        for name in self._watch.stale(claims, now):
            driver.withdraw(name)
            del claims[name]

        request = sum(claim.wanted for claim in claims.values())
        if request != self._requested:
            driver.request_cpus(request)
            self._requested = request

        # CPUs that other programs hold are not the searches' to divide.
        ours = driver.free_cpus() + sum(claim.held for claim in claims.values())
        ours = min(ours, total - barred)
        if len(claims) == 1:
            return min(limit or total, max(ours, own.held))
        return divide(ours, claims, int(time.time() / TURN_SECONDS))[self._name]

    def _watch_for_starvation(self, share: int, now: float) -> None:
        if share or self._crew.members:
            self._starved_since, self._said_starved = math.inf, False
            return
        self._starved_since = min(self._starved_since, now)
        waited = now - self._starved_since
        total = sum(self._driver.cpus().values())
        cause = f"all {total} are in use" if total else "its hosts offer none"
        # The autoscaler, or a turn at a CPU that other searches hold, may yet bring one.
        if waited >= NO_CPU_NOTE_SECONDS and not self._said_starved:
            self._said_starved = True
            self._report(Note(f"The cluster has no free CPU: {cause}. Waiting for one."))
        if waited >= NO_CPU_LIMIT_SECONDS and not (self._terms.patient or self._staffed):
            raise PoolError(
                f"The Ray cluster at {self._terms.address} has no free CPU: {cause}. Add a host "
                "or end other work, or use `airhaul submit`, whose run waits for a CPU."
            )
