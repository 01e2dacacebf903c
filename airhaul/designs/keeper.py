"""Keeping a design's folder fresh: its snapshot, its `routes.csv` and its `plan.json`.

They are written in that order, and `routes.csv` keeps the routes of the plan on disk until a
better plan has replaced it. So the folder passes `verify` whenever the process may be killed.
"""

import math
import time
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace

from airhaul.cases.model import Case
from airhaul.cases.packing import pack_case
from airhaul.cases.writing import write_case, write_routes
from airhaul.designs.campaign import Findings
from airhaul.designs.space import fresh_names, indexed_routes, named_route
from airhaul.designs.state import Settings, to_state
from airhaul.designs.summary import DesignResult, DesignSummary
from airhaul.errors import AirhaulError
from airhaul.plans.building import build_plan, load
from airhaul.plans.model import Plan, Result
from airhaul.runs.folder import RunFolder
from airhaul.runs.schedule import Schedule
from airhaul.runs.snapshot import Snapshot
from airhaul_workers.designs.space import NEW, Network, Route, places, union
from airhaul_workers.loading import Loading

ROUTES_FILE = "routes.csv"
EDITED_FILE = "routes.csv.edited"
SPARE_CANDIDATES = 8  # routes of the runners-up in the final list; more would prevent a proof
CLOSE_SECOND = 1.05  # times the best cost: a dearer network has nothing to offer
AGREEING_COST = 1e-7  # two solutions of one LP, each within its tolerances


class DesignKeeper:
    """`case` holds the candidates: the planner's routes, and then the new ones under names."""

    def __init__(
        self, folder: RunFolder, snapshot: Snapshot, case: Case, settings: Settings, found: Findings
    ) -> None:
        self.folder = folder
        self.snapshot = snapshot
        self.case = case
        self.settings = settings
        self.schedule = Schedule()
        self.candidates = indexed_routes(case, settings.given)
        self._found = found
        self._kept = self.candidates  # whatever the plan on disk may fly
        self._is_final = False
        self._routes_on_disk = case.routes
        self._published: Network | None = None
        self._plan: Plan | None = None

    def restore_tables(self, note: Callable[[str], None]) -> None:
        """Make the tables those of the snapshot again, without losing an edit to the routes."""
        path = self.folder.path
        if not (path / "demand.csv").exists() and not (path / ROUTES_FILE).exists():
            write_case(self.case, path, overwrite=True)
        draft = path / f".{ROUTES_FILE}.restored"
        write_routes(self.case.routes, draft, overwrite=True)
        if (path / ROUTES_FILE).exists() and (
            path / ROUTES_FILE
        ).read_bytes() != draft.read_bytes():
            (path / ROUTES_FILE).replace(path / EDITED_FILE)
            note(
                f"{path / ROUTES_FILE} differs from the snapshot, from which the design goes on. "
                f"It is kept as {EDITED_FILE}."
            )
        draft.replace(path / ROUTES_FILE)

    def fix_candidates(self, now: Result) -> tuple[Route, ...]:
        """The final list: the best network's routes, and a few of the runners-up."""
        self.publish(now)
        best = self._found.networks[0]
        close = (n.routes for n in self._found.networks if n.cost <= CLOSE_SECOND * best.cost)
        self._list(union(close)[: len(best.routes) + SPARE_CANDIDATES])
        self._is_final = True
        return self.candidates

    def tend(self, now: Result) -> None:
        """Write what is due. `now` is where the design stands, but for its cost and routes."""
        plan_due = self._found.best != self._published and self.schedule.plan_due(now.seconds)
        if not self.schedule.snapshot_due(now.seconds, early=plan_due):
            return
        began = time.monotonic()
        if plan_due:
            self.publish(now)
        else:
            self.save(now)
        took = time.monotonic() - began
        self.schedule.wrote_snapshot(now.seconds, 0.0 if plan_due else took)
        if plan_due:
            self.schedule.wrote_plan(now.seconds, took)

    def publish(self, now: Result) -> DesignResult:
        """Load the best network afresh, and write everything."""
        best = self._found.best
        if best is not None and best != self._published:
            self._list_best()
            self._plan, self._published = self._confirmed(best), best
        result = self.save(now)
        if self._routes_on_disk != self.case.routes:
            write_routes(self.case.routes, self.folder.path / ROUTES_FILE, overwrite=True)
            self._routes_on_disk = self.case.routes
        if best is not None and self._plan is not None:
            self.folder.write_plan(result, self._plan)
            self._kept = best.routes
        return result

    def save(self, now: Result) -> DesignResult:
        """Write the snapshot alone. Its result is that of the last plan published."""
        found = self._found
        known = self._plan or self.snapshot.result
        bound = None if now.bound is None else min(now.bound, known.cost or now.bound)
        result = replace(now, cost=known.cost, routes=known.routes, bound=bound)
        own = self.case.routes[: self.settings.given]
        summary = DesignSummary(
            candidates=len(self.case.routes),
            overall_bound=found.overall_bound,
            baseline_cost=None if found.baseline is None else found.baseline.cost,
            baseline_proved=found.baseline_proved,
            own_routes=sum(route.status != "banned" for route in own),
            cost=result.cost,
        )
        lines = [f"{now.reason}."] if now.reason else []
        result = replace(result, reason="\n".join([*lines, *summary.proof(result)]))
        self.snapshot.case = pack_case(self.case)
        self.snapshot.result = result
        self.snapshot.design = to_state(self.settings, found, summary)
        self.folder.write_snapshot(self.snapshot)
        return DesignResult(
            **vars(replace(result, plan=self._plan)),
            candidates=summary.candidates,
            overall_bound=summary.overall_bound,
            baseline_cost=summary.baseline_cost,
            baseline_proved=summary.baseline_proved,
        )

    def _list_best(self) -> None:
        if not self._is_final and self._found.best is not None:
            self._list(union((self._kept, self._found.best.routes)))

    def _list(self, routes: Iterable[Route]) -> None:
        """Make the new ones of `routes` the new candidates. Those that stay keep their names."""
        given = self.settings.given
        wanted = [route for route in routes if route.given == NEW]
        staying = [*range(given), *places(wanted, self.candidates)]
        kept = tuple(self.candidates[place] for place in staying)
        joining = Counter(wanted) - Counter(kept)
        if not joining and len(kept) == len(self.candidates):
            return
        names = fresh_names("D", self.case)
        listed = [self.case.routes[place] for place in staying]
        listed += [named_route(self.case, next(names), route) for route in joining.elements()]
        self.candidates = (*kept, *joining.elements())
        self.case = replace(self.case, routes=listed)

    def _confirmed(self, network: Network) -> Plan:
        routes = places(network.routes, self.candidates)
        loading = load(self.case, routes)
        if not isinstance(loading, Loading) or not math.isclose(
            loading.cost, network.cost, rel_tol=AGREEING_COST
        ):
            raise AirhaulError(
                "The design's best network failed its check when loaded afresh. This is a fault "
                f"in airhaul. The last plan that passed is in {self.folder.path}."
            )
        return replace(build_plan(self.case, routes, loading), cost=float(network.cost))
