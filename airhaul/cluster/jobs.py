"""A client for Ray's Jobs REST API.

Ray's own client has no timeouts, lets RAY_ADDRESS override the address that it is given, and
takes a second to import.
"""

import hashlib
import http.client
import json
import os
import re
import ssl
import urllib.error
import urllib.request
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from airhaul.cluster.retries import PassingError, persist
from airhaul.errors import AirhaulError, InputError
from airhaul_workers.pools.addresses import (
    DASHBOARD_PORT,
    TOKEN_CURE,
    no_answer,
    parse_address,
    speaks_http,
)

REQUEST_SECONDS = 30.0
OUTAGE_SECONDS = 60.0  # for which a request is repeated
CONTACT_SECONDS = 4.0  # the same for an address that has never answered, and may be mistyped
PASSING_CODES = (408, 429, 500, 502, 503, 504)
LARGEST_UPLOAD = 100_000_000  # the dashboard's limit on a request
LOOPBACK = ("127.0.0.1", "localhost", "::1")
# The runs are on the head's disk, and RAY_JOB_ALLOW_DRIVER_ON_WORKER_NODES=1 lets a job start on
# any host. Only the head has this resource, one unit of it, and Ray counts no smaller part.
ON_THE_HEAD = {"node:__internal_head__": 0.0001}
_CPU_USAGE = re.compile(r"^ *([\d.]+)/([\d.]+) CPU\b", re.MULTILINE)


class JobLostError(AirhaulError):
    """Ray has lost a job, as when its head restarts."""


@dataclass(frozen=True)
class Job:
    """A job as Ray lists it. `status` is Ray's word, such as RUNNING or FAILED."""

    id: str
    status: str
    message: str
    metadata: dict[str, str]
    started: int
    exit_status: int | None = None  # None unless its command has ended by itself

    @property
    def live(self) -> bool:
        return self.status in ("PENDING", "RUNNING")


class Jobs:
    """The jobs of one cluster. Failures that may pass are retried. The rest raise AirhaulError."""

    def __init__(
        self, address: str, on_note: Callable[[str], None], *, is_starting: bool = False
    ) -> None:
        seconds = OUTAGE_SECONDS if is_starting else CONTACT_SECONDS
        tell = on_note if is_starting else lambda _: None
        self.url, host = persist(lambda: _find_dashboard(address), seconds, tell)
        self._on_note = on_note
        self._token = _read_token()
        proxies = urllib.request.ProxyHandler({} if host in LOOPBACK else None)
        self._opener = urllib.request.build_opener(proxies)

    def submit(
        self, id: str, entrypoint: str, runtime_env: dict[str, Any], metadata: dict[str, str]
    ) -> None:
        """Queue a job on the head. Does nothing if one has this id: Ray refuses a second."""
        job = {
            "submission_id": id,
            "entrypoint": entrypoint,
            "runtime_env": runtime_env,
            "metadata": metadata,
            "entrypoint_resources": ON_THE_HEAD,
        }

        def attempt() -> None:
            try:
                self._request_once("POST", "/api/jobs/", json.dumps(job).encode())
            except AirhaulError:
                # Neither a lost answer nor Ray's refusal, a plain 500, says that the job is there.
                with suppress(JobLostError):
                    self._request_once("GET", f"/api/jobs/{id}")
                    return
                raise

        persist(attempt, OUTAGE_SECONDS, self._on_note)

    def upload(self, archive: bytes) -> str:
        """Store a zip file in the cluster, and return its name as a job's working folder."""
        if len(archive) > LARGEST_UPLOAD:
            raise AirhaulError(
                f"The run takes {len(archive) / 1e6:.0f} MB, and Ray accepts "
                f"{LARGEST_UPLOAD / 1e6:.0f} MB. Copy its folder into ~/airhaul-runs on the head, "
                "and resume it by the folder's name."
            )
        name = f"_ray_pkg_{hashlib.sha256(archive).hexdigest()[:16]}.zip"
        self._request("PUT", f"/api/packages/gcs/{name}", archive)
        return f"gcs://{name}"

    def get(self, id: str) -> Job:
        return self._job(self._request("GET", f"/api/jobs/{id}"))

    def all(self) -> list[Job]:
        """Return every job, oldest first. The head forgets them when it restarts."""
        listed = self._request("GET", "/api/jobs/")
        if not isinstance(listed, list):
            raise AirhaulError(self._not_ray())
        jobs = [self._job(entry) for entry in listed if entry.get("submission_id")]
        return sorted(jobs, key=lambda job: job.started)

    def log(self, id: str) -> str:
        return str(self._request("GET", f"/api/jobs/{id}/logs")["logs"])

    def stop(self, id: str) -> None:
        self._request("POST", f"/api/jobs/{id}/stop")

    def discard(self, id: str) -> None:
        """Take a job off the list or, if it is live, stop it. Failures are let pass."""
        try:
            self._request_once("DELETE", f"/api/jobs/{id}")
        except AirhaulError:
            with suppress(AirhaulError):
                self._request_once("POST", f"/api/jobs/{id}/stop")

    def has_no_free_cpu(self) -> bool:
        """Return whether the autoscaler has a report, and that shows no free CPU.

        This reads the text that `ray status` prints. The same report as JSON is empty under Ray's
        second autoscaler, which is the default of `ray up` and KubeRay.
        """
        try:
            answer = self._request_once("GET", "/api/cluster_status?format=1")
            _, has_usage, usage = answer["data"]["clusterStatus"].partition("Usage:")
        except (AirhaulError, AttributeError, LookupError, TypeError):
            return False
        cpus = _CPU_USAGE.search(usage)  # a cluster without CPUs has no such line
        return float(cpus[2]) - float(cpus[1]) < 1 if cpus else bool(has_usage)

    def _job(self, entry: dict[str, Any]) -> Job:
        try:
            return Job(
                entry["submission_id"],
                entry["status"],
                entry.get("message") or "",
                entry.get("metadata") or {},
                entry.get("start_time") or 0,
                entry.get("driver_exit_code"),
            )
        except (KeyError, TypeError):
            raise AirhaulError(self._not_ray()) from None

    def _request(self, method: str, path: str, body: bytes | None = None) -> Any:
        return persist(
            lambda: self._request_once(method, path, body), OUTAGE_SECONDS, self._on_note
        )

    def _request_once(self, method: str, path: str, body: bytes | None = None) -> Any:
        kind = "application/octet-stream" if method == "PUT" else "application/json"
        request = urllib.request.Request(
            self.url + path, body, {"Content-Type": kind}, method=method
        )
        if self._token:
            request.add_unredirected_header("Authorization", f"Bearer {self._token}")
        try:
            # The timeout holds for sending the whole body, so it grows with that.
            timeout = REQUEST_SECONDS + len(body or b"") / 50_000
            with self._opener.open(request, timeout=timeout) as response:
                return json.loads(response.read() or "null")
        except urllib.error.HTTPError as error:
            raise self._refusal(error) from None
        except OSError as error:
            reason = getattr(error, "reason", None)
            cause = reason if isinstance(reason, OSError) else error
            lasts = isinstance(cause, ssl.SSLCertVerificationError)
            raise (AirhaulError if lasts else PassingError)(no_answer(self.url, cause)) from None
        except http.client.IncompleteRead:
            raise self._broke_off() from None
        except (http.client.HTTPException, ValueError):
            raise AirhaulError(self._not_ray()) from None

    def _refusal(self, error: urllib.error.HTTPError) -> AirhaulError:
        cluster = f"The Ray cluster at {self.url}"
        if error.code == 401 and not self._token:
            return AirhaulError(f"{cluster} needs a token, and none was found. {TOKEN_CURE}")
        if error.code in (401, 403):
            return AirhaulError(f"{cluster} refused this machine's token. {TOKEN_CURE}")
        try:
            lines = error.read().decode(errors="replace").strip().splitlines()
        except (OSError, http.client.HTTPException):
            return self._broke_off()
        last = lines[-1] if lines else error.reason
        if error.code == 404 and last.startswith("Job "):
            return JobLostError(f"{cluster} has lost a job: {last[:300]}. Check its head.")
        if error.code in (404, 405, 501):
            return AirhaulError(self._not_ray())
        kind = PassingError if error.code in PASSING_CODES else AirhaulError
        return kind(f"{cluster} answered {error.code}: {last[:300]}")

    def _broke_off(self) -> PassingError:
        return PassingError(no_answer(self.url, OSError("its answer broke off")))

    def _not_ray(self) -> str:
        return (
            f"What answers at {self.url} is not Ray's dashboard. Check the address; the "
            f"dashboard's port is usually {DASHBOARD_PORT}."
        )


