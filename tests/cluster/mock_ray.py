"""Ray's Jobs API on loopback, with faults to order. Its answers are those of Ray 2.61.

A job is a fork of this process that runs the real head. Only the coordinator is a stand-in: it
notes its arguments in the run's file `starts`, and exits with the number in the file `exit`.

The cluster has the second autoscaler, and starts a job on another host unless it asks for the head.
"""

import io
import json
import multiprocessing
import os
import signal
import socket
import sys
import threading
import zipfile
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, HTTPServer

from airhaul.cluster import head, search_job

# Those that end in "-after" strike when the request has been carried out.
FAULTS = ("503", "hang-up", "500-after", "hang-up-after", "half-after")
COORDINATOR = """
cd "$1"; shift; echo "$@" >> starts
until [ -s exit ]; do sleep 0.02; done
code=$(cat exit); rm exit; [ $code != kill ] || kill -KILL $$; exit $code
"""
# What `ray status` prints, under either autoscaler. It has no line for CPUs if there are none.
REPORT = """======== Autoscaler status: 2026-01-01 00:00:00.000000 ========
Resources
---------------------------------------------------------------
Total Usage:
{} 0B/68.26GiB memory

From request_resources:
 (none)
Pending Demands:
 {{'CPU': 1.0}}: 2+ pending tasks/actors"""


