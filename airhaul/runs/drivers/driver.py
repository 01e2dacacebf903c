"""One call's work on a run: a state machine and its workers, under limits and signals.

A subclass says what there is to search, and what goes into the folder. The snapshot is written
before `plan.json`, so the plan is never ahead of it.
"""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, Generic, TypeVar

from airhaul.cases.model import Case, Route
from airhaul.errors import AirhaulError, InputError
from airhaul.plans.model import Result, Status, WorkerShare
from airhaul.runs.drivers.changes import why_no_start
from airhaul.runs.drivers.confirmation import WrongIncumbentError
from airhaul.runs.drivers.failures import WORKER_FAILURES, with_cure
from airhaul.runs.drivers.schedule import LOOK_SECONDS, QUIET_SECONDS, Schedule
from airhaul.runs.drivers.signals import Signals
from airhaul.runs.drivers.stopwatch import Stopwatch
from airhaul.runs.options import Progress, SearchOptions
from airhaul.runs.store.folder import RunFolder
from airhaul.runs.store.snapshot import Moment, Snapshot
from airhaul.runs.today import cost_today, flown_today, lacks_departures
from airhaul_coordinator.dispatch import Dispatcher, Machine
from airhaul_coordinator.limits import Limits
from airhaul_workers.designs.model.routes import PriceError
from airhaul_workers.model.messages import Incumbent, Ranges
from airhaul_workers.pools.factory import open_pool
from airhaul_workers.pools.protocol import Engine

ResultT = TypeVar("ResultT", bound=Result)

DRAIN_SECONDS = 0.6  # for tasks in flight at a stop: a little more than they take to wind up
LATE_SECONDS = 0.4  # how far the last writes may run past a time limit


