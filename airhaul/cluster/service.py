"""Runs on a cluster, known by name: submitting, watching, stopping, resuming and fetching them.

A run is a folder on the head. Each stretch of its search is a Ray job, which carries out an
order (see `orders`). A job's id follows from its order, and Ray takes each id once: so any number
of clients, each any number of times, may queue the job that is due.
"""

import base64
import re
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from airhaul.cluster import protocol
from airhaul.cluster.jobs import Job, JobLostError, Jobs
from airhaul.cluster.retries import PassingError, new_order_id, order_id_for
from airhaul.cluster.short_jobs import SAVING_SECONDS, ask, end_job, job_lines, log_end, was_cut_off
from airhaul.errors import AirhaulError, InputError
from airhaul.plans.model import Result
from airhaul.runs.store.snapshot import stored_result

RUN_KEY, ORDER_KEY = "airhaul_run", "airhaul_order"  # in a job's metadata
FOLLOW_SECONDS = 1.0
EARLIER_LINES = 5


class Service:
    def __init__(
        self, address: str, on_note: Callable[[str], None], *, is_starting: bool = False
    ) -> None:
        self._jobs = Jobs(address, on_note, is_starting=is_starting)
        self._on_note = on_note

    def submit(self, title: str, files: Mapping[str, bytes], options: Mapping[str, Any]) -> Result:
        """Returns once the run is on the head's disk and its job is queued."""
        stem = re.sub(r"[^A-Za-z0-9]+", "-", title).strip("-")[:40] or "run"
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

    def resume(self, name: str, options: Mapping[str, Any]) -> Result:
        stored = self._stored(name)
        result = self._status(name, stored)
        if result.status != "running":
            order = {"id": new_order_id(), "options": _given(options)}
            earlier = stored.get("order")
            stored = self._stored(name, order=order, replaces=earlier and earlier["id"])
            result = self._start(name, {"order": order} | stored)
            if stored.get("order", order) == order:
                return result
        if _given(options):
            raise InputError(f"{name} is running. Stop it first, to go on with other options.")
        self._on_note(f"{name} is running already.")
        return result

    def status(self, name: str) -> Result:
        """Like `runs` and `follow`, this recovers a run that it finds cut off."""
        return self._status(name, self._stored(name))

    def runs(self) -> list[Result]:
        """Every run on the head, the last one worked on last."""
        return self._list()[0]

    def recover(self) -> list[Result]:
        """Resume the runs that were cut off, and return them."""
        results, recovered = self._list()
        return [result for result in results if str(result.run) in recovered]

    def follow(self, name: str) -> Result:
        """Pass on as notes the lines that a run's jobs print, and return how it ended."""
        job = self._live_job(_checked(name))
        while True:
            with suppress(JobLostError):
                self._pass_on_log(job)
            result = self.status(name)
            if result.status != "running":
                return result
            job = self._live_job(name)
            time.sleep(0 if job else FOLLOW_SECONDS)

    def stop(self, name: str) -> Result:
        """Returns once the run is saved."""
        arguments = {"name": _checked(name)}
        if self._live_job(name):
            # The order goes first, in case the head does too. Ray ends what does not listen.
            with suppress(AirhaulError):
                ask(self._jobs, "stop", arguments)
            for job in _jobs_of(name, self._jobs.all()):
                end_job(self._jobs, job)
        # This also reaches a search that somebody started on the head by hand.
        return _result(name, ask(self._jobs, "stop", arguments))

    def fetch(self, name: str) -> dict[str, bytes]:
        """The files of a run, as of its last snapshot."""
        packed = ask(self._jobs, "pack", {"name": _checked(name)}, {"private": True})
        for note in packed["notes"]:
            self._on_note(note)
        return protocol.unzip_files(base64.b64decode(packed["archive"]))

    def _stored(self, name: str, **additions: object) -> dict[str, Any]:
        stored: dict[str, Any] = ask(self._jobs, "status", {"name": _checked(name)}, additions)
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
        """Every run, and the names of those that had to be recovered."""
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


def _given(options: Mapping[str, Any]) -> dict[str, Any]:
    return {option: value for option, value in options.items() if value is not None}


def _jobs_of(name: str, jobs: list[Job]) -> list[Job]:
    return [job for job in jobs if job.metadata.get(RUN_KEY) == name]


def _checked(name: str) -> str:
    if not protocol.RUN_NAME.fullmatch(name):
        raise InputError(
            f'"{name}" is neither a folder here nor the name of a run on a cluster. '
            "Give the name that `airhaul submit` printed."
        )
    return name


def _result(name: str, stored: Mapping[str, Any]) -> Result:
    return replace(stored_result(stored), run=Path(name))


def _with_job(result: Result) -> Result:
    """A run is running from the moment that its job is queued until that job has ended."""
    if result.status == "stopped":
        return replace(result, status="running", reason="")
    return result
