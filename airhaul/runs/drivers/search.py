"""The driver of `solve`: the selector, which the planner may steer."""

import math
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from functools import partial

from airhaul.cases.indices import flights_named, status_overrides, to_problem
from airhaul.cases.model import Case, Route
from airhaul.plans.model import Plan, Result
from airhaul.runs.drivers.changes import apply_change, is_impossible, try_routes, why_none_found
from airhaul.runs.drivers.confirmation import WrongIncumbentError, confirm
from airhaul.runs.drivers.driver import LATE_SECONDS, Driver
from airhaul.runs.drivers.schedule import plan_effort
from airhaul.runs.drivers.signals import CutShort, Signals
from airhaul.runs.drivers.stopwatch import Stopwatch
from airhaul.runs.kernels import search_size_of
from airhaul.runs.options import SearchOptions
from airhaul.runs.store.folder import RunFolder
from airhaul.runs.store.mailbox import Change
from airhaul.runs.store.snapshot import Snapshot
from airhaul.shell import quote
from airhaul_coordinator.limits import Limits
from airhaul_coordinator.restrictions import without_unsound_trees
from airhaul_coordinator.selector import Selector
from airhaul_workers.model.messages import Incumbent
from airhaul_workers.solver import Solver
from airhaul_workers.warmup.loader import load_kernels

PROMPT_SECONDS = 1.2  # that Ctrl-C may wait for a plan to be written


