"""Moving tasks and outcomes between a state machine and a pool of workers."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from airhaul_coordinator.limits import Limits
from airhaul_coordinator.losses import Losses
from airhaul_coordinator.tuning import DISPATCH
from airhaul_workers.pools.protocol import Done, Lost, Pool, Worker

TaskT = TypeVar("TaskT")
OutcomeT = TypeVar("OutcomeT", contravariant=True)


class Machine(Protocol[TaskT, OutcomeT]):
    """A state machine that gives tasks and accepts outcomes. It knows workers only by name."""

    losses: Losses

    @property
    def nodes(self) -> int:
        """The work done since the first start."""

    @property
    def wanted_workers(self) -> int:
        """How many workers it could keep busy."""

    def meet(self, worker: str, agent: str) -> None:
        """Take note of a new worker, and of the agent that it shares with others, if any."""

    def next_task(self, worker: str, workers: int, limits: Limits) -> TaskT | None:
        """Work for one of `workers` workers, unless there is none for it now."""

    def accept(self, worker: str, outcome: OutcomeT, limits: Limits) -> bool:
        """Take in an outcome. False if it is late or repeated, and so changes nothing."""

    def patience(self, task: TaskT) -> float:
        """The least seconds after which `task` may count as far too slow."""

    def holders(self, worker: str) -> Sequence[str]:
        """All who hold the task of `worker`, the latest last. None if it is no longer awaited."""

    def duplicate(self, worker: str) -> None:
        """Give the slow task of `worker` to one more. The first outcome counts."""

    def lose(self, causes: Mapping[str, str]) -> None:
        """Take back the tasks of workers that died together. Raises DeadlyTaskError."""

    def recall(self) -> None:
        """Take back every task. Outcomes still on their way will change nothing."""


@dataclass
class _Sent:
    at: float
    patience: float


class Dispatcher(Generic[TaskT, OutcomeT]):
    """Feeds a pool from a state machine. Its clock decides only when a task is overdue."""

    def __init__(
        self,
        machine: Machine[TaskT, OutcomeT],
        pool: Pool[TaskT, OutcomeT],
        clock: Callable[[], float],
        on_note: Callable[[str], None],
        limits: Callable[[], Limits] = Limits,
    ) -> None:
        self.pool = pool
        self.nodes: dict[Worker, int] = {}  # accepted from each worker
        self._machine = machine
        self._clock = clock
        self._on_note = on_note
        self._limits = limits
        self._sent: dict[Worker, _Sent] = {}
        self._usual_seconds = 0.0
        self._next_round = -math.inf
        self._returned = 0  # in the last step

    def step(self) -> None:
        """Give idle workers a task, and take in what comes back within a moment."""
        has_more = self._hand_out(self._returned + DISPATCH.newcomers)
        self._collect(0.0 if has_more else DISPATCH.poll_seconds)
        if self._clock() >= self._next_round:
            self._next_round = self._clock() + 0.5
            self._duplicate_overdue()
            self.pool.want(self._machine.wanted_workers)

    def drain(self, seconds: float) -> None:
        """Wait a little for the tasks in flight, then take back those that are still out."""
        end = self._clock() + seconds
        while self._clock() < end and any(self._machine.holders(w.name) for w in self._sent):
            self._collect(DISPATCH.poll_seconds)
        self._machine.recall()

    def _hand_out(self, most: int) -> bool:
        """Give a task to at most `most` idle workers. Returns True if more are waiting for one."""
        machine, idle, workers = self._machine, self.pool.idle(), self.pool.size()
        for worker in idle:
            if not machine.losses.alive_at(worker.name):
                self.nodes.setdefault(worker, 0)
                machine.meet(worker.name, worker.agent)
        # The worker heard from last is the least likely to be dead without our knowing.
        for worker in sorted(idle, key=lambda w: -machine.losses.alive_at(w.name))[:most]:
            task = machine.next_task(worker.name, workers, self._limits())
            if task is None:
                return False
            patience = max(machine.patience(task), DISPATCH.patience * self._usual_seconds)
            self._sent[worker] = _Sent(self._clock(), patience)
            self.pool.submit(worker, task)
        return len(idle) > most

    def _collect(self, seconds: float) -> None:
        news = self.pool.poll(seconds)
        self._returned = len(news)
        if any(isinstance(item, Lost) for item in news):
            end = self._clock() + DISPATCH.together_seconds
            while self._clock() < end and (more := self.pool.poll(end - self._clock())):
                news = news + more
        causes = {}
        for item in news:
            sent = self._sent.pop(item.worker, None)
            if isinstance(item, Done):
                self._accept(item, sent)
            else:
                causes[item.worker.name] = item.cause
                if not self.nodes.get(item.worker):
                    self.nodes.pop(item.worker, None)
                self._on_note(f"Lost a worker on {item.worker.host}: {item.cause}")
        if causes:
            self._machine.lose(causes)

    def _accept(self, done: Done[OutcomeT], sent: _Sent | None) -> None:
        before = self._machine.nodes
        if self._machine.accept(done.worker.name, done.outcome, self._limits()):
            self.nodes[done.worker] = self.nodes.get(done.worker, 0) + self._machine.nodes - before
            if sent is not None:
                self._usual_seconds += 0.05 * (self._clock() - sent.at - self._usual_seconds)

    def _duplicate_overdue(self) -> None:
        """A task goes to one more worker when its latest holder, too, has had it far too long."""
        if self.pool.size() < 2 and not self.pool.idle():
            return
        for worker, sent in self._sent.items():
            waited = self._clock() - sent.at
            holders = self._machine.holders(worker.name) if waited > sent.patience else ()
            is_latest = worker.name in holders[-1:]
            if is_latest and waited > sent.patience * len(holders) ** 2:
                sent.patience *= 4
                self._machine.duplicate(worker.name)
                self._on_note(
                    f"A task on {worker.host} has run for {waited:.0f} s; "
                    "another worker gets it too."
                )
