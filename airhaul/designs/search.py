"""The drivers of `design` and `schedule`.

It writes the snapshot, `routes.csv` and `plan.json` in that order, and `routes.csv` keeps the
routes of the plan on disk until a better plan has replaced it. So the folder passes `verify`
whenever the process may be killed. Only a listed route that gets other times has no row to spare,
and leaves the moment between the last two writes, which `resume` mends.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from airhaul.cases.files.packed import pack_case, unpack_case
from airhaul.cases.model import Case, Route
from airhaul.designs.arcs import generator_arcs
from airhaul.designs.candidates import CandidateTable
from airhaul.designs.prices import note_changed_prices
from airhaul.designs.setup import DesignSetup
from airhaul.designs.state import stored_findings, to_state
from airhaul.designs.summary import PROVED, DesignResult, DesignSummary
from airhaul.plans.builder import load
from airhaul.plans.model import Plan, Result
from airhaul.runs.conflicts import why_short
from airhaul.runs.drivers.confirmation import WrongIncumbentError, confirm
from airhaul.runs.drivers.driver import Driver
from airhaul.runs.drivers.schedule import plan_effort
from airhaul.runs.drivers.signals import Signals
from airhaul.runs.drivers.stopwatch import Stopwatch
from airhaul.runs.options import Progress, SearchOptions
from airhaul.runs.store.folder import RunFolder
from airhaul.runs.store.snapshot import Snapshot
from airhaul_coordinator.designs.loop import DesignLoop
from airhaul_coordinator.designs.tuning import LOOP, PROOF
from airhaul_lpcore.tolerances import LEAST_GAP
from airhaul_workers.designs.designer import Designer
from airhaul_workers.designs.model.routes import Candidates, LoadedNetwork, union
from airhaul_workers.model.loads import Shortfall
from airhaul_workers.model.messages import Ranges
from airhaul_workers.warmup.loader import load_kernels, with_design_kernels

DEFAULT_TIME_LIMIT = 60.0  # unless a node limit is given


class DesignSearch(Driver[DesignResult]):
    """Runs the design loop and then its proof, and keeps the design's folder up to date."""

    def __init__(
        self,
        setup: DesignSetup,
        folder: RunFolder,
        snapshot: Snapshot,
        options: SearchOptions,
        signals: Signals,
    ) -> None:
        """Go on from `snapshot`. The folder's lock is needed."""
        space, settings = setup.space, setup.settings
        gap = settings.gap if options.gap is None else options.gap
        settings = replace(settings, gap=gap, select=options.select or settings.select)
        findings = stored_findings(snapshot.design, space)
        note_changed_prices(setup.case, space, findings.best, options.note)
        is_own = snapshot.case == pack_case(setup.case)
        listing = setup.case if is_own else unpack_case(snapshot.case)
        table = CandidateTable(folder.path, setup.case, listing, space)
        table.restore_tables(options.note)
        loop = DesignLoop(space, findings, settings.gap, settings.select, settings.seed)
        if options.time_limit is None and options.node_limit is None:
            options = replace(options, time_limit=DEFAULT_TIME_LIMIT)
        super().__init__(loop, folder, snapshot, options, signals, Stopwatch())
        is_fixed, hops = settings.flights is not None, settings.listed_hops
        arcs = None if is_fixed else generator_arcs(table.case, lambda _: None, hops)
        designer = partial(Designer, loop.space, setup.flyable, arcs, snapshot.method)
        self._listed = setup.listed
        self._has_mail = False
        self.engine = partial(with_design_kernels, designer)
        self._loop = loop
        self._found = loop.findings
        self._table = table
        self._settings = settings
        self._on_disk: Candidates = table.candidates  # whatever the plan there may fly
        self._earlier = Counter(table.candidates)  # of the call before
        self._earlier_bound = snapshot.result.bound or 0.0  # among those
        self._next_plan = 0  # in epochs
        self._confirmed: LoadedNetwork | None = None
        self._plan: Plan | None = None  # of that network

    @property
    def is_steered(self) -> bool:
        """Whether the call has ended only so that steering can be answered."""
        return bool(self.folder.mailbox.waiting()) and super()._interruption() is None

    def options_left(self) -> SearchOptions:
        """Return the options for a driver that goes on with this call."""
        options, used = self._options, self.limits()
        seconds = options.time_limit and max(options.time_limit - used.seconds, 0.0)
        nodes = options.node_limit and max(options.node_limit - int(used.nodes), 0)
        return replace(options, time_limit=seconds, node_limit=nodes, on_start=None)

    def _look_around(self) -> None:
        self._has_mail = bool(self.folder.mailbox.waiting())
        super()._look_around()

    def _interruption(self) -> str | None:
        return super()._interruption() or ("it was steered" if self._has_mail else None)

    def _load_kernels(self) -> bool:
        return load_kernels(self._options.note, self._interrupted, designing=True)

    def stages(self) -> Iterator[Callable[[], bool]]:
        loop, space = self._loop, self._loop.space
        ranges = Ranges.within(space.problem.max_flights, space.forced, space.banned)
        today = self._today(self._listed, ranges)
        if today and space.retimed.isdisjoint(today.routes):
            routes = sorted(space.given[route] for route in today.routes)
            loop.offer(LoadedNetwork(today.cost, tuple(routes)))
        yield lambda: loop.is_done_annealing(self.limits())
        reason = self._why_done()
        if (best := self._best()) is not None and not self._interrupted():
            with self._watch.running():
                self.save()
                self._table.choose(self._final_candidates(best))
                proof = loop.begin_proof(self._table.candidates, self._kept_bound())
            yield lambda: proof.over or self.limits().used >= 1.0
        if loop.proof is not None and loop.proof.finished:
            self.ending = "optimal", PROVED + reason
        else:
            self.ending = "stopped", self._interruption() or reason

    def _final_candidates(self, best: LoadedNetwork) -> Candidates:
        """Return the best network's routes and some rivals, without which a proof says little.

        An earlier call's proof goes on, as long as the best network is among its candidates.
        """
        found, flown = self._found, len(set(best.routes))
        has_proof = self._earlier_bound > (found.overall_bound or 0.0)
        if has_proof and Counter(best.routes) <= self._earlier:
            return self._earlier
        close = (n.routes for n in found.networks if n.cost <= PROOF.close_second * best.cost)
        routes = union(close, flown + PROOF.runners_up)
        others = (network.routes for network in found.networks)
        routes = union((routes, found.rivals, *others), flown + PROOF.runners_up + PROOF.rivals)
        return self._loop.space.union(routes)

    def _kept_bound(self) -> float:
        """Return the bound that earlier calls proved, if it holds for the present candidates."""
        return self._earlier_bound if Counter(self._table.candidates) <= self._earlier else 0.0

    def _is_plan_due(self) -> bool:
        """Whether to write the plan now.

        Each plan written affects later names, so without a time limit no clock decides.
        """
        if self._options.time_limit is not None:
            return super()._is_plan_due()
        return self._found.epochs >= self._next_plan

    def _why_done(self) -> str:
        reason = self._limit_reached(self._loop.annealing_share(self.limits()))
        if self._loop.exhausted or reason is None:
            reason = "further changes promise nothing better"
        if self._best() is not None:
            return reason
        space = self._loop.space
        has_tried = self._found.steps and (len(space.limits.rows) or len(space.binding_cargo[0]))
        if not has_tried and not self._loop.exhausted:
            return f"{reason} before its first network. Resume it with a higher limit"
        advice = ": give all demand an unserved_cost to see which cargo is hard to carry"
        if len(space.limits.rows):
            advice = ": loosen the limits on changes and flights, or " + advice[2:]
        return (
            f"{reason}, and no network that it tried carries the demand under the rules. There "
            f"may be none{advice if has_tried else ''}"
        )

    def _best(self) -> LoadedNetwork | None:
        return self._found.best

    def _best_flights(self) -> tuple[Case, dict[Route, int]]:
        best = self._best()
        return self._table.case, self._table.named_flights(best.routes if best else ())

    def _plan_effort(self) -> float:
        if (best := self._best()) is None:
            return 0
        case, legs = self._table.case, sum(len(route.stops) for route in best.routes)
        return plan_effort(case, legs)

    def _standing(self, blank: Result) -> Result:
        best, bound, open_candidates = self._best(), self._found.overall_bound, 0
        if self._loop.proof is not None:
            tree = self._loop.proof.selector.tree
            bound, open_candidates = max(bound or 0.0, float(tree.bound)), tree.open_candidates
        cost = None if best is None else float(best.cost)
        return replace(blank, cost=cost, bound=bound, open_candidates=open_candidates)

    def progress(self) -> Progress:
        return replace(super().progress(), bound=self._found.overall_bound)

    def _record(self, now: Result) -> None:
        """Add to the history with the overall bound, since a proof's holds among its candidates."""
        super()._record(replace(now, bound=self._found.overall_bound))

    def _confirm(self, result: Result) -> Result:
        best, table = self._best(), self._table
        if best is not None and best != self._confirmed:
            self._list(best)
            routes = table.places(best.routes)
            self._plan, self._confirmed = confirm(table.case, routes, best.cost), best
        return result

    def _list(self, best: LoadedNetwork) -> None:
        """Give the best network's routes rows, beside those of the plan on disk."""
        if self._loop.proof is None:
            self._table.choose(self._loop.space.union(best.routes, self._on_disk))

    def _distrust(self, error: WrongIncumbentError) -> str:
        return (
            f"the design's best network failed its check: {error}. This is a fault in airhaul. "
            "The last plan that passed, if any, is kept"
        )

    def _write_snapshot(self, result: Result) -> DesignResult:
        """Save the design, and return its result with the last plan that was confirmed."""
        found, case, snapshot = self._found, self._table.case, self._snapshot
        known = self._plan or snapshot.result
        bound = max(result.bound or 0.0, self._kept_bound()) or result.bound
        bound = None if bound is None else min(bound, known.cost or bound)
        result = replace(
            result,
            cost=known.cost,
            routes=known.routes,
            flights=known.flights,
            bound=bound,
            transfer_cost=known.transfer_cost,
            unserved_cost=known.unserved_cost,
        )
        summary = DesignSummary(
            candidates=len(case.routes),
            overall_bound=found.overall_bound,
            baseline_cost=found.baseline.cost
            if found.baseline and self._settings.flights is None
            else None,
            baseline_proved=found.baseline_proved,
            own_routes=len(self._loop.space.allowed),
            cost=result.cost,
            is_priced=self._settings.is_priced,
            is_schedule=self._settings.flights is not None,
        )
        lines = [f"{result.reason}."] if result.reason else []
        snapshot.result = replace(result, reason="\n".join([*lines, *summary.proof(result)]))
        snapshot.case = pack_case(case)
        snapshot.design = to_state(self._settings, found, summary, self._listed)
        self.folder.write_snapshot(snapshot)
        return summary.added_to(replace(snapshot.result, plan=self._plan))

    def _write_plan(self, result: DesignResult) -> None:
        self._next_plan = self._found.epochs + LOOP.epochs_per_plan
        self._table.write()
        if self._confirmed is not None and result.plan is not None:
            self.folder.write_plan(result, result.plan)
            self._on_disk = Counter(self._confirmed.routes)


