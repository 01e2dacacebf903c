"""Runs on a cluster, known by name: submitting, watching, stopping, resuming and fetching them.

A run is a folder on the head. Each stretch of its search is a Ray job.
"""

import base64
import re
import secrets
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from airhaul.cluster import protocol
from airhaul.cluster.jobs import Job, Jobs
from airhaul.errors import AirhaulError, InputError
from airhaul.plans.model import Result
from airhaul.runs.snapshot import stored_result

RUN_KEY = "airhaul_run"  # in a job's metadata
ANSWER_SECONDS = 180.0
SAVING_SECONDS = 120  # between a stop and Ray's SIGKILL
POLL_SECONDS, FOLLOW_SECONDS = 0.1, 1.0
LAST_LINES = 5
_RAYS_OWN_LINE = re.compile(r"Running entrypoint for job |\d{4}-\d\d-\d\d \S+\s+INFO ")


class Service:
    def __init__(self, address: str, on_note: Callable[[str], None]) -> None:
        self._jobs = Jobs(address)
        self._on_note = on_note

    def submit(self, title: str, files: Mapping[str, bytes], options: Mapping[str, Any]) -> Result:
        """Returns once the run is on the head's disk and its job is queued."""
        stem = re.sub(r"[^A-Za-z0-9]+", "-", title).strip("-")[:40] or "run"
        name = f"{stem}-{secrets.token_hex(3)}"
        upload = self._jobs.upload(protocol.zip_files(files))
        result = _result(name, self._ask("install", {"working_dir": upload}, name=name))
        try:
            return self._start(name, result, options)
        except AirhaulError as error:
            raise AirhaulError(f"{error}\nThe run is on the cluster: resume {name}.") from error

    def resume(self, name: str, options: Mapping[str, Any]) -> Result:
        result = self.status(name)
        if result.status != "running":
            return self._start(name, result, options)
        if any(value is not None for value in options.values()):
            raise InputError(f"{name} is running. Stop it first, to go on with other options.")
        self._on_note(f"{name} is running already.")
        return result

    def status(self, name: str) -> Result:
        stored = self._ask("status", name=_checked(name))
        job = self._latest_jobs().get(name)
        result = _in_light_of(job, _result(name, stored))
        if job and job.status == "FAILED" and result.status == "stopped":
            self._on_note(f"Its job failed. {self._log_end(job)}")
        without_workers = stored["status"] == "running" and stored.get("live_workers") == 0
        if without_workers and self._jobs.has_no_free_cpu():
            return replace(result, reason="it waits for a worker, and the cluster has no free CPU")
        return result

    def runs(self) -> list[Result]:
        """Every run on the head, the last one worked on last."""
        stored, jobs = self._ask("list"), self._latest_jobs()
        return [_in_light_of(jobs.get(name), _result(name, stored[name])) for name in stored]

    def follow(self, name: str) -> Iterator[str]:
        """The lines that a run's job prints, until it ends."""
        job, seen = self._latest_jobs().get(_checked(name)), None
        while job and job.live:
            job = self._jobs.get(job.id)
            lines = self._lines(job)
            yield from lines[-LAST_LINES:] if seen is None else lines[seen:]
            seen = len(lines)
            time.sleep(FOLLOW_SECONDS if job.live else 0)

    def stop(self, name: str) -> Result:
        """Returns once the run is saved."""
        jobs = [j for j in self._jobs.all() if j.live and j.metadata.get(RUN_KEY) == name]
        give_up = time.monotonic() + SAVING_SECONDS + ANSWER_SECONDS
        for job in jobs:
            # A job that has not begun may miss the request, so that is repeated.
            while self._jobs.get(job.id).live and time.monotonic() < give_up:
                self._jobs.stop(job.id)
                time.sleep(5 * POLL_SECONDS)
        # This also reaches a search that somebody started on the head by hand.
        return _result(name, self._ask("stop", name=_checked(name)))

    def fetch(self, name: str) -> dict[str, bytes]:
        """The files of a run, as of its last snapshot."""
        packed = self._ask("pack", name=_checked(name))
        for note in packed["notes"]:
            self._on_note(note)
        return protocol.unzip_files(base64.b64decode(packed["archive"]))

    def _start(self, name: str, result: Result, options: Mapping[str, Any]) -> Result:
        given = {option: value for option, value in options.items() if value is not None}
        self._jobs.submit(
            f"{name}.{secrets.token_hex(3)}",
            protocol.entrypoint("search", name=name, options=given),
            {"env_vars": {"RAY_JOB_STOP_WAIT_TIME_S": str(SAVING_SECONDS)}},
            {RUN_KEY: name},
        )
        if self._jobs.has_no_free_cpu():
            self._on_note(
                "The cluster has no free CPU. The run will take a share from other airhaul runs, "
                "or else wait for one."
            )
        return replace(result, status="running", reason="its job is starting")

    def _ask(self, verb: str, runtime_env: dict[str, Any] | None = None, **arguments: str) -> Any:
        """Have the head carry out a request, and return its answer."""
        id = f"airhaul-{verb}-{secrets.token_hex(6)}"
        self._jobs.submit(id, protocol.entrypoint(verb, **arguments), runtime_env or {}, {})
        give_up = time.monotonic() + ANSWER_SECONDS
        while (job := self._jobs.get(id)).live:
            if time.monotonic() > give_up:
                self._jobs.stop(id)
                raise AirhaulError(
                    f"The head of {self._jobs.url} has not run a short job within "
                    f"{ANSWER_SECONDS:.0f} s. Check its load and its free memory."
                )
            time.sleep(POLL_SECONDS)
        try:
            return protocol.read_answer(self._jobs.log(id))
        except LookupError:
            raise AirhaulError(
                f"The head of {self._jobs.url} could not run airhaul. {self._log_end(job)}\n"
                "Check that airhaul is installed there, in the environment that Ray runs in."
            ) from None
        finally:
            with suppress(AirhaulError):
                self._jobs.delete(id)

    def _latest_jobs(self) -> dict[str, Job]:
        """For each run its live job, or else its last."""
        jobs = sorted(self._jobs.all(), key=lambda job: job.live)
        return {job.metadata[RUN_KEY]: job for job in jobs if RUN_KEY in job.metadata}

    def _lines(self, job: Job) -> list[str]:
        whole = self._jobs.log(job.id).split("\n")[:-1]
        return [line for line in whole if not _RAYS_OWN_LINE.match(line)]

    def _log_end(self, job: Job) -> str:
        """For the user to read. Nothing is concluded from it."""
        lines = self._lines(job)[-LAST_LINES:] or job.message.splitlines()[:1]
        return "\n  ".join(["Its log ends:", *(line[:1000] for line in lines)])


def _checked(name: str) -> str:
    if not protocol.RUN_NAME.fullmatch(name):
        raise InputError(
            f'"{name}" is neither a folder here nor the name of a run on a cluster. '
            "Give the name that `airhaul submit` printed."
        )
    return name


def _result(name: str, stored: Mapping[str, Any]) -> Result:
    return replace(stored_result(stored), run=Path(name))


def _in_light_of(job: Job | None, result: Result) -> Result:
    """A run is running from the moment that its job is queued until that job has ended."""
    if job and job.live and result.status == "stopped":
        return replace(result, status="running", reason="")
    return result
