"""One call's work on a design: the campaign and its workers, under limits and signals."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from airhaul.designs.campaign import Budget, Campaign
from airhaul.designs.keeper import DesignKeeper
from airhaul.designs.summary import DesignResult
from airhaul.errors import AirhaulError
from airhaul.plans.model import Result, Status, WorkerShare
from airhaul.runs.options import Progress, SearchOptions
from airhaul.runs.signals import Signals
from airhaul.runs.snapshot import Moment
from airhaul.runs.stopwatch import Stopwatch
from airhaul_coordinator.losses import DeadlyCandidateError
from airhaul_lpcore.arrays import Flags
from airhaul_workers.designs.engine import Designer
from airhaul_workers.designs.generator import Arcs
from airhaul_workers.designs.messages import Answer, Order
from airhaul_workers.pools.opening import open_pool
from airhaul_workers.pools.protocol import Done, Pool, PoolError, Worker
from airhaul_workers.warmup import load_kernels

DEFAULT_TIME_LIMIT = 60.0  # unless a node limit is given
POLL_SECONDS = 0.05
LOOK_SECONDS = 0.1  # between looks for a stop request, and between reports of progress
DRAIN_SECONDS = 0.6  # for orders in flight at the end of a stage
LEAST_PATIENCE = 30.0  # seconds of silence after which a worker's order goes to another
MOST_LOSSES = 12  # with no answer in between
MOST_WANTED = 16  # workers; more chains than this gain little


class Driver:
    """Needs the folder's lock."""

    def __init__(
        self, campaign: Campaign, keeper: DesignKeeper, options: SearchOptions, signals: Signals
    ) -> None:
        self._campaign = campaign
        self._keeper = keeper
        self._options = options
        self._signals = signals
        self._watch = Stopwatch()
        self._earlier_seconds = keeper.snapshot.total_seconds
        self._earlier_nodes = campaign.findings.nodes
        self._node_limit = math.inf if options.node_limit is None else options.node_limit
        unstated = DEFAULT_TIME_LIMIT if options.node_limit is None else math.inf
        self._time_limit = unstated if options.time_limit is None else options.time_limit
        self._pool: Pool[Order, Answer] | None = None
        self._nodes: dict[Worker, int] = {}
        self._sent: dict[Worker, float] = {}
        self._slowest = 0.0
        self._losses = 0
        self._asked_to_stop = False
        self._next_look = 0.0

    def run(self, flyable: Flags, arcs: Arcs) -> DesignResult:
        """Design, and save however that ends."""
        keeper, options = self._keeper, self._options
        try:
            keeper.save(self._standing())
            if not load_kernels(options.note, self._interrupted):
                return keeper.save(self._standing("stopped", self._why_interrupted()))
            self._pool = open_pool(
                partial(Designer, self._campaign.space, flyable, arcs, keeper.snapshot.method),
                workers=options.workers,
                address=options.address,
                on_note=options.note,
                should_stop=self._interrupted,
            )
            self._pool.want(MOST_WANTED)
            with self._watch.running():
                status, reason = self._search()
            self._report()
            return keeper.publish(self._standing(status, reason))
        except (PoolError, DeadlyCandidateError) as error:
            cause = str(error).rstrip(".")
            keeper.save(self._standing("stopped", cause))
            raise AirhaulError(f"{cause}.\nThe run is saved in {keeper.folder.path}.") from error
        except BaseException:
            with suppress(AirhaulError):
                keeper.save(self._standing("stopped", "it met an error"))
            raise
        finally:
            if self._pool is not None:
                self._pool.close()

    def _search(self) -> tuple[Status, str]:
        campaign = self._campaign
        self._work_until(lambda: campaign.is_done_walking(self._budget()))
        reason = self._why_done()
        if campaign.findings.best is not None and not self._interrupted():
            proof = campaign.begin_proof(self._keeper.fix_candidates(self._standing()))
            self._work_until(lambda: proof.over or self._budget().used >= 1.0)
            if proof.finished:
                return "optimal", f"among its candidates. The search for routes ended: {reason}"
        return "stopped", self._why_interrupted() if self._interrupted() else reason

    def _work_until(self, is_over: Callable[[], bool]) -> None:
        pool = self._pool
        assert pool is not None
        while not is_over() and not self._interrupted():
            for worker in pool.idle():
                self._nodes.setdefault(worker, 0)
                if order := self._campaign.next_order(worker.name, pool.size(), self._budget()):
                    self._sent[worker] = time.monotonic()
                    pool.submit(worker, order)
            self._collect(pool)
            if not is_over() and not self._interrupted():
                self._keeper.tend(self._standing())
        end = time.monotonic() + DRAIN_SECONDS
        while self._campaign.assignments and time.monotonic() < end:
            self._collect(pool)

    def _collect(self, pool: Pool[Order, Answer]) -> None:
        campaign = self._campaign
        for news in pool.poll(POLL_SECONDS):
            worker, sent = news.worker, self._sent.pop(news.worker, None)
            if not isinstance(news, Done):
                self._options.note(f"Lost a worker on {worker.host}: {news.cause}")
                campaign.lose(worker.name, news.cause)
                self._losses += sent is not None
                if self._losses >= MOST_LOSSES + pool.size():
                    raise PoolError(
                        f"The workers keep dying, the last with: {news.cause}. Give them more "
                        "memory, or resume with --workers 0 to see the failure itself"
                    )
            elif sent is not None:
                before = campaign.findings.nodes
                campaign.accept(worker.name, news.outcome, self._budget())
                self._nodes[worker] += campaign.findings.nodes - before
                self._slowest = max(self._slowest, time.monotonic() - sent)
                self._losses = 0
        patience = max(LEAST_PATIENCE, 10.0 * self._slowest)
        for worker, sent in list(self._sent.items()):
            if time.monotonic() > sent + patience and pool.idle():
                del self._sent[worker]
                campaign.lose(worker.name, "it did not answer")

    def _budget(self) -> Budget:
        """The time limit is brought forward by what the last writes are expected to take."""
        closing = min(self._keeper.schedule.closing_seconds, self._time_limit / 2)
        nodes = self._campaign.findings.nodes - self._earlier_nodes
        return Budget(self._time_limit - closing, self._node_limit, self._watch.seconds, nodes)

    def _why_done(self) -> str:
        if self._campaign.exhausted and self._campaign.findings.best is not None:
            return "further changes promise nothing better"
        budget = self._budget()
        if budget.left(budget.walking_share)[0] <= 0:
            return f"it reached the node limit of {self._node_limit:,}"
        if budget.used >= budget.walking_share:
            return f"it reached the time limit of {self._time_limit:g} s"
        return "no network could be loaded accurately; bring the case's numbers closer in size"

    def _interrupted(self) -> bool:
        """Also looks for a stop request and reports progress, now and then."""
        if time.monotonic() >= self._next_look:
            self._next_look = time.monotonic() + LOOK_SECONDS
            self._asked_to_stop = self._asked_to_stop or self._keeper.folder.mailbox.stop_asked()
            if self._watch.is_running:
                self._report()
        return self._signals.caught() or self._asked_to_stop

    def _why_interrupted(self) -> str:
        return self._signals.reason if self._signals.caught() else "it was asked to stop"

    def _report(self) -> None:
        now, found = self._standing(), self._campaign.findings
        moment = Moment(self._earlier_seconds + now.seconds, now.cost, found.overall_bound)
        self._keeper.snapshot.record(moment)
        if self._options.on_progress is not None:
            workers = 0 if self._pool is None else self._pool.size()
            self._options.on_progress(
                Progress(now.seconds, now.cost, now.bound, now.nodes, now.open_candidates, workers)
            )

    def _standing(self, status: Status = "running", reason: str = "") -> Result:
        found, proof = self._campaign.findings, self._campaign.proof
        bound = found.overall_bound
        if proof is not None:
            bound = max(bound or 0.0, float(proof.selector.tree.bound))
        return Result(
            status=status,
            cost=None if found.best is None else float(found.best.cost),
            bound=bound,
            routes=(),
            nodes=found.nodes,
            seconds=self._watch.seconds,
            workers=tuple(WorkerShare(worker.host, nodes) for worker, nodes in self._nodes.items()),
            reason=reason,
            open_candidates=0 if proof is None else proof.selector.tree.open_candidates,
            run=self._keeper.folder.path,
        )
