"""Runs on a cluster, known by name: submitting, watching, stopping, resuming and fetching them.

A run is a folder on the head. Each stretch of its search is a Ray job, which carries out an
order (see `orders`). A job's id follows from its order, and Ray takes each id once: so any number
of clients, each any number of times, may queue the job that is due.
"""

import base64
import os
import re
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack

from airhaul.cluster import protocol
from airhaul.cluster.bundle import write_run
from airhaul.cluster.jobs import Job, JobLostError, Jobs
from airhaul.cluster.retries import PassingError, new_order_id, order_id_for
from airhaul.cluster.short_jobs import SAVING_SECONDS, ask, end_job, job_lines, log_end, was_cut_off
from airhaul.errors import AirhaulError, InputError
from airhaul.plans.model import Result
from airhaul.runs.options import JobKeywords, SearchOptions
from airhaul.runs.store.comparisons import stored_comparison
from airhaul.runs.store.folder import RunFolder
from airhaul.runs.store.snapshot import stored_result
from airhaul.runs.store.status import status

if TYPE_CHECKING:
    from airhaul.cases.model import Case
    from airhaul.designs.offers import PriceFunction
    from airhaul.runs.arguments import Names, Place, Routes

RUN_KEY, ORDER_KEY = "airhaul_run", "airhaul_order"  # in a job's metadata
FOLLOW_SECONDS = 1.0
EARLIER_LINES = 5


