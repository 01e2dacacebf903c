"""A relay's workers: hiring them, passing on their tasks, and replacing those that fail."""

import itertools
import secrets
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from airhaul_workers.pools.protocol import PoolError, Worker
from airhaul_workers.pools.wire import Finished, Gone, Joined, Note, Recall, Report

if TYPE_CHECKING:
    from airhaul_workers.pools.ray_driver import RayDriver

# Counted in roll calls, about a second apart, so that a relay which was itself held up blames
# nobody. Ray never notices a frozen worker, and takes a minute over a silent host.
SILENCE_LIMIT = 20
PING_AFTER = 2  # a worker that keeps finishing tasks needs no ping
# A worker that loads its libraries from a cold disk may hold the interpreter for longer.
STARTING_SILENCE_LIMIT = 60
# Failed starts in a row. One or two may be a kill that happened to come at that time.
FAILED_START_LIMIT = 4


@dataclass(eq=False)
class Member:
    handle: Any
    worker: Worker | None = None  # known once Ray has placed it
    node: str = ""
    ready: bool = False
    recalled: bool = False
    silence: int = 0  # roll calls since its last answer


class Crew:
    """Runs in one thread. `defer` hands a call from any other thread to that one."""

    def __init__(
        self,
        driver: "RayDriver",
        version: str | None,
        report: Callable[[Report], None],
        defer: Callable[[Callable[[], None]], None],
    ) -> None:
        self.members: list[Member] = []
        self.barred: dict[str, str] = {}  # for each node that is not used, the reason
        self._driver = driver
        self._version = version
        self._report = report
        self._defer = defer
        self._by_worker: dict[Worker, Member] = {}
        self._failed_starts: Counter[str] = Counter()
        prefix = secrets.token_hex(3)
        self._names = (f"{prefix}-{number}" for number in itertools.count(1))

    def placed(self) -> int:
        """How many workers hold a CPU."""
        return len(self._by_worker)

    def serving(self) -> list[Member]:
        return [member for member in self.members if member.ready and not member.recalled]

    def hire(self) -> None:
        member = Member(self._driver.hire(self.barred))
        self.members.append(member)
        self._call(member, "identify", then=lambda answer: self._admit(member, *answer))

    def assign(self, worker: Worker, task: bytes) -> None:
        # If the worker is gone, the news of it is already on its way to the search.
        if member := self._by_worker.get(worker):
            self._call(member, "run", task, then=lambda out: self._report(Finished(worker, out)))

    def recall(self, member: Member) -> None:
        """Ask the search to release a worker after its task."""
        assert member.worker is not None
        member.recalled = True
        self._report(Recall(member.worker))

    def release(self, worker: Worker) -> None:
        if member := self._by_worker.get(worker):
            self._dismiss(member)

    def disband(self) -> None:
        for member in list(self.members):
            self._dismiss(member)

    def call_roll(self) -> None:
        for member in list(self.members):
            limit = SILENCE_LIMIT if member.ready else STARTING_SILENCE_LIMIT
            member.silence += 1
            if member.worker is None:
                # It waits for a CPU, or Ray gave it a frozen process. Asking again suits both.
                if member.silence > limit:
                    self._dismiss(member)
            elif member.silence == PING_AFTER:
                self._call(member, "ping", then=lambda _: None)
            elif member.silence > limit:
                self._lose(member, f"it did not answer for {limit} seconds")

    def _admit(self, member: Member, node: str, host: str, version: str) -> None:
        if self._version not in (None, version):
            self._dismiss(member)
            self._bar(
                node,
                f"Host {host} is refused: it has {version}, and this search runs on "
                f"{self._version}. Install the same version there and restart its Ray.",
            )
            return
        worker = member.worker = Worker(next(self._names), host)
        member.node = node
        self._by_worker[worker] = member

        def join(_: None) -> None:
            member.ready = True
            del self._failed_starts[node], self._failed_starts[""]
            self._report(Joined(worker))

        self._call(member, "start", self._driver.make_engine, then=join)

    def _call(
        self, member: Member, method: str, *arguments: object, then: Callable[[Any], None]
    ) -> None:
        def settle(future: Future[Any]) -> None:
            if member not in self.members:
                return
            if error := future.exception():
                self._lose(member, self._driver.cause(error))
            else:
                member.silence = 0
                then(future.result())

        future = self._driver.call(member.handle, method, *arguments)
        future.add_done_callback(lambda done: self._defer(lambda: settle(done)))

    def _lose(self, member: Member, cause: str) -> None:
        self._dismiss(member)
        if member.worker and member.ready:
            self._report(Gone(member.worker, cause))
            return
        self._failed_starts[member.node] += 1
        if self._failed_starts[member.node] < FAILED_START_LIMIT:
            return
        if member.worker:
            self._bar(
                member.node,
                f"Host {member.worker.host} is not used: workers fail to start there ({cause}). "
                "Check its memory and its installation of airhaul.",
            )
        elif not self._by_worker:
            raise PoolError(f"Ray's workers fail to start ({cause}). Check Ray's logs.")

    def _bar(self, node: str, reason: str) -> None:
        if node in self.barred:
            return
        self.barred[node] = reason
        usable = {other for other, cpus in self._driver.cpus().items() if cpus} - set(self.barred)
        if not usable:
            raise PoolError(reason)
        self._report(Note(reason))
        # Those still waiting for a CPU would be put on that node.
        for member in [member for member in self.members if member.worker is None]:
            self._dismiss(member)

    def _dismiss(self, member: Member) -> None:
        self.members.remove(member)
        if member.worker:
            del self._by_worker[member.worker]
        self._driver.kill(member.handle)
