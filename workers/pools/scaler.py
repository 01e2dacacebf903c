"""Decides, once a second, how many workers a search should have."""

import math
import secrets
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from airhaul_workers.pools.fair_share import TURN_SECONDS, Claim, ClaimWatch, divide
from airhaul_workers.pools.protocol import PoolError
from airhaul_workers.pools.supervisor import Supervisor
from airhaul_workers.pools.wire import Event, Note, Ready, Settings

if TYPE_CHECKING:
    from airhaul_workers.pools.ray_driver import RayDriver

STRAGGLER_SECONDS = 5.0  # on a cluster, how long the first worker waits for the rest
NO_CPU_NOTE_SECONDS = 2.0  # Ray's count of free CPUs lags behind workers that have just ended
NO_CPU_LIMIT_SECONDS = 8.0
# A worker that is starting has a CPU but is in no claim yet, which makes all shares look small.
DRAIN_PAUSE_SECONDS = 15.0
# The autoscaler is asked for at most twice the cluster, so that it grows only while work lasts.
SMALLEST_REQUEST_LIMIT, LARGEST_REQUEST = 16, 1024


class Scaler:
    """Starts and drains workers, so that a search has its share of the CPUs."""

    def __init__(
        self,
        driver: "RayDriver",
        supervisor: Supervisor,
        settings: Settings,
        report: Callable[[Event], None],
    ) -> None:
        self.wanted = 1
        self._driver = driver
        self._supervisor = supervisor
        self._settings = settings
        self._report = report
        self._name = f"{time.time_ns()}-{secrets.token_hex(4)}"
        self._watch = ClaimWatch()
        self._heartbeat = 0
        self._requested = 0
        self._ready = False
        self._first_ready = self._starved_since = math.inf
        self._said_starved = False
        self._next_drain = 0.0

    def review(self, now: float) -> None:
        """Start the workers that the share allows, or drain those that are over it."""
        share = self._settings.workers or 1
        if self._settings.address is not None:
            share = self._claim_share(now)
            self._watch_for_starvation(share, now)
        for _ in range(share - len(self._supervisor.actors)):
            self._supervisor.start_worker()
        surplus = self._supervisor.active()[share:]
        if surplus and now >= self._next_drain:
            self._next_drain = now + DRAIN_PAUSE_SECONDS
            for actor in surplus:
                self._supervisor.drain(actor)

    def announce(self, now: float) -> None:
        """Say, once, that the search can begin."""
        count = 0 if self._ready else len(self._supervisor.active())
        if not count:
            return
        self._first_ready = min(self._first_ready, now)
        if self._settings.address is None:
            self._ready = count == self._settings.workers
        else:
            late = now - self._first_ready > STRAGGLER_SECONDS
            self._ready = late or count == len(self._supervisor.actors)
        if self._ready:
            self._report(Ready())

    def leave(self) -> None:
        """Take back the claim, and this search's part of the request to the autoscaler."""
        if self._settings.address is not None:
            self._driver.withdraw(self._name)
            self._driver.request_cpus(sum(c.wanted for c in self._driver.claims().values()))

    def _claim_share(self, now: float) -> int:
        """Post this search's claim, and return its share of the cluster."""
        driver, limit = self._driver, self._settings.workers
        cpus = driver.cpus()
        total = sum(cpus.values())
        excluded = sum(cpus.get(node, 0) for node in self._supervisor.excluded)
        wanted = min(self.wanted, limit or LARGEST_REQUEST, max(2 * total, SMALLEST_REQUEST_LIMIT))
        self._heartbeat += 1
        own = Claim(limit, self._supervisor.placed(), wanted, self._heartbeat)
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
        ours = min(ours, total - excluded)
        if len(claims) == 1:
            return min(limit or total, max(ours, own.held))
        return divide(ours, claims, int(time.time() / TURN_SECONDS))[self._name]

    def _watch_for_starvation(self, share: int, now: float) -> None:
        if share or self._supervisor.actors:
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
        if waited >= NO_CPU_LIMIT_SECONDS and not (self._settings.waits_for_cpus or self._ready):
            raise PoolError(
                f"The Ray cluster at {self._settings.address} has no free CPU: {cause}. Add a host "
                "or end other work, or use `airhaul submit`, whose run waits for a CPU."
            )
