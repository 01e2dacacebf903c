"""One call's work on a run: the coordinator and its workers, under limits, signals and requests."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from airhaul.cases.indexing import to_problem
from airhaul.cases.model import Case
from airhaul.errors import AirhaulError
from airhaul.plans.model import Result, Status, WorkerShare
from airhaul.runs.folder import RunFolder
from airhaul.runs.keeper import Keeper, WrongIncumbentError
from airhaul.runs.options import Progress, SearchOptions
from airhaul.runs.requests import Change
from airhaul.runs.schedule import QUIET_SECONDS
from airhaul.runs.signals import Signals
from airhaul.runs.snapshot import Snapshot
from airhaul.runs.steering import apply_change, try_routes, why_impossible
from airhaul.runs.stopwatch import Stopwatch
from airhaul_coordinator.dispatch import Dispatcher
from airhaul_coordinator.losses import DeadlyCandidateError
from airhaul_coordinator.selector import Selector
from airhaul_lpcore.flow import NumericalError
from airhaul_workers.pools.opening import open_pool
from airhaul_workers.pools.protocol import PoolError
from airhaul_workers.solver import Solver
from airhaul_workers.warmup import load_kernels

LOOK_SECONDS = 0.1  # between looks at the mailbox, and between reports of progress
DRAIN_SECONDS = 0.4  # for tasks in flight at a stop: a little more than a task takes
LATE_SECONDS = 0.4  # how far the last writes may run past a time limit


class Search:
    """Needs the folder's lock. `run` hands it to a pilot, who calls `advance` and `steer`."""

    def __init__(
        self,
        folder: RunFolder,
        snapshot: Snapshot,
        case: Case,
        options: SearchOptions,
        signals: Signals,
    ) -> None:
        self.case = case
        self._mailbox = folder.mailbox
        self._snapshot = snapshot
        self._options = options
        self._signals = signals
        self._watch = Stopwatch()
        with self._watch.running():
            assert snapshot.search is not None
            self.selector = Selector.from_state(snapshot.search)
        snapshot.search = None  # it may be large, and is made afresh for each write
        self.keeper = Keeper(
            folder, snapshot, case, self.selector, self._watch, self._shares, signals.insisted
        )
        self._dispatcher: Dispatcher | None = None
        limit = options.node_limit
        self._node_limit = None if limit is None else self.selector.nodes + limit
        self._asked_to_stop = False
        self._has_mail = False
        self._next_look = 0.0
        self._possible = False  # known: some plan carries the demand

    def run(self, pilot: "Callable[[Search], None] | None" = None) -> Result:
        """Search, and save however that ends. Without a pilot, go as far as the limits allow."""
        try:
            self._adopt_options()
            if not load_kernels(self._options.note, self._interrupted):
                return self._stop_unloaded()
            self._answer_start()
            self.attend()
            (pilot or Search.advance)(self)
            self._report()
            return self.save("stopped", self.stop_reason() or "the planner paused or steered it")
        except WrongIncumbentError as error:
            self.selector.distrust()
            self.keeper.save_plan(self.keeper.result())
            raise self._fail(
                f"the search's conclusion failed its check: {error}. Nothing is proved. This is a "
                "fault in airhaul; `airhaul resume` searches again, with --method paper another way"
            ) from error
        except DeadlyCandidateError as error:
            raise self._fail(
                f"one candidate has killed every worker that it reached, the last with: {error}. "
                "It is still open in the snapshot. Give the workers more memory, or try "
                "`airhaul resume` with --workers 0 to see the failure itself"
            ) from error
        except NumericalError as error:
            raise self._fail(
                f"{error}. Look for amounts, capacities or rates that differ by many orders of "
                "magnitude"
            ) from error
        except PoolError as error:
            raise self._fail(str(error)) from error
        except BaseException:
            with suppress(AirhaulError):
                self.keeper.save(self.keeper.result("stopped", "it met an error"))
            raise
        finally:
            if self._dispatcher is not None:
                self._dispatcher.pool.close()

    def advance(self, nodes: int | None = None, pause: Callable[[], bool] | None = None) -> None:
        """Search until the end, a limit, a stop, `nodes` more nodes, or `pause` says so."""
        selector = self.selector
        targets = [self._node_limit, None if nodes is None else selector.nodes + nodes]
        target = min((target for target in targets if target is not None), default=None)
        if selector.tree.finished or self.stop_reason():
            return
        dispatcher = self._dispatcher or self._start_workers()
        with self._watch.running():
            self.keeper.record(self.keeper.result())
            while not selector.tree.finished and not self.stop_reason():
                best = selector.tree.incumbent
                dispatcher.step(target, self._seconds_left())
                if not selector.tree.finished:
                    self._between_tasks(found_plan=selector.tree.incumbent != best)
                if (target is not None and selector.nodes >= target) or (pause and pause()):
                    break
            dispatcher.drain(DRAIN_SECONDS)

    def steer(self, change: Change) -> list[str]:
        """Apply a change and save it. The answer is in the notes returned."""
        self.keeper.record(self.keeper.result())
        notes = apply_change(self.case, self.selector, change)
        # Twice, since falling back to the snapshot before must not undo the change.
        self.keeper.save(self.save())
        return notes

    def save(self, status: Status = "running", reason: str = "") -> Result:
        """Write the snapshot and the plan now. `status` is for a search that is not over."""
        result = self._conclude() if self.selector.tree.finished else None
        result = result or self.keeper.with_plan(self.keeper.result(status, reason))
        self.keeper.save(result)
        self.keeper.save_plan(result)
        return result

    def attend(self) -> None:
        """Answer the steering that other processes have sent."""
        self._has_mail = False
        for request in self._mailbox.waiting():
            change = self._mailbox.read(request)
            notes = self.steer(change) if change else ["The request is unreadable. Steer again."]
            self._mailbox.answer(request, notes)
            for note in notes:
                self._options.note(note)

    def stop_reason(self) -> str | None:
        """Why this call must end before the search does, if it must."""
        self._look_around()
        if self._signals.caught():
            return self._signals.reason
        if self._asked_to_stop:
            return "it was asked to stop"
        if self._node_limit is not None and self.selector.nodes >= self._node_limit:
            return f"it reached the node limit of {self._options.node_limit:,}"
        if self._seconds_left() <= 0:
            return f"it reached the time limit of {self._options.time_limit:g} s"
        return None

    def progress(self) -> Progress:
        now = self.keeper.result()
        workers = 0 if self._dispatcher is None else self._dispatcher.pool.size()
        return Progress(now.seconds, now.cost, now.bound, now.nodes, now.open_candidates, workers)

    def _adopt_options(self) -> None:
        options, tree = self._options, self.selector.tree
        self._snapshot.method = options.method or self._snapshot.method
        tree.set_select(options.select or tree.waiting.select)
        if options.gap not in (None, tree.gap) and tree.set_gap(options.gap):
            options.note(
                "The wider gap closed candidates that this one needs: the search keeps its plan, "
                "bound and cuts, and starts again."
            )
        self.keeper.save(self.keeper.result())

    def _answer_start(self) -> None:
        if self._snapshot.start is None:
            return
        with self._watch.running():
            notes = try_routes(self.case, self.selector, self._snapshot.start, self._interrupted)
        for note in notes:
            self._snapshot.start = None
            self._options.note(note)

    def _start_workers(self) -> Dispatcher:
        """Starting Ray is off the clock. An in-process worker is set up by its first task."""
        pool = open_pool(
            partial(Solver, to_problem(self.case), self._snapshot.method),
            workers=self._options.workers,
            address=self._options.address,
            on_note=self._options.note,
            should_stop=lambda: self.stop_reason() is not None or self._has_mail,
        )
        self._dispatcher = Dispatcher(self.selector, pool, time.monotonic, self._options.note)
        return self._dispatcher

    def _between_tasks(self, found_plan: bool) -> None:
        selector = self.selector
        if found_plan:
            self.keeper.record(self.keeper.result())
        if self._has_mail:
            self.attend()
        if selector.tree.incumbent is None and selector.nodes and not self._possible:
            # One flow LP settles what a tree might take very long to.
            self._possible = not why_impossible(self.case, selector, self._should_stop)
            if not self._possible:
                selector.rule_out_all()
        if not self._should_stop():
            self.keeper.tend()

    def _look_around(self) -> None:
        """Now and then, also from inside a long task: look for requests and report progress."""
        if time.monotonic() < self._next_look:
            return
        self._next_look = time.monotonic() + LOOK_SECONDS
        self._asked_to_stop = self._asked_to_stop or self._mailbox.stop_asked()
        self._has_mail = bool(self._mailbox.waiting())
        if self._watch.is_running and self._watch.seconds >= QUIET_SECONDS:
            self.keeper.record(self.keeper.result())
            self._report()

    def _report(self) -> None:
        if self._options.on_progress is not None:
            self._options.on_progress(self.progress())

    def _should_stop(self) -> bool:
        return self.stop_reason() is not None

    def _interrupted(self) -> bool:
        self._look_around()
        return self._signals.caught() or self._asked_to_stop

    def _seconds_left(self) -> float:
        if self._options.time_limit is None:
            return math.inf
        reserve = max(0.0, self.keeper.schedule.closing_seconds - LATE_SECONDS)
        return self._options.time_limit - min(reserve, self._watch.seconds) - self._watch.seconds

    def _shares(self) -> tuple[WorkerShare, ...]:
        nodes = {} if self._dispatcher is None else self._dispatcher.nodes
        return tuple(WorkerShare(worker.host, count) for worker, count in nodes.items())

    def _conclude(self) -> Result | None:
        """The result of a finished tree, once a flow LP of its own has confirmed it."""
        tree = self.selector.tree
        if tree.incumbent is None:
            cause = why_impossible(self.case, self.selector)
            if cause is None:
                raise WrongIncumbentError("it found no plan, though one exists")
            return self.keeper.result("infeasible", cause)
        reason = f"no plan is cheaper by more than the gap of {tree.gap:g}"
        result = self.keeper.with_plan(self.keeper.result("optimal", reason))
        return None if result.plan is None else result

    def _stop_unloaded(self) -> Result:
        """Stopped before the kernels were there: nothing has changed, and nothing can be loaded."""
        result = self.keeper.result("stopped", self.stop_reason() or "")
        self.keeper.save(result)
        return result

    def _fail(self, cause: str) -> AirhaulError:
        cause = cause.rstrip(".")
        result = self.keeper.result("stopped", cause)
        self.keeper.save(result)
        with suppress(WrongIncumbentError):
            self.keeper.save_plan(self.keeper.with_plan(result))
        return AirhaulError(f"{cause[0].upper()}{cause[1:]}.\nThe run is saved in {result.run}.")