def _find_dashboard(text: str) -> tuple[str, str]:
    """Return the dashboard's URL and host, given any address of the head."""
    try:
        address = parse_address("127.0.0.1" if text == "auto" else text)
    except ValueError as error:
        raise InputError(str(error)) from None
    web = address.scheme in ("http", "https")
    usual = {"http": 80, "https": 443}.get(address.scheme, DASHBOARD_PORT)
    port = address.port or usual
    proxied = web and address.host not in LOOPBACK and _goes_by_proxy(address.scheme, address.host)
    try:
        if not proxied and not speaks_http(address.host, port) and not web:
            port = DASHBOARD_PORT
            speaks_http(address.host, port)
    except OSError as error:
        raise PassingError(no_answer(address.at(port), error)) from None
    return f"{address.scheme if web else 'http'}://{address.at(port)}{address.path}", address.host


def _goes_by_proxy(scheme: str, host: str) -> bool:
    return scheme in urllib.request.getproxies() and not urllib.request.proxy_bypass(host)


def _read_token() -> str:
    """Return the cluster's token, from the places where Ray looks and in its order."""
    if os.environ.get("RAY_AUTH_MODE", "").lower() == "disabled":
        return ""
    place, token = "RAY_AUTH_TOKEN", os.environ.get("RAY_AUTH_TOKEN", "").strip()
    if not token:
        chosen = os.environ.get("RAY_AUTH_TOKEN_PATH")
        place = chosen or os.path.expanduser("~/.ray/auth_token")
        try:
            token = Path(place).read_text("utf-8-sig", "replace").strip()
        except OSError as error:
            if chosen or not isinstance(error, FileNotFoundError):
                raise AirhaulError(
                    f"{place}: the token cannot be read ({error.strerror}). {TOKEN_CURE}"
                ) from None
    if not (token.isascii() and token.isprintable()):
        raise AirhaulError(f"{place} does not hold a token. {TOKEN_CURE}")
    return token