class MockRay:
    def __init__(self, folder):
        self.folder = folder
        self.runs = folder / "runs"
        self.fault = lambda method, path: None
        self.report = REPORT.format(" 0.0/2.0 CPU\n")
        self.jobs, self.packages, self.searches = {}, {}, []
        self._processes = {}
        self._lock = threading.RLock()
        # Stands in for the head's own port, which jobs look for.
        self.head_port = socket.create_server(("127.0.0.1", 0))
        self._head_address = f"127.0.0.1:{self.head_port.getsockname()[1]}"
        threading.Thread(target=self._greet, daemon=True).start()
        self._web = HTTPServer(("127.0.0.1", 0), Handler, bind_and_activate=False)
        self._web.ray = self
        self._web.server_bind()
        self.url = f"http://127.0.0.1:{self._web.server_port}"
        self._is_open = False
        folder.mkdir()

    def open(self):
        self._web.server_activate()
        self._is_open = True
        threading.Thread(target=self._web.serve_forever, args=[0.01], daemon=True).start()

    def close(self):
        if self._is_open:
            self._web.shutdown()
        self._web.server_close()
        self.close_head_port()
        self.restart()

    def close_head_port(self):
        with suppress(OSError):
            self.head_port.shutdown(socket.SHUT_RDWR)
        self.head_port.close()

    def restart(self, by=signal.SIGKILL):
        """The head goes down, and comes back with nothing but its disk."""
        with self._lock:
            for id in self.jobs:
                self.signal(id, by)
                self._processes[id].join()
            self.jobs, self.packages = {}, {}

    def signal(self, id, number):
        with self._lock, suppress(ProcessLookupError):
            if self._processes[id].is_alive():
                os.killpg(self._processes[id].pid, number)

    def job(self, id):
        with self._lock:
            job, code = self.jobs[id], self._processes[id].exitcode
        if code is None:
            return job | {"status": "RUNNING"}
        if job.get("is_stopped"):
            return job | {"status": "STOPPED"}
        return job | {"status": "FAILED" if code else "SUCCEEDED", "driver_exit_code": code}

    def log(self, id):
        return self.folder / f"{id}.log"

    def answer(self, method, path, body):
        with self._lock:
            return self._answer(method, path.strip("/").split("/")[1:], body)

    def _answer(self, method, path, body):
        match method, path:
            case "PUT", ["packages", "gcs", name]:
                self.packages[f"gcs://{name}"] = body
                return 200, None
            case "GET", ["cluster_status"]:  # only the first autoscaler fills this in
                return 200, {"data": {"clusterStatus": None}}
            case "GET", ["cluster_status?format=1"]:
                return 200, {"data": {"clusterStatus": self.report}}
            case "GET", ["jobs"]:
                return 200, [self.job(id) for id in self.jobs]
            case "POST", ["jobs"]:
                return self._submit(json.loads(body))
            case _, ["jobs", id, *_] if id not in self.jobs:
                return 404, f"Job {id} does not exist"
            case "GET", ["jobs", id]:
                return 200, self.job(id)
            case "GET", ["jobs", id, "logs"]:
                return 200, {"logs": self.log(id).read_text()}
            case "POST", ["jobs", id, "stop"]:
                if self.job(id)["status"] == "RUNNING" and not self.jobs[id].get("is_stopped"):
                    self.jobs[id]["is_stopped"] = True
                    settings = self.jobs[id]["runtime_env"].get("env_vars", {})
                    self.signal(id, getattr(signal, settings.get("RAY_JOB_STOP_SIGNAL", "SIGTERM")))
                return 200, {"stopped": True}
            case "DELETE", ["jobs", id]:
                if self.job(id)["status"] == "RUNNING":
                    return 500, "RuntimeError: it is in a non-terminal state RUNNING."
                del self.jobs[id]  # its log stays
                return 200, {"deleted": True}
        return 404, "404: Not Found"

    def _submit(self, job):
        id, package = job["submission_id"], job["runtime_env"].get("working_dir")
        if id in self.jobs:
            return 500, "RuntimeError: Request failed with status code 400: Traceback...\n."
        self.log(id).touch()
        fork = multiprocessing.get_context("fork")
        began = fork.Event()
        process = fork.Process(target=self._run, args=[job, package, began])
        process.start()
        began.wait(60)
        self._processes[id], self.jobs[id] = process, job | {"start_time": len(self._processes)}
        if job["metadata"]:
            self.searches.append(id)
        return 200, {"submission_id": id}

    def _run(self, job, package, began):
        os.setsid()
        id = job["submission_id"]
        self.head_port.close()
        sys.stdout = sys.stderr = self.log(id).open("a", buffering=1)
        is_on_head = "node:__internal_head__" in job.get("entrypoint_resources", {})
        runs = self.runs if is_on_head else self.folder / "another-host"
        os.environ |= {"AIRHAUL_RUNS": str(runs), "RAY_ADDRESS": self._head_address}
        began.set()
        if package:
            if package not in self.packages:  # Ray cannot set the job up
                os.kill(os.getpid(), signal.SIGKILL)
            zipfile.ZipFile(io.BytesIO(self.packages[package])).extractall(self.folder / id)
            os.chdir(self.folder / id)
        real = search_job._resume_command
        search_job._resume_command = lambda *a: ["sh", "-c", COORDINATOR, *real(*a)[4:]]
        sys.exit(head.main(job["entrypoint"].split()[-1]))

    def _greet(self):
        with suppress(OSError):
            while True:
                with self.head_port.accept()[0] as connection:
                    connection.sendall(b"grpc.")


class Handler(BaseHTTPRequestHandler):
    def respond(self):
        ray = self.server.ray
        body = self.rfile.read(int(self.headers["Content-Length"] or 0))
        fault = ray.fault(self.command, self.path) or ""
        code, value = 503, "Service Unavailable"
        if not fault or fault.endswith("-after"):
            code, value = ray.answer(self.command, self.path, body)
        if fault == "500-after":
            code, value = 500, "TimeoutError"
        if not fault.startswith("hang-up"):
            text = (json.dumps(value) if code == 200 else value).encode()
            with suppress(OSError):
                self.send_response(code)
                self.send_header("Content-Length", str(len(text)))
                self.end_headers()
                self.wfile.write(text[: len(text) // 2] if fault == "half-after" else text)
        with suppress(OSError):
            self.connection.shutdown(socket.SHUT_RDWR)  # a job that was forked holds it too

    do_GET = do_PUT = do_POST = do_DELETE = respond

    def log_message(self, *_):
        pass
