"""A host's agent: it takes tasks for all of the host's workers in one call, and answers for all.

It also keeps the host's cuts, so that they cross the network once for all of its workers. It opens
no task or outcome and keeps no books, so all that it can lose is tasks, which go out again.
"""

from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any, Protocol

from airhaul_workers.model.cutpool import CutPool
from airhaul_workers.pools.wire import Answer, Parcel


class Surroundings(Protocol):
    """Ray and a clock, as an agent uses them. Callbacks come one at a time, and never at once."""

    def run(self, handle: Any, task: Parcel, then: Callable[[Future[Parcel]], None]) -> None:
        """Have a worker do a task."""

    def later(self, seconds: float, then: Callable[[], None]) -> None:
        """Call `then` after this time."""

    def cause(self, error: BaseException) -> str:
        """Return one line on why a task failed."""


class Agent:
    """Answers when no worker is busy, when one has failed, or with any outcome after a pause."""

    def __init__(self, surroundings: Surroundings) -> None:
        self.handles: dict[str, Any] = {}  # of the workers, by name
        self._surroundings = surroundings
        self._cuts: CutPool | None = None
        self._busy = 0
        self._news = Answer({}, {})
        self._reply: Callable[[Answer], None] | None = None  # of the open call
        self._pause = 0.0
        self._answers = self._rested = 0  # so far; and the last one whose pause is over

    def exchange(
        self, tasks: dict[str, Parcel], pause: float, reply: Callable[[Answer], None]
    ) -> None:
        """Start the workers' `tasks`, and `reply` once. A call that is still open gets nothing."""
        if self._reply is not None:
            self._reply(Answer({}, {}))
        self._reply, self._pause = reply, pause
        for task in tasks.values():
            self._note_cuts(task, "")
        for worker, task in tasks.items():
            if self._cuts is not None and task.width:
                task = task._replace(cuts=self._cuts.news_for(worker).tobytes())
            self._busy += 1
            self._surroundings.run(self.handles[worker], task, partial(self._finish, worker))
        self._answer_if_due()

    def _finish(self, worker: str, future: Future[Parcel]) -> None:
        self._busy -= 1
        try:
            self._note_cuts(outcome := future.result(), worker)
            self._news.outcomes[worker] = outcome
        except Exception as error:
            self._news.failures[worker] = self._surroundings.cause(error)
        self._answer_if_due()

    def _note_cuts(self, parcel: Parcel, finder: str) -> None:
        if parcel.cuts:
            self._cuts = self._cuts or CutPool(parcel.width - 2)
            self._cuts.add_bytes(parcel.cuts, finder)

    def _answer_if_due(self) -> None:
        news, is_time = self._news, self._rested == self._answers or not self._busy
        if self._reply is not None and (news.failures or (news.outcomes and is_time)):
            reply, self._reply, self._news = self._reply, None, Answer({}, {})
            self._answers += 1
            self._surroundings.later(self._pause, partial(self._end_pause, self._answers))
            # Other hosts can take only a sample of this one's cuts: those of the richest outcome.
            for worker in sorted(news.outcomes, key=lambda it: len(news.outcomes[it].cuts))[:-1]:
                news.outcomes[worker] = news.outcomes[worker]._replace(cuts=b"")
            reply(news)

    def _end_pause(self, answer: int) -> None:
        self._rested = max(self._rested, answer)
        self._answer_if_due()
