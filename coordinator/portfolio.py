"""Several state machines as one (see `dispatch.Machine`), for the rows of a study.

An idle worker goes to the open row that has the fewest workers, and among those to the one that has
had the fewest turns. Within a turn it stays with its row, whose engine is warm. A turn is a share
of the row's limits, or without any a number of tasks, so that a study can be repeated.
"""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from airhaul_coordinator.dispatch import Machine
from airhaul_coordinator.limits import Limits
from airhaul_coordinator.losses import Losses
from airhaul_coordinator.tuning import PORTFOLIO
from airhaul_workers.pools.protocol import RowTask


class Portfolio:
    """Gives tasks for the rows in `open`, which its driver keeps."""

    def __init__(
        self,
        machines: Mapping[int, Machine[Any, Any]],
        limits: Callable[[int], Limits],
        take_up: Callable[[int], None],
    ) -> None:
        """`limits` gives a row's own. `take_up` is called before a row is asked for a task."""
        self.open: set[int] = set()
        self.losses = Losses()
        self.tasks = Counter[int]()  # given to each row
        self._machines, self._limits, self._take_up = machines, limits, take_up
        self._held: dict[str, int] = {}
        self._warm: dict[str, list[int]] = {}  # the rows whose engines a worker has, latest last

    @property
    def nodes(self) -> int:
        return sum(machine.nodes for machine in self._machines.values())

    @property
    def wanted_workers(self) -> int:
        return sum(self._machines[row].wanted_workers for row in self.open)

    @property
    def busy(self) -> set[int]:
        """The rows that await a task."""
        return {row for worker, row in self._held.items() if self.holders(worker)}

    def meet(self, worker: str, agent: str) -> None:
        self.losses.meet(worker)

    def next_task(self, worker: str, workers: int, limits: Limits) -> RowTask | None:
        holding, last = Counter(self._held.values()), self._warm.get(worker, [])[-1:]
        for row in sorted(self.open, key=lambda r: (holding[r], self._turn(r), r not in last, r)):
            machine = self._machines[row]
            self._take_up(row)
            machine.meet(worker, "")  # an agent shares no cuts among rows
            share = math.ceil(workers / len(self.open))
            if (task := machine.next_task(worker, share, self._limits(row))) is not None:
                self._held[worker] = row
                self.tasks[row] += 1
                return RowTask(row, task, self._keep_warm(worker, row))
        return None

    def accept(self, worker: str, outcome: object, limits: Limits) -> bool:
        self.losses.hear_from(worker)
        row = self._held.pop(worker)
        return self._machines[row].accept(worker, outcome, self._limits(row))

    def patience(self, task: RowTask) -> float:
        return self._machines[task.row].patience(task.task)

    def holders(self, worker: str) -> Sequence[str]:
        return self._machines[self._held[worker]].holders(worker) if worker in self._held else ()

    def duplicate(self, worker: str) -> None:
        self._machines[self._held[worker]].duplicate(worker)

    def lose(self, causes: Mapping[str, str]) -> None:
        for worker in causes:
            self.losses.forget(worker)
            self._held.pop(worker, None)
            self._warm.pop(worker, None)
        for machine in self._machines.values():
            machine.lose(causes)

    def recall(self) -> None:
        for machine in self._machines.values():
            machine.recall()

    def _turn(self, row: int) -> int:
        limits = self._limits(row)
        if min(limits.time_limit, limits.node_limit) < math.inf:
            return int(limits.used * PORTFOLIO.turns)
        return self.tasks[row] // PORTFOLIO.turn_tasks

    def _keep_warm(self, worker: str, row: int) -> tuple[int, ...]:
        """Return the rows whose engines the worker is to keep. The others forget what it knew."""
        before = self._warm.get(worker, [])
        kept = [*(one for one in before if one != row and one in self.open), row]
        kept = self._warm[worker] = kept[-PORTFOLIO.warm_rows :]
        for dropped in set(before).difference(kept):
            self._machines[dropped].lose({worker: "it has turned to other rows"})
        return tuple(kept)
