"""The client's side of a short job: sending a request to the head, and collecting its answer."""

import re
import secrets
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from airhaul.cluster import protocol
from airhaul.cluster.jobs import Job, JobLostError, Jobs
from airhaul.cluster.retries import PassingError
from airhaul.errors import AirhaulError

SAVING_SECONDS = 120  # between a stop and Ray's SIGKILL
POLL_SECONDS = 0.1
TRIES = 3  # for a request whose job Ray loses
LAST_LINES = 5
_RAYS_OWN_LINE = re.compile(r"Running entrypoint for job |\d{4}-\d\d-\d\d \S+\s+INFO ")


def ask(
    jobs: Jobs,
    verb: str,
    arguments: Mapping[str, Any],
    additions: Mapping[str, Any] | None = None,
    archive: bytes | None = None,
) -> Any:
    """Return the head's answer to a request that is safe to repeat.

    `archive` becomes the working folder of the request's job.
    """
    additions = additions or {}

    def attempt() -> Any:
        id = f"airhaul-{verb}-{secrets.token_hex(6)}"
        environment: dict[str, Any] = {"working_dir": jobs.upload(archive)} if archive else {}
        if is_private := bool(additions.get("private")):
            environment["env_vars"] = {"RAY_JOB_STOP_WAIT_TIME_S": str(SAVING_SECONDS)}
        jobs.submit(id, protocol.entrypoint(verb, arguments, additions), environment, {})
        try:
            return _collect(jobs, id, is_private)
        finally:
            jobs.discard(id)

    for _ in range(TRIES - 1):
        with suppress(JobLostError):
            return attempt()
    return attempt()


def end_job(jobs: Jobs, job: Job) -> None:
    """Stop a job, and wait until it has ended."""
    give_up = time.monotonic() + SAVING_SECONDS + protocol.ANSWER_SECONDS
    with suppress(JobLostError):
        while job.live and time.monotonic() < give_up:
            jobs.stop(job.id)  # again and again, since a job that has not begun may miss it
            time.sleep(3 * POLL_SECONDS)
            job = jobs.get(job.id)


def was_cut_off(job: Job) -> bool:
    """Return whether a job was killed or never began, rather than ended or was stopped."""
    code = job.exit_status
    by_itself = code is not None and 0 <= code < 128 and code != protocol.CUT_OFF_STATUS
    return job.status == "FAILED" and not by_itself


def job_lines(jobs: Jobs, job: Job) -> list[str]:
    """Return the lines that a job's command has printed."""
    whole = jobs.log(job.id).split("\n")[:-1]
    return [line for line in whole if not _RAYS_OWN_LINE.match(line)]


def log_end(jobs: Jobs, job: Job) -> str:
    """Return the end of a job's log, for the user to read."""
    lines = job_lines(jobs, job)[-LAST_LINES:] or job.message.splitlines()[:1]
    return "\n  ".join(["Its log ends:", *(line[:1000] for line in lines)])


def _collect(jobs: Jobs, id: str, is_private: bool) -> Any:
    """Wait for a job's answer. A private one is read while the job lives, which then wipes it."""
    give_up = time.monotonic() + protocol.ANSWER_SECONDS
    while True:
        job = jobs.get(id)
        if is_private or not job.live:
            with suppress(LookupError):
                answer = protocol.read_answer(jobs.log(id))
                with suppress(AirhaulError):  # the job also ends by itself
                    end_job(jobs, job)
                return answer
        if not job.live:
            break
        if time.monotonic() > give_up:
            raise PassingError(
                f"The head of {jobs.url} has not run a short job within "
                f"{protocol.ANSWER_SECONDS:.0f} s. Check its load and its free memory."
            )
        time.sleep(POLL_SECONDS)
    if was_cut_off(job) or job.status != "FAILED":
        raise JobLostError(
            f"A short job on the head of {jobs.url} ended without an answer. {log_end(jobs, job)}\n"
            "Check the head's load and its free memory."
        )
    raise AirhaulError(
        f"The head of {jobs.url} could not run airhaul. {log_end(jobs, job)}\n"
        "Check that airhaul is installed there, in the environment that Ray runs in."
    )