class Driver(ABC, Generic[ResultT]):
    """Runs a state machine on workers, and saves it to a folder whose lock the caller holds."""

    engine: Callable[[], Engine[Any, Any]]  # makes a worker's; it must be picklable
    ending: tuple[Status, str]  # why the last of its `stages` ended

    def __init__(
        self,
        machine: Machine[Any, Any],
        folder: RunFolder,
        snapshot: Snapshot,
        options: SearchOptions,
        signals: Signals,
        watch: Stopwatch,
    ) -> None:
        snapshot.method = options.method or snapshot.method
        self.folder = folder
        self.machine = machine
        self._snapshot = snapshot
        self._options = options
        self._signals = signals
        self._watch = watch
        self._schedule = Schedule()
        self._dispatcher: Dispatcher[Any, Any] | None = None
        self._earlier_seconds, self._earlier_nodes = snapshot.total_seconds, machine.nodes
        self._saved_best: object = None
        self._announced: object = None
        self._asked_to_stop = False
        self._next_look = 0.0

    @abstractmethod
    def _load_kernels(self) -> bool:
        """Make the kernels ready to be called. Returns False if interrupted meanwhile."""

    @abstractmethod
    def stages(self) -> Iterator[Callable[[], bool]]:
        """Yield a test for the end of each stretch of tasks, and at last set `ending`.

        No task is out between two stages.
        """

    @abstractmethod
    def _best(self) -> object:
        """Return a value that changes whenever the best plan does, or None without a plan."""

    @abstractmethod
    def _best_flights(self) -> tuple[Case, Mapping[Route, int]]:
        """Return the case, and how often the best plan flies each route. It changes nothing."""

    @abstractmethod
    def _plan_effort(self) -> float:
        """Return the `plan_effort` of the best plan, or 0 while there is none."""

    @abstractmethod
    def _standing(self, blank: Result) -> Result:
        """Fill in the cost, the bound, the routes and the open candidates."""

    @abstractmethod
    def _confirm(self, result: Result) -> Result:
        """Check the best plan, by `confirm`. Only this may let a result be optimal."""

    @abstractmethod
    def _distrust(self, error: WrongIncumbentError) -> str:
        """Give up what a failed check puts in doubt, and word the failure."""

    @abstractmethod
    def _write_snapshot(self, result: Result) -> ResultT:
        """Write the snapshot, and return the result as the user gets it."""

    @abstractmethod
    def _write_plan(self, result: ResultT) -> None:
        """Write what else follows from a confirmed result."""

    def run(self) -> ResultT:
        """Search, and save however that ends."""
        self._announced = self._best()
        self._save_snapshot(self.result())
        with self._options.journal.writing(self.folder.path):
            return self._run()

    def _run(self) -> ResultT:
        try:
            if self._options.on_start is not None:
                self._options.on_start(self.folder.path)
            if not self._load_kernels():
                return self._save_snapshot(self.result("stopped", self._interruption() or ""))
            self._search()
            self._announce()
            self._report()
            return self.save(*self.ending)
        except PriceError as error:
            raise InputError(str(self._fail(str(error)))) from None
        except WrongIncumbentError as error:
            raise self._fail(self._distrust(error)) from error
        except WORKER_FAILURES as error:
            raise self._fail(with_cure(error)) from error
        except BaseException:
            with suppress(AirhaulError):
                self._save_snapshot(self.result("stopped", "it met an error"))
            raise
        finally:
            if self._dispatcher is not None:
                self._dispatcher.pool.close()

    def _search(self) -> None:
        for is_over in self.stages():
            self._work(is_over)

    def attend(self) -> None:
        """Answer the steering that other processes have sent."""

    def stop_reason(self) -> str | None:
        """Return why this call must end before the search does, if it must."""
        return self._interruption() or self._limit_reached()

    def _should_stop(self) -> bool:
        return self.stop_reason() is not None

    def _should_end_task(self) -> bool:
        """Return whether a task in this process is to come back early."""
        return self._interrupted()

    def result(self, status: Status = "running", reason: str = "") -> Result:
        """Return where the search stands, unchecked and without the plan."""
        nodes = {} if self._dispatcher is None else self._dispatcher.nodes
        shares = tuple(WorkerShare(worker.host, count) for worker, count in nodes.items())
        figures, earlier = (self.machine.nodes, self._watch.seconds, shares), self._snapshot.result
        blank = Result(
            *(status, None, None, (), *figures, reason, 0, self.folder.path),
            units=earlier.units,
            current_flights=earlier.current_flights,
            current_cost=earlier.current_cost,
        )
        return self._standing(blank)

    def progress(self) -> Progress:
        """Return the figures that `on_progress` gets."""
        now, workers = self.result(), self._workers()
        return Progress(now.seconds, now.cost, now.bound, now.nodes, now.open_candidates, workers)

    def save(self, status: Status = "running", reason: str = "") -> ResultT:
        """Check the best plan, and write the snapshot and the plan."""
        began, paused = time.monotonic(), self._watch.paused_seconds
        result = self._save_snapshot(self._confirm(self.result(status, reason)))
        self._write_plan(result)
        self._saved_best = self._best()
        took = time.monotonic() - began - (self._watch.paused_seconds - paused)
        self._schedule.wrote_plan(self._watch.seconds, took, self._plan_effort())
        return result

    def _cost_today(self, case: Case) -> float | None:
        """Return the cost of today's network, which the result keeps from now on."""
        earlier = self._snapshot.result
        if earlier.current_flights and earlier.current_cost is None:
            with self._watch.running():
                cost = cost_today(case, self._interrupted)
            self._snapshot.result = replace(earlier, current_cost=cost)
        return self._snapshot.result.current_cost

    def _today(self, case: Case, ranges: Ranges) -> Incumbent | None:
        """Cost today's network, and return it if it is a plan within `ranges`."""
        cost, flights = self._cost_today(case), flown_today(case)
        if not flights or self._interrupted() or lacks_departures(case, flights):
            return None
        fault = why_no_start(case, flights, ranges)
        if cost is not None and not fault:
            return Incumbent(cost, flights)
        if not self.machine.nodes:
            self._options.note(
                f"Today's network is no plan: {fault or 'it cannot carry the demand'}."
            )
        return None

    def _start_workers(self) -> Dispatcher[Any, Any]:
        """Open the pool of workers. The time that Ray takes to start is not counted."""
        workers, address, note = self._options.workers, self._options.address, self._options.note
        pool = open_pool(
            self.engine,
            workers=workers,
            address=address,
            on_note=note,
            should_stop=self._should_end_task,
        )
        return Dispatcher(self.machine, pool, time.monotonic, note, self._task_limits)

    def _work(self, is_over: Callable[[], bool], pause: Callable[[], bool] | None = None) -> None:
        """Keep the workers busy until `is_over`, an interruption or, after a step, `pause`."""
        if is_over() or self._interrupted():
            return
        self._dispatcher = self._dispatcher or self._start_workers()
        with self._watch.running():
            self._record(self.result())
            self._announce()
            while not is_over() and not self._interrupted():
                best = self._best()
                self._dispatcher.step()
                if self._best() != best:
                    self._record(self.result())
                    self._announce()
                self._between_tasks()
                if not is_over() and not self._interrupted():
                    self._save_if_due()
                if pause is not None and pause():
                    break
            self._dispatcher.drain(DRAIN_SECONDS)
            self._announce()

    def _between_tasks(self) -> None:
        """Called after each step, when a subclass may change its state machine."""

    def limits(self) -> Limits:
        """Return the limits and their use. The time limit leaves room for the last writes."""
        seconds, nodes = self._options.time_limit, self._options.node_limit
        reserve = max(0.0, self._schedule.closing_seconds(self._plan_effort()) - LATE_SECONDS)
        return Limits(
            math.inf if seconds is None else max(seconds - reserve, seconds / 2),
            math.inf if nodes is None else nodes,
            self._watch.seconds,
            self.machine.nodes - self._earlier_nodes,
        )

    def _task_limits(self) -> Limits:
        return self.limits()

    def _limit_reached(self, share: float = 1.0) -> str | None:
        limits = self.limits()
        if limits.nodes_used >= share:
            return f"it reached the node limit of {self._options.node_limit:,}"
        if limits.time_used >= share:
            return f"it reached the time limit of {self._options.time_limit:g} s"
        return None

    def _interruption(self) -> str | None:
        """Return why a signal or a request ends the call, if one does. Long tasks ask this too."""
        if time.monotonic() >= self._next_look:
            self._next_look = time.monotonic() + LOOK_SECONDS
            self._look_around()
        if self._signals.caught():
            return self._signals.reason
        return "it was asked to stop" if self._asked_to_stop else None

    def _interrupted(self) -> bool:
        return self._interruption() is not None

    def _look_around(self) -> None:
        self._asked_to_stop = self._asked_to_stop or self.folder.mailbox.stop_asked()
        if self._watch.is_running and self._watch.seconds >= QUIET_SECONDS:
            self._record(self.result())
            self._report()

    def _report(self) -> None:
        if self._options.on_progress is not None:
            self._options.on_progress(self.progress())

    def _announce(self) -> None:
        """Tell the journal and `on_plan` of the best plan, if they have not heard of it."""
        if (best := self._best()) == self._announced:
            return
        self._announced = best
        if best is None or (now := self.progress()).cost is None:
            return
        case, flights = self._best_flights()
        figures = now.seconds, now.cost, now.bound and min(now.bound, now.cost), flights
        self._options.journal.add_plan(*figures)
        if self._options.on_plan is not None:
            from airhaul.runs.drivers.announcement import better_plan

            self._options.on_plan(better_plan(lambda: case, *figures))
            self._load_kernels()  # loading that plan would have put its callbacks in place of ours

    def _record(self, now: Result) -> None:
        self._snapshot.record(Moment(self._earlier_seconds + now.seconds, now.cost, now.bound))

    def _workers(self) -> int:
        return 0 if self._dispatcher is None else self._dispatcher.pool.size()

    def _save_if_due(self) -> None:
        if self._best() != self._saved_best and self._is_plan_due():
            self.save()
        elif self._schedule.snapshot_due(self._watch.seconds):
            self._save_snapshot(self.result())

    def _is_plan_due(self) -> bool:
        """Return whether a better plan is to be written now."""
        now, schedule = self._watch.seconds, self._schedule
        is_time = schedule.plan_due(now, self._plan_effort(), self.limits().seconds_left)
        return is_time and schedule.snapshot_due(now, early=True)

    def _save_snapshot(self, result: Result) -> ResultT:
        began = time.monotonic()
        self._record(result)
        self._snapshot.live_workers = self._workers()
        written = self._write_snapshot(result)
        self._schedule.wrote_snapshot(self._watch.seconds, time.monotonic() - began)
        return written

    def _fail(self, cause: str) -> AirhaulError:
        cause = cause.rstrip(".")
        self._save_snapshot(self.result("stopped", cause))
        with suppress(WrongIncumbentError):
            self.save("stopped", cause)
        return AirhaulError(
            f"{cause[0].upper()}{cause[1:]}.\nThe run is saved in {self.folder.path}."
        )
