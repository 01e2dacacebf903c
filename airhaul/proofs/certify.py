"""`certify`: a second search that writes down why no plan is below a run's bound."""

import gzip
import math
import tempfile
import time
import zlib
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import IO

from airhaul.cases.files.packed import unpack_case
from airhaul.checker.model import Model, ProofError
from airhaul.checker.tree import NAME, VERSION, check
from airhaul.errors import AirhaulError, InputError
from airhaul.files import remove_drafts, replacing
from airhaul.proofs.certificate import Certificate
from airhaul.proofs.claims import claim_of, cutoff_and_bound
from airhaul.proofs.verify import overrides_of
from airhaul.runs.arguments import Place, refuse_address_without_ray
from airhaul.runs.drivers.schedule import LOOK_SECONDS
from airhaul.runs.drivers.signals import Signals, catch_signals
from airhaul.runs.kernels import search_size_of
from airhaul.runs.options import Progress, SearchOptions
from airhaul.runs.store.folder import RunFolder
from airhaul.runs.store.proofs import CERTIFICATE_FILE, Finding, bound_of, write_finding
from airhaul.runs.store.snapshot import Snapshot
from airhaul.shell import quote
from airhaul.tables.text import number
from airhaul_coordinator.dispatch import Dispatcher
from airhaul_coordinator.proof import ProofSearch
from airhaul_lpcore.tolerances import LEAST_GAP
from airhaul_workers.model.messages import Incumbent
from airhaul_workers.model.problem import MOST_TABLED
from airhaul_workers.pools.factory import open_pool
from airhaul_workers.proofs.messages import compressed, packed_steps
from airhaul_workers.warmup.loader import load_kernels

_SLACKS = 0.0, 1e-6, 1e-4, 1e-2  # shares of the bound that may be given up to rounding
_OUR_FAULT = "This is a fault in airhaul, which casts doubt on the run's bound too."


class _StoppedError(Exception):
    """A signal, a request or the time limit has ended the call."""


def certify(
    run: Place,
    out: Place | None = None,
    *,
    time_limit: float | None = None,
    workers: int | None = None,
    address: str | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    on_note: Callable[[str], None] | None = None,
    on_start: Callable[[Path], None] | None = None,
) -> Certificate:
    """Write a certificate that no plan costs less than the run's bound, and check it.

    It goes to `out`, by default into the run's folder. For a design it covers the choice among the
    candidates. Raises AirhaulError if it finds a plan below the bound.
    """
    options = SearchOptions(
        time_limit, workers=workers, address=address, on_progress=on_progress, on_note=on_note
    )
    refuse_address_without_ray(options)
    folder = RunFolder(run)
    file = folder.path / CERTIFICATE_FILE if out is None else _checked_place(Path(out))
    with catch_signals() as signals, folder.hold(options.note):
        snapshot = folder.read_snapshot(options.note, without=["search"])
        _refuse(folder.path, snapshot)
        remove_drafts(folder.path / CERTIFICATE_FILE)
        certifier = _Certifier(folder, snapshot, options, signals)
        with options.journal.writing(folder.path):
            options.journal.add_stage("writing", 0.0)
            if on_start is not None:
                on_start(folder.path)
            return certifier.run(file)


def _refuse(run: Path, snapshot: Snapshot) -> None:
    if snapshot.kind == "studied":
        raise InputError(f"{run} is a study. Certify one of its rows, each a folder in it.")
    if snapshot.kind == "evaluated":
        raise InputError(f"{run} was evaluated, so it has no bound. Certify a run of solve.")
    if snapshot.design and snapshot.design["settings"].get("flights") is not None:
        raise InputError(
            f"{run} is a schedule, and no certificate covers the choice of times. Its folder is a "
            f"case: certify a run of `airhaul solve {quote(str(run))}`."
        )


def _checked_place(file: Path) -> Path:
    """Only an earlier certificate may be replaced."""
    if file.exists() and not file.is_file():
        raise InputError(f"--out {file} is a folder or a device. Give the name of a file.")
    if file.exists() and file.stat().st_size:
        with suppress(OSError, EOFError, zlib.error), gzip.open(file) as earlier:
            if NAME.encode() in earlier.read(20):
                return file
        raise InputError(f"{file} is there, and is no certificate. Remove it, or name another.")
    return file


