"""Moving tasks and outcomes between the coordinator and a pool of workers."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from airhaul_coordinator.selector import Selector
from airhaul_workers.messages import Outcome, Task
from airhaul_workers.pools.protocol import Done, Lost, Pool, Worker

POLL_SECONDS = 0.05
LEAST_PATIENCE = 5.0  # seconds before a task counts as far too slow
ROOT_PATIENCE = 30.0  # the same for the root, which is far more work than any other node
PATIENCE = 20.0  # the same in times the usual task, if that is longer
TOGETHER_SECONDS = 0.25  # deaths reported within this time are taken to share a cause
MOST_WANTED = 512  # more workers than one coordinator can keep busy


@dataclass
class _Flight:
    number: int
    sent: float
    patience: float


class Dispatcher:
    """The clock is handed in, and decides only when a task is overdue and when to ask for more."""

    def __init__(
        self,
        selector: Selector,
        pool: Pool[Task, Outcome],
        clock: Callable[[], float],
        on_note: Callable[[str], None],
    ) -> None:
        self.selector = selector
        self.pool = pool
        self.nodes: dict[Worker, int] = {}  # accepted from each worker
        self._clock = clock
        self._on_note = on_note
        self._flights: dict[Worker, _Flight] = {}
        self._usual_seconds = 0.0
        self._next_round = -math.inf

    def step(self, node_limit: int | None = None, seconds: float = math.inf) -> None:
        """Give every idle worker a task, and take in what comes back within a moment."""
        self._hand_out(node_limit, seconds)
        self._collect()
        if self._clock() >= self._next_round:
            self._next_round = self._clock() + 0.5
            self._duplicate_overdue()
            self.pool.want(min(self.selector.tree.open_candidates, MOST_WANTED))

    def drain(self, seconds: float) -> None:
        """Wait a little for the tasks in flight, then take back those that are still out."""
        batches = self.selector.tree.batches
        end = self._clock() + seconds
        while self._clock() < end and any(f.number in batches for f in self._flights.values()):
            self._collect()
        self.selector.tree.recall()

    def _hand_out(self, node_limit: int | None, seconds: float) -> None:
        idle, workers = self.pool.idle(), self.pool.size()
        for worker in idle:
            self.nodes.setdefault(worker, 0)
            self.selector.losses.meet(worker.name)
        # The worker heard from last is the least likely to be dead without our knowing.
        for worker in sorted(idle, key=lambda w: -self.selector.losses.alive_at(w.name)):
            task = self.selector.next_task(worker.name, workers, node_limit, seconds)
            if task is None:
                return
            least = LEAST_PATIENCE if task.candidates[0].depth else ROOT_PATIENCE
            patience = max(least, PATIENCE * self._usual_seconds)
            self._flights[worker] = _Flight(task.number, self._clock(), patience)
            self.pool.submit(worker, task)

    def _collect(self) -> None:
        news = self.pool.poll(POLL_SECONDS)
        if any(isinstance(item, Lost) for item in news):
            end = self._clock() + TOGETHER_SECONDS
            while self._clock() < end and (more := self.pool.poll(end - self._clock())):
                news = news + more
        causes = {}
        for item in news:
            flight = self._flights.pop(item.worker, None)
            if isinstance(item, Done):
                self._accept(item, flight)
            else:
                causes[item.worker.name] = item.cause
                if not self.nodes.get(item.worker):
                    self.nodes.pop(item.worker, None)
                self._on_note(f"Lost a worker on {item.worker.host}: {item.cause}")
        if causes:
            self.selector.lose(causes)

    def _accept(self, done: Done[Outcome], flight: _Flight | None) -> None:
        if self.selector.accept(done.worker.name, done.outcome):
            self.nodes[done.worker] = self.nodes.get(done.worker, 0) + done.outcome.nodes
            if flight is not None:
                self._usual_seconds += 0.05 * (self._clock() - flight.sent - self._usual_seconds)

    def _duplicate_overdue(self) -> None:
        """A task goes to one more worker when its latest holder, too, has had it far too long."""
        latest = {flight.number: (worker, flight) for worker, flight in self._flights.items()}
        if self.pool.size() < 2 and not self.pool.idle():
            return
        for number, (worker, flight) in latest.items():
            batch = self.selector.tree.batches.get(number)
            waited = self._clock() - flight.sent
            if batch and waited > flight.patience * len(batch.holders) ** 2:
                flight.patience *= 4
                self.selector.duplicate(number)
                self._on_note(
                    f"A task on {worker.host} has run for {waited:.0f} s; "
                    "another worker gets it too."
                )
