"""A client for Ray's Jobs REST API.

Ray's own client has no timeouts, lets RAY_ADDRESS override the address that it is given, and
takes a second to import.
"""

import hashlib
import http.client
import json
import os
import urllib.error
import urllib.request
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from airhaul.errors import AirhaulError, InputError
from airhaul_workers.pools.addresses import (
    DASHBOARD_PORT,
    TOKEN_CURE,
    no_answer,
    parse_address,
    speaks_http,
)

REQUEST_SECONDS = 30.0
LARGEST_UPLOAD = 100_000_000  # the dashboard's limit on a request
LOOPBACK = ("127.0.0.1", "localhost", "::1")


@dataclass(frozen=True)
class Job:
    id: str
    status: str
    message: str
    metadata: dict[str, str]
    started: int

    @property
    def live(self) -> bool:
        return self.status in ("PENDING", "RUNNING")


class Jobs:
    """The jobs of one cluster. Every failure is an AirhaulError."""

    def __init__(self, address: str) -> None:
        self.url, host = _find_dashboard(address)
        self._token = _read_token()
        proxies = urllib.request.ProxyHandler({} if host in LOOPBACK else None)
        self._opener = urllib.request.build_opener(proxies)

    def submit(
        self, id: str, entrypoint: str, runtime_env: dict[str, Any], metadata: dict[str, str]
    ) -> None:
        job = {
            "submission_id": id,
            "entrypoint": entrypoint,
            "runtime_env": runtime_env,
            "metadata": metadata,
        }
        self._request("POST", "/api/jobs/", json.dumps(job).encode())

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
        """Oldest first. The head forgets them when it restarts."""
        listed = self._request("GET", "/api/jobs/")
        if not isinstance(listed, list):
            raise AirhaulError(self._not_ray())
        jobs = [self._job(entry) for entry in listed if entry.get("submission_id")]
        return sorted(jobs, key=lambda job: job.started)

    def log(self, id: str) -> str:
        return str(self._request("GET", f"/api/jobs/{id}/logs")["logs"])

    def stop(self, id: str) -> None:
        self._request("POST", f"/api/jobs/{id}/stop")

    def delete(self, id: str) -> None:
        self._request("DELETE", f"/api/jobs/{id}")

    def has_no_free_cpu(self) -> bool:
        """By the autoscaler's last report. False if there is none."""
        try:
            report = self._request("GET", "/api/cluster_status")["data"]["clusterStatus"]
            used, total = report["loadMetricsReport"]["usage"].get("CPU", (0, 0))
        except (AirhaulError, LookupError, TypeError):
            return False
        return bool(total - used < 1)

    def _job(self, entry: dict[str, Any]) -> Job:
        try:
            return Job(
                entry["submission_id"],
                entry["status"],
                entry.get("message") or "",
                entry.get("metadata") or {},
                entry.get("start_time") or 0,
            )
        except (KeyError, TypeError):
            raise AirhaulError(self._not_ray()) from None

    def _request(self, method: str, path: str, body: bytes | None = None) -> Any:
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
            raise AirhaulError(self._refusal(error)) from None
        except urllib.error.URLError as error:
            cause = error.reason if isinstance(error.reason, OSError) else error
            raise AirhaulError(no_answer(self.url, cause)) from None
        except OSError as error:
            raise AirhaulError(no_answer(self.url, error)) from None
        except (http.client.HTTPException, ValueError):
            raise AirhaulError(self._not_ray()) from None

    def _refusal(self, error: urllib.error.HTTPError) -> str:
        if error.code == 401 and not self._token:
            return f"The Ray cluster at {self.url} needs a token, and none was found. {TOKEN_CURE}"
        if error.code in (401, 403):
            return f"The Ray cluster at {self.url} refused this machine's token. {TOKEN_CURE}"
        lines = error.read().decode(errors="replace").strip().splitlines() or [error.reason]
        if error.code in (404, 405, 501) and not lines[-1].startswith("Job "):
            return self._not_ray()
        return f"The Ray cluster at {self.url} answered {error.code}: {lines[-1][:300]}"

    def _not_ray(self) -> str:
        return (
            f"What answers at {self.url} is not Ray's dashboard. Check the address; the "
            f"dashboard's port is usually {DASHBOARD_PORT}."
        )


def _find_dashboard(text: str) -> tuple[str, str]:
    """The dashboard's URL and host, given any address of the head."""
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
        raise AirhaulError(no_answer(address.at(port), error)) from None
    return f"{address.scheme if web else 'http'}://{address.at(port)}{address.path}", address.host


def _goes_by_proxy(scheme: str, host: str) -> bool:
    return scheme in urllib.request.getproxies() and not urllib.request.proxy_bypass(host)


def _read_token() -> str:
    """From the places where Ray looks, in its order."""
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