class _Certifier:
    """One call's work, in a folder whose lock is held. The run itself is left as it is."""

    def __init__(
        self, folder: RunFolder, snapshot: Snapshot, options: SearchOptions, signals: Signals
    ) -> None:
        self._folder, self._snapshot = folder, snapshot
        self._options, self._signals = options, signals
        self._case = case = unpack_case(snapshot.case)
        if len(case.bases) > MOST_TABLED:
            raise InputError(
                f"{folder.path} has {len(case.bases):,} bases, and a certificate can be written "
                f"for {MOST_TABLED:,} at most."
            )
        try:
            self._model = Model(case, overrides_of(snapshot, case))
        except ProofError as error:
            raise InputError(f"{folder.path} cannot be certified: {error}.") from None
        self._bound, self._nodes, self._reason = bound_of(snapshot.result), 0, ""
        self._began, self._next_look, self._written_at = time.monotonic(), 0.0, math.inf
        self._standing: Callable[[], tuple[str, float, int]] | None = None  # stage, share, workers

    def run(self, path: Path) -> Certificate:
        options, proved = self._options, None
        size = math.inf if options.must_compile else search_size_of(self._case)
        with suppress(_StoppedError), tempfile.TemporaryFile(dir=self._folder.path) as spool:
            if not load_kernels(options.note, self._should_stop, size=size):
                raise _StoppedError
            self._began = time.monotonic()
            proved = self._write_and_check(path, spool)
            write_finding(self._folder.path, self._snapshot, Finding(proved))
        seconds, file = self._seconds(), path if self._written_at < math.inf else None
        return Certificate(
            *("stopped" if proved is None else "proved", self._folder.path, file, proved),
            nodes=self._nodes,
            size=file.stat().st_size if file else 0,
            seconds=min(seconds, self._written_at),
            check_seconds=max(seconds - self._written_at, 0.0),
            reason=self._reason if proved is None else "",
        )

    def _write_and_check(self, path: Path, spool: IO[bytes]) -> float:
        """Return the bound that is proved. The same steps prove any lower one, with more margin."""
        found, faults = None, list[ProofError]()
        for slack in _SLACKS:
            with replacing(path) as draft:  # first, so that a wrong place is told at once
                bound, search = found = found or self._prove(spool)
                draft.write(compressed(packed_steps([(NAME, VERSION, bound * (1.0 - slack))])))
                draft.writelines(search.steps() if search else ())
            self._written_at = min(self._written_at, self._seconds())
            try:
                proved = self._check(path)
            except ProofError as error:
                faults.append(error)
                continue
            if faults:
                self._options.note(
                    f"The certificate falls {slack:g} of the run's bound short of it, since "
                    f"{faults[0]}. Look for amounts, capacities or rates that differ by many "
                    "orders of magnitude."
                )
            return proved
        raise AirhaulError(f"{path} proves nothing: {faults[0]}. {_OUR_FAULT}")

    def _prove(self, spool: IO[bytes]) -> tuple[float, ProofSearch | None]:
        """Return a bound and its search. A plan within the margin above it starts that again."""
        cost = math.inf if self._snapshot.result.cost is None else self._snapshot.result.cost
        while True:
            cutoff, bound = cutoff_and_bound(self._bound, cost)
            search = self._search(cutoff, spool) if bound else None
            if search is None or search.cheaper is None:
                return bound, search
            if (cost := search.cheaper.cost) < self._bound * (1.0 - LEAST_GAP):
                raise self._refuted(search.cheaper)

    def _search(self, cutoff: float, spool: IO[bytes]) -> ProofSearch:
        from airhaul.runs.drivers.failures import WORKER_FAILURES, with_cure  # these need Numba
        from airhaul_workers.proofs.prover import Prover

        claim, options = claim_of(self._model, cutoff), self._options
        search = ProofSearch(claim.restrictions, spool)
        try:
            pool = open_pool(
                partial(Prover, claim),
                workers=options.workers,
                address=options.address,
                on_note=options.note,
                should_stop=self._should_stop,
            )
            with closing(pool):
                dispatcher = Dispatcher(search, pool, time.monotonic, options.note)
                self._standing = lambda: ("writing", search.share, pool.size())
                while not search.finished:
                    self._stop_if_due()
                    dispatcher.step()
                    self._nodes = search.nodes
        except WORKER_FAILURES as error:
            raise AirhaulError(f"No certificate is written: {with_cure(error)}.") from error
        return search

    def _check(self, path: Path) -> float:
        size = path.stat().st_size
        with path.open("rb") as file:
            self._standing = lambda: ("checking", file.tell() / size, 1)
            return check(self._model, file, self._stop_if_due)

    def _refuted(self, plan: Incumbent) -> AirhaulError:
        from airhaul.plans.builder import load
        from airhaul_workers.model.loads import Loading

        loading, run = load(self._case, plan.routes), self._folder.path
        if not isinstance(loading, Loading) or loading.cost >= self._bound:
            return AirhaulError(f"The solver and the checker differ on the case. {_OUR_FAULT}")
        write_finding(run, self._snapshot, Finding(loading.cost, is_refuted=True))
        says = f"no plan costs less than {number(self._bound)}"
        names = ",".join(self._case.routes[at].name for at in plan.routes)
        return AirhaulError(
            f"THE RUN IS WRONG. {run} says that "
            f"{says if self._bound < math.inf else 'there is no plan'}, but a cheaper plan exists: "
            f"it costs {number(loading.cost)}. Do not rely on this run. This is a fault in "
            f"airhaul. To search again from that plan, solve with --start {quote(names)}"
        )

    def _seconds(self) -> float:
        return time.monotonic() - self._began

    def _stop_if_due(self) -> None:
        if self._should_stop():
            raise _StoppedError

    def _should_stop(self) -> bool:
        """Also report progress, since long tasks ask this."""
        options = self._options
        if self._signals.caught():
            self._reason = self._signals.reason
        elif time.monotonic() >= self._next_look:
            self._next_look = time.monotonic() + LOOK_SECONDS
            if self._folder.mailbox.stop_asked():
                self._reason = "it was asked to stop"
            if self._standing is not None:
                stage, share, workers = self._standing()
                if options.time_limit is not None and self._seconds() >= options.time_limit:
                    self._reason = f"it reached the time limit of {options.time_limit:g} s"
                options.journal.add_stage(stage, share)
                if options.on_progress is not None:
                    result = self._snapshot.result
                    figures = self._seconds(), result.cost, result.bound, self._nodes, 0, workers
                    options.on_progress(Progress(*figures, stage=stage, share=share))
        return bool(self._reason)
