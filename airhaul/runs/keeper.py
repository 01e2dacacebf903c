"""Keeping a search's snapshot and `plan.json` fresh, at a small share of its time."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from airhaul.cases.indexing import status_overrides
from airhaul.cases.model import Case
from airhaul.plans.building import build_plan, load
from airhaul.plans.model import Plan, Result, Status, WorkerShare
from airhaul.runs.folder import RunFolder
from airhaul.runs.schedule import Schedule
from airhaul.runs.snapshot import Moment, Snapshot
from airhaul.runs.stopwatch import Stopwatch
from airhaul_coordinator.selector import Selector
from airhaul_workers.loading import Loading, Shortfall
from airhaul_workers.messages import CLOSED, OPEN, Incumbent

SAME_COST = 1e-9  # two sums of the same loads in another order
AGREEING_COST = 1e-7  # two solutions of one LP, each within its tolerances


class WrongIncumbentError(Exception):
    """Loading the incumbent's routes afresh did not confirm it."""


@dataclass
class Keeper:
    folder: RunFolder
    snapshot: Snapshot
    case: Case
    selector: Selector
    watch: Stopwatch
    shares: Callable[[], tuple[WorkerShare, ...]]
    should_hurry: Callable[[], bool]

    def __post_init__(self) -> None:
        self.schedule = Schedule()
        self._earlier_seconds = self.snapshot.total_seconds
        self._loaded: tuple[Incumbent, Plan] | None = None
        self._written: Incumbent | None = None

    def result(self, status: Status = "running", reason: str = "") -> Result:
        tree = self.selector.tree
        cost, routes = tree.incumbent or (None, ())
        known = tree.bound < math.inf and (tree.bound > 0 or tree.finished)
        return Result(
            status=status,
            cost=None if cost is None else float(cost),
            bound=float(tree.bound) if known else None,
            routes=tuple(self.case.routes[index].name for index in sorted(routes)),
            nodes=self.selector.nodes,
            seconds=self.watch.seconds,
            workers=self.shares(),
            reason=reason,
            open_candidates=tree.open_candidates,
            run=self.folder.path,
        )

    def record(self, result: Result) -> None:
        self.snapshot.record(
            Moment(self._earlier_seconds + result.seconds, result.cost, result.bound)
        )

    def tend(self) -> None:
        """Write what is due. `plan.json` follows a snapshot, so it is never ahead of one."""
        now = self.watch.seconds
        plan_due = self.selector.tree.incumbent != self._written and self.schedule.plan_due(now)
        if self.schedule.snapshot_due(now, early=plan_due):
            self.save(self.result())
            if plan_due:
                began = time.monotonic()
                self.save_plan(self.with_plan(self.result()))
                self.schedule.wrote_plan(self.watch.seconds, time.monotonic() - began)

    def save(self, result: Result) -> None:
        began = time.monotonic()
        self.record(result)
        forced, banned = self._restricted()
        self.folder.write_snapshot(
            replace(
                self.snapshot,
                result=result,
                forced=forced,
                banned=banned,
                search=self.selector.to_state(),
            )
        )
        self.schedule.wrote_snapshot(self.watch.seconds, time.monotonic() - began)

    def save_plan(self, result: Result) -> None:
        if result.plan is not None:
            self.folder.write_plan(result, result.plan)
        elif result.cost is None:
            self.folder.set_plan_aside()
        self._written = self.selector.tree.incumbent

    def with_plan(self, result: Result) -> Result:
        """Add the incumbent's plan, loaded afresh. Raises WrongIncumbentError."""
        incumbent = self.selector.tree.incumbent
        if incumbent is None:
            return result
        if self._loaded is None or self._loaded[0] != incumbent:
            loading = load(self.case, incumbent.routes, self.should_hurry)
            if loading is None:
                return result
            self._loaded = incumbent, self._confirmed(incumbent, loading)
        overrides = status_overrides(self.case, *self._restricted())
        plan = replace(self._loaded[1], overrides=overrides)
        bound = None if result.bound is None else min(result.bound, plan.cost)
        return replace(result, cost=plan.cost, bound=bound, plan=plan)

    def _confirmed(self, incumbent: Incumbent, loading: Loading | Shortfall) -> Plan:
        if isinstance(loading, Shortfall):
            raise WrongIncumbentError("its routes cannot carry the demand")
        if not math.isclose(loading.cost, incumbent.cost, rel_tol=AGREEING_COST):
            raise WrongIncumbentError(f"it costs {loading.cost!r}, not {incumbent.cost!r}")
        forced, banned = self._restricted()
        if not set(forced) <= set(incumbent.routes) or set(banned) & set(incumbent.routes):
            raise WrongIncumbentError("it lacks a forced route or flies a banned one")
        plan = build_plan(self.case, incumbent.routes, loading)
        if math.isclose(plan.cost, incumbent.cost, rel_tol=SAME_COST):
            return replace(plan, cost=float(incumbent.cost))  # so that no figure seems to rise
        return plan

    def _restricted(self) -> tuple[tuple[int, ...], tuple[int, ...]]:
        fixings = self.selector.restrictions
        forced, banned = (np.flatnonzero(fixings == value).tolist() for value in (OPEN, CLOSED))
        return tuple(forced), tuple(banned)