class Cluster:
    """The runs on the Ray cluster whose dashboard is at `address`. It needs no Ray here.

    The first call makes contact. A run is known by its name, which is the `run` of its results.
    No result has a plan: `fetch` brings that.
    """

    def __init__(self, address: str, *, on_note: Callable[[str], None] | None = None) -> None:
        self.address = address
        self._on_note = on_note or (lambda _: None)
        self._contact: Jobs | None = None

    def submit(
        self,
        case: "Case | Place",
        *,
        command: Literal["solve", "design", "schedule", "review", "whatif"] | None = None,
        start: "Routes | None" = None,
        force: "Names" = (),
        ban: "Names" = (),
        max_changes: int | None = None,
        routes: "Routes | None" = None,
        design: bool = False,
        max_legs: int | None = None,
        max_distance: float | None = None,
        price: "PriceFunction | str | None" = None,
        seed: int | None = None,
        listed_hops: bool = False,
        **keywords: Unpack[JobKeywords],
    ) -> Result:
        """Have the cluster run a `command` on a case, with those options that the command takes.

        Without one it solves a case, or goes on with a copy of the search, design or study in a
        run folder. It returns once the run is on the head's disk and its job is queued.
        """
        from airhaul.cluster.submission import files_to_submit, title_of  # slow to import

        options = self._checked_options(keywords)
        own: dict[str, Any] = {
            "start": start,
            "force": force,
            "ban": ban,
            "max_changes": max_changes,
            "routes": routes,
        }
        own |= {"design": design, "max_legs": max_legs, "max_distance": max_distance, "seed": seed}
        files = files_to_submit(
            case, options, command, own | {"price": price, "listed_hops": listed_hops}
        )
        stem = re.sub(r"[^A-Za-z0-9]+", "-", title_of(case)).strip("-")[:40] or "run"
        given = _given(options)
        with order_id_for([self._jobs.url, stem, given], files, self._on_note) as id:
            name, order = f"{stem}-{id[:6]}", {"id": id, "options": given}
            try:
                archive = protocol.zip_files(files)
                stored = ask(self._jobs, "install", {"name": name}, {"order": order}, archive)
                return self._start(name, {"order": order} | stored)
            except (PassingError, JobLostError, KeyboardInterrupt):
                self._on_note(
                    f"The run may have reached the cluster, as {name}. Give the same command "
                    "again: it will not start a second."
                )
                raise

    def resume(self, run: "Place", **keywords: Unpack[JobKeywords]) -> Result:
        """Have the cluster go on with a run, and return once its job is queued."""
        given, name = _given(self._checked_options(keywords)), _checked(run)
        stored = self._stored(name)
        result = self._status(name, stored)
        if result.status != "running":
            order = {"id": new_order_id(), "options": given}
            earlier = stored.get("order")
            stored = self._stored(name, order=order, replaces=earlier and earlier["id"])
            result = self._start(name, {"order": order} | stored)
            if stored.get("order", order) == order:
                return result
        if given:
            raise InputError(f"{name} is running. Stop it first, to go on with other options.")
        self._on_note(f"{name} is running already.")
        return result

    def status(self, run: "Place") -> Result:
        """Return where a run stands. Like `runs` and `follow`, it recovers one that is cut off."""
        name = _checked(run)
        return self._status(name, self._stored(name))

    def runs(self) -> list[Result]:
        """Return where every run on the head stands, the last one worked on last."""
        return self._list()[0]

    def recover(self) -> list[Result]:
        """Resume the runs that were cut off, and return them. It waits for a starting head."""
        self._contact = self._contact or Jobs(self.address, self._on_note, is_starting=True)
        results, recovered = self._list()
        return [result for result in results if str(result.run) in recovered]

    def follow(self, run: "Place") -> Result:
        """Pass on as notes the lines that a run's jobs print, and return how it ended."""
        job = self._live_job(name := _checked(run))
        while True:
            with suppress(JobLostError):
                self._pass_on_log(job)
            result = self.status(name)
            if result.status != "running":
                return result
            job = self._live_job(name)
            time.sleep(0 if job else FOLLOW_SECONDS)

    def stop(self, run: "Place") -> Result:
        """Stop a run, and return its result once it is saved."""
        arguments = {"name": (name := _checked(run))}
        if self._live_job(name):
            # The order goes first, in case the head does too. Ray ends what does not listen.
            with suppress(AirhaulError):
                ask(self._jobs, "stop", arguments)
            for job in _jobs_of(name, self._jobs.all()):
                end_job(self._jobs, job)
        # This also reaches a search that somebody started on the head by hand.
        return _result(name, ask(self._jobs, "stop", arguments))

    def steer(
        self,
        run: "Place",
        *,
        force: "Names" = (),
        ban: "Names" = (),
        free: "Names" = (),
        start: "Routes | None" = None,
    ) -> Result:
        """Steer a run as `airhaul.steer` does, whether it is running or not."""
        from airhaul.cluster.submission import start_to_send  # slow to import

        named = {"force": force, "ban": ban, "free": free}
        change = {key: own if isinstance(own, str) else list(own) for key, own in named.items()}
        change["start"], files = start_to_send(start)
        archive = protocol.zip_files(files) if files else None
        stored = ask(self._jobs, "steer", {"name": (name := _checked(run)), **change}, {}, archive)
        for note in stored["notes"]:
            self._on_note(note)
        return self._status(name, stored)

    def fetch(self, run: "Place", out: "Place | None" = None) -> Result:
        """Copy a run, as of its last snapshot, into the folder `out`, and return the copy's status.

        `out` is by default a new folder under `runs/`. The run stays on the cluster too.
        """
        name = _checked(run)
        packed = ask(self._jobs, "pack", {"name": name}, {"private": True})
        for note in packed["notes"]:
            self._on_note(note)
        files = protocol.unzip_files(base64.b64decode(packed["archive"]))
        folder = RunFolder.fresh(name) if out is None else RunFolder(out)
        write_run(folder, files)
        return status(folder.path, on_note=self._on_note)

    @property
    def _jobs(self) -> Jobs:
        self._contact = self._contact or Jobs(self.address, self._on_note)
        return self._contact

    def _checked_options(self, keywords: JobKeywords) -> SearchOptions:
        if unknown := keywords.keys() - JobKeywords.__annotations__:
            raise TypeError(f"A run on a cluster takes no {' or '.join(sorted(unknown))}.")
        return SearchOptions(**keywords, address=self.address, on_note=self._on_note)

    def _stored(self, name: str, **additions: object) -> dict[str, Any]:
        stored: dict[str, Any] = ask(self._jobs, "status", {"name": name}, additions)
        return stored

    def _status(self, name: str, stored: Mapping[str, Any]) -> Result:
        jobs = _jobs_of(name, self._jobs.all())
        result = _result(name, stored)
        if self._recover(name, stored, jobs) or any(job.live for job in jobs):
            result = _with_job(result)
        elif jobs and jobs[-1].status == "FAILED" and result.status == "stopped":
            self._on_note(f"Its job failed. {log_end(self._jobs, jobs[-1])}")
        without_workers = stored["status"] == "running" and stored.get("live_workers") == 0
        if without_workers and self._jobs.has_no_free_cpu():
            return replace(result, reason="it waits for a worker, and the cluster has no free CPU")
        return result

    def _list(self) -> tuple[list[Result], set[str]]:
        """Return every run, and the names of those that had to be recovered."""
        stored, jobs = ask(self._jobs, "list", {}), self._jobs.all()
        recovered = {n for n in stored if self._recover(n, stored[n], _jobs_of(n, jobs))}
        live = recovered | {job.metadata.get(RUN_KEY) for job in jobs if job.live}
        results = [_result(name, stored[name]) for name in stored]
        return [_with_job(r) if str(r.run) in live else r for r in results], recovered

    def _start(self, name: str, stored: Mapping[str, Any]) -> Result:
        if stored["order"] is None:  # a repeated `submit` finds that its run has come and gone
            return _result(name, stored)
        self._queue(name, stored["order"], 0)
        if self._jobs.has_no_free_cpu():
            self._on_note(
                "The cluster has no free CPU. The run will take a share from other airhaul runs, "
                "or else wait for one."
            )
        return replace(_result(name, stored), status="running", reason="its job is starting")

    def _recover(self, name: str, stored: Mapping[str, Any], jobs: list[Job]) -> bool:
        """Queue a job for a run that has an order, if Ray has lost or cut off all earlier ones."""
        if not (order := stored.get("order")) or any(job.live for job in jobs):
            return False
        earlier = [job for job in jobs if job.metadata.get(ORDER_KEY) == order["id"]]
        if not all(map(was_cut_off, earlier)):
            return False
        self._queue(name, order, len(earlier))
        self._on_note(f"{name} was cut off. It goes on from its last snapshot.")
        return True

    def _queue(self, name: str, order: Mapping[str, Any], number: int) -> None:
        arguments = {"name": name, "options": order["options"]}
        # SIGINT tells a job that is stopped on purpose from a head that shuts down.
        stopping = {
            "RAY_JOB_STOP_SIGNAL": "SIGINT",
            "RAY_JOB_STOP_WAIT_TIME_S": str(SAVING_SECONDS),
        }
        self._jobs.submit(
            f"{name}.{order['id']}.{number}",
            protocol.entrypoint("search", arguments, {"order_id": order["id"]}),
            {"env_vars": stopping},
            {RUN_KEY: name, ORDER_KEY: order["id"]},
        )

    def _live_job(self, name: str) -> Job | None:
        return next((job for job in _jobs_of(name, self._jobs.all()) if job.live), None)

    def _pass_on_log(self, job: Job | None) -> None:
        seen = None
        while job and job.live:
            job = self._jobs.get(job.id)
            lines = job_lines(self._jobs, job)
            for line in lines[-EARLIER_LINES:] if seen is None else lines[seen:]:
                self._on_note(line)
            seen = len(lines)
            time.sleep(FOLLOW_SECONDS if job.live else 0)


def _given(options: SearchOptions) -> dict[str, Any]:
    """Return the options that go to the head."""
    values = {name: getattr(options, name) for name in JobKeywords.__annotations__}
    return {name: value for name, value in values.items() if value is not None}


def _jobs_of(name: str, jobs: list[Job]) -> list[Job]:
    return [job for job in jobs if job.metadata.get(RUN_KEY) == name]


def _checked(run: "Place") -> str:
    """Return the name of a run as text. Raises InputError if no run could have it."""
    if not protocol.RUN_NAME.fullmatch(name := os.fspath(run)):
        raise InputError(
            f'"{name}" is neither a folder here nor the name of a run on a cluster. '
            "Give the name that `airhaul submit` printed."
        )
    return name


def _result(name: str, stored: Mapping[str, Any]) -> Result:
    result = replace(stored_result(stored), run=Path(name))
    return stored_comparison(result, stored["study_rows"]) if "study_rows" in stored else result


def _with_job(result: Result) -> Result:
    """Return the result of a run whose job is queued or at work, and which so is running."""
    if result.status == "stopped":
        return replace(result, status="running", reason="")
    return result