class Search(Driver[Result]):
    """One call's work on a run of `solve`."""

    def __init__(
        self,
        folder: RunFolder,
        snapshot: Snapshot,
        case: Case,
        options: SearchOptions,
        signals: Signals,
    ) -> None:
        watch = Stopwatch()
        with watch.running():
            assert snapshot.search is not None
            costless = to_problem(case).costless.nonzero()[0].tolist()
            if sound := without_unsound_trees(snapshot.search, costless):
                options.note(
                    "An earlier airhaul steered this run, and its ban of a route that costs "
                    "nothing may have lost plans. Under that ban the search keeps its plan and "
                    "cuts, and starts again."
                )
            self.selector = Selector.from_state(sound or snapshot.search)
        snapshot.search = None  # it may be large, and is made afresh for each write
        super().__init__(self.selector, folder, snapshot, options, signals, watch)
        self.case = case
        self.engine = partial(Solver, to_problem(case), snapshot.method)
        self.note = options.note
        self._control: Callable[[Search], None] = Search.advance
        self._pause_at = math.inf  # nodes of this call
        self._has_mail = False
        self._possible = False  # known: but for limits on flights, the routes carry the demand
        self._plans: dict[tuple[Incumbent, bytes], Plan] = {}  # the one confirmed last
        self._causes: dict[bytes, str | None] = {}  # why the last restrictions had no plan
        self._weighed: tuple[Incumbent | None, float] = None, 0.0
        tree = self.selector.tree
        tree.set_select(options.select or tree.waiting.select)
        if options.gap not in (None, tree.gap) and tree.set_gap(options.gap):
            options.note(
                "The wider gap closed candidates that this one needs: the search keeps its plan, "
                "bound and cuts, and starts again."
            )

    def run(self, control: "Callable[[Search], None] | None" = None) -> Result:
        """Search as far as the limits allow, or as `control` does by `advance` and `steer`."""
        self._control = control or self._control
        return super().run()

    def advance(self, nodes: int | None = None, pause: Callable[[], bool] | None = None) -> None:
        """Search until the end, a limit, a stop, `nodes` more nodes, or `pause` says so."""
        self._pause_at = math.inf if nodes is None else self.limits().nodes + nodes
        self._work(self._is_over, pause)

    def _is_over(self) -> bool:
        return self.selector.tree.finished or self._task_limits().used >= 1.0

    def steer(self, change: Change) -> list[str]:
        """Apply a change and save it. The answer is in the notes returned."""
        self._record(self.result())
        notes = apply_change(self.case, self.selector, change)
        # Twice, since falling back to the snapshot before must not undo the change.
        self._save_snapshot(self.save())
        self._announce()
        return notes

    def attend(self) -> None:
        self._has_mail, mailbox = False, self.folder.mailbox
        for request in mailbox.waiting():
            change = mailbox.read(request)
            notes = self.steer(change) if change else ["The request is unreadable. Steer again."]
            mailbox.answer(request, notes)
            for note in notes:
                self._options.note(note)

    def _load_kernels(self) -> bool:
        options = self._options
        size = math.inf if options.must_compile else search_size_of(self.case)
        return load_kernels(options.note, self._interrupted, size=size, pause=self._watch.paused)

    def _should_end_task(self) -> bool:
        return self._should_stop() or self._has_mail

    def _why_none_found(self) -> str | None:
        """Return the cause, whose search for few limits ends with the time limit."""
        end = time.monotonic() + max(self.limits().seconds_left, LATE_SECONDS)
        return why_none_found(
            self.case, self.selector, lambda: time.monotonic() > end or self._interrupted()
        )

    def _search(self) -> None:
        for _ in self.stages():
            self._control(self)

    def stages(self) -> Iterator[Callable[[], bool]]:
        if today := self._today(self.case, self.selector.restrictions):
            self.selector.offer(today)
        if (start := self._snapshot.start) is not None:
            with self._watch.running():
                notes = try_routes(self.case, self.selector, start, self._interrupted)
            for note in notes:
                self._snapshot.start = None
                self._options.note(note)
        self._announce()
        self.attend()
        yield self._is_over
        self.ending = "stopped", self.stop_reason() or "the planner paused or steered it"

    def _task_limits(self) -> Limits:
        limits = self.limits()
        return limits._replace(node_limit=min(limits.node_limit, self._pause_at))

    def _look_around(self) -> None:
        self._has_mail = bool(self.folder.mailbox.waiting())
        super()._look_around()

    def _between_tasks(self) -> None:
        selector = self.selector
        if selector.tree.finished:
            return
        if self._has_mail:
            self.attend()
        if selector.tree.incumbent is None and selector.nodes and not self._possible:
            # One flow LP settles what a tree might take very long to.
            self._possible = not is_impossible(self.case, selector, self._should_stop)
            if not self._possible:
                selector.rule_out_all()

    def _best(self) -> Incumbent | None:
        return self.selector.tree.incumbent

    def _best_flights(self) -> tuple[Case, dict[Route, int]]:
        flown = Counter(best.routes if (best := self._best()) else ())
        return self.case, {self.case.routes[at]: flown[at] for at in sorted(flown)}

    def _plan_effort(self) -> float:
        if (best := self._best()) is None:
            return 0
        if best is not self._weighed[0]:
            legs = sum(len(self.case.routes[route].stops) for route in set(best.routes))
            self._weighed = best, plan_effort(self.case, legs)
        return self._weighed[1]

    def _cutting_short(self) -> AbstractContextManager[None]:
        """Return a block that a signal may cut short. The snapshot has the incumbent already."""
        is_slow = self._schedule.plan_seconds(self._plan_effort()) > PROMPT_SECONDS
        return self._signals.cutting_short(is_slow)

    def _standing(self, blank: Result) -> Result:
        tree = self.selector.tree
        cost, routes = tree.incumbent or (None, ())
        known = tree.bound < math.inf and (tree.bound > 0 or tree.finished)
        flights = flights_named(self.case, routes)
        transfer_cost, unserved_cost = (None, None) if cost is None else self._rule_costs(flights)
        return replace(
            blank,
            cost=None if cost is None else float(cost),
            bound=float(tree.bound) if known else None,
            routes=tuple(flights),
            flights=flights,
            transfer_cost=transfer_cost,
            unserved_cost=unserved_cost,
            open_candidates=tree.open_candidates,
        )

    def _rule_costs(self, flights: dict[str, int]) -> tuple[float | None, float | None]:
        """Return the costs of transfers and of cargo left behind, if a confirmed plan has them."""
        if to_problem(self.case).plain_cargo:
            return 0.0, 0.0
        plans: list[Plan | Result] = [*self._plans.values(), self._snapshot.result]
        for known in plans:
            if known.flights == flights:
                return known.transfer_cost, known.unserved_cost
        return None, None

    def _confirm(self, result: Result) -> Result:
        """Add the checked plan. A finished tree is optimal or infeasible once a flow LP agrees."""
        tree = self.selector.tree
        if tree.incumbent is None:
            if not tree.finished:
                return result
            if tree.restrictions not in self._causes:
                self._causes = {tree.restrictions: self._why_none_found()}
            if (cause := self._causes[tree.restrictions]) is None:
                raise WrongIncumbentError("it found no plan, though one exists")
            return replace(result, status="infeasible", reason=cause)
        key = tree.incumbent, tree.restrictions
        if key not in self._plans:
            overrides = status_overrides(self.case, *self._restricted())
            cost, routes = tree.incumbent
            with suppress(CutShort), self._cutting_short():
                self._plans = {key: confirm(self.case, routes, cost, overrides)}
        if (plan := self._plans.get(key)) is None:
            return result
        if tree.finished:
            reason = f"no plan is cheaper by more than the gap of {tree.gap:g}"
            result = replace(result, status="optimal", reason=reason)
        bound = None if result.bound is None else min(result.bound, plan.cost)
        return replace(result.with_plan(plan), bound=bound)

    def _distrust(self, error: WrongIncumbentError) -> str:
        self.selector.distrust()
        return (
            f"the search's conclusion failed its check: {error}. Nothing is proved. This is a "
            "fault in airhaul; `airhaul resume` searches again, with --method paper another way"
        )

    def _write_snapshot(self, result: Result) -> Result:
        forced, banned = self._restricted()
        search = self.selector.to_state()
        self.folder.write_snapshot(
            replace(self._snapshot, result=result, forced=forced, banned=banned, search=search)
        )
        return result

    def _write_plan(self, result: Result) -> None:
        if result.cost is None:
            self.folder.set_plan_aside()
            return
        with suppress(CutShort), self._cutting_short():
            if result.plan is not None:
                self.folder.write_plan(result, result.plan)
                return
        if result.status != "running":
            self._options.note(
                "The best plan is in the snapshot, but not yet in plan.json. To write it: "
                f"airhaul resume {quote(str(self.folder.path))} --time-limit 0"
            )

    def _restricted(self) -> tuple[tuple[int, ...], tuple[int, ...]]:
        restrictions = self.selector.restrictions
        return tuple(restrictions.forced), tuple(restrictions.banned)