class ScheduleSearch(DesignSearch):
    """A design of departures alone. It has no proof, unless it meets the cost with no waiting."""

    def stages(self) -> Iterator[Callable[[], bool]]:
        loop = self._loop
        self._cost_today(self._listed)
        yield lambda: loop.is_done_annealing(self.limits())
        best, gap = self._best(), max(self._settings.gap, LEAST_GAP)
        if best and best.cost * (1.0 - gap) <= (self._found.overall_bound or 0.0):
            self.ending = "optimal", "it has met the cost with no waiting"
        else:
            self.ending = "stopped", self._interruption() or self._why_done()

    def _why_done(self) -> str:
        reason = self._limit_reached() or "further changes promise nothing better"
        if self._best() is not None or not (tried := self._loop.last_tried):
            return super()._why_done()
        self._table.schedule(tried)
        case, flights = self._table.case, self._table.places(tried)
        shortfall = load(case, flights)
        cause = (
            why_short(case, flights, shortfall, "loading")
            if isinstance(shortfall, Shortfall)
            else ""
        )
        return (
            f"{reason}, and no timetable that it tried carries the demand. There may be none. In "
            f"the last of them: {cause.rstrip('.')}"
        )

    def _list(self, best: LoadedNetwork) -> None:
        self._table.schedule(best.routes)

    def _kept_bound(self) -> float:
        return 0.0
