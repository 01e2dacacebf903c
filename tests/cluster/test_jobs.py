"""The Jobs client and the requests to a head, without Ray."""

import base64
import json
import socket
import subprocess
import sys
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

import airhaul
from airhaul.cluster import head, jobs, protocol, retries, service
from airhaul.cluster.bundle import write_run
from airhaul.cluster.jobs import Job, Jobs
from airhaul.errors import AirhaulError, InputError
from airhaul.runs.store.folder import RunFolder
from airhaul_workers.pools import addresses
from tests.runs.cases import triangle

pytestmark = pytest.mark.usefixtures("no_token")


@pytest.fixture(autouse=True)
def _little_patience(monkeypatch):
    for name in ("OUTAGE_SECONDS", "CONTACT_SECONDS"):
        monkeypatch.setattr(jobs, name, 0.0)
    monkeypatch.setattr(retries, "FIRST_PAUSE_SECONDS", 0.001)


@pytest.fixture
def server():
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            web.token = self.headers["Authorization"]
            self.send_response(web.code)
            self.end_headers()
            self.wfile.write(web.body)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as web:
        web.code, web.body, web.url = 200, b"[]", f"http://127.0.0.1:{web.server_port}"
        threading.Thread(target=web.serve_forever, args=[0.01], daemon=True).start()
        yield web
        web.shutdown()


def test_token_is_taken_from_where_ray_takes_it(server, monkeypatch, tmp_path):
    def sent():
        assert Jobs(server.url, print).all() == []
        return server.token

    assert sent() is None
    (tmp_path / ".ray").mkdir()
    (tmp_path / ".ray" / "auth_token").write_text("home\n")
    assert sent() == "Bearer home"
    monkeypatch.setenv("RAY_AUTH_TOKEN_PATH", str(tmp_path / "token"))
    with pytest.raises(AirhaulError, match="token cannot be read"):
        sent()
    (tmp_path / "token").write_text("file")
    assert sent() == "Bearer file"
    monkeypatch.setenv("RAY_AUTH_TOKEN", "variable")
    assert sent() == "Bearer variable"
    monkeypatch.setenv("RAY_AUTH_MODE", "disabled")
    assert sent() is None


@pytest.mark.parametrize(
    ("code", "body", "message"),
    [
        (200, b"<html>", "is not Ray's dashboard"),
        (200, b'{"shop": "open"}', "is not Ray's dashboard"),
        (404, b"Not found", "is not Ray's dashboard"),
        (401, b"", "needs a token"),
        (500, b"Traceback\n  ...\nValueError: no agent", "answered 500: ValueError: no agent$"),
    ],
)
def test_each_bad_answer_has_its_message(server, code, body, message):
    server.code, server.body, notes = code, body, []
    with pytest.raises(AirhaulError, match=message):
        Jobs(server.url, notes.append).all()
    assert len(notes) == (code == 500)  # the others would not pass, and are not tried again


@pytest.mark.parametrize("listening", [False, True])
def test_port_that_is_closed_or_silent_does_not_answer(listening, monkeypatch):
    monkeypatch.setattr(addresses, "ANSWER_SECONDS", 0.1)
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listening:
            port.listen()
        address = f"127.0.0.1:{port.getsockname()[1]}"
        with pytest.raises(AirhaulError, match=f"{address} does not answer"):
            Jobs(address, print)


@pytest.mark.parametrize(
    "text", ["127.0.0.1:port", "127.0.0.1:99999", "ftp://127.0.0.1", ":1", "[::1"]
)
def test_malformed_address_is_bad_input(text):
    with pytest.raises(InputError, match="is not an address"):
        Jobs(text, print)


def ask_head(request):
    encoded = base64.b64encode(json.dumps(request).encode())
    command = [sys.executable, "-m", "airhaul.cluster.head", encoded]
    return protocol.read_answer(subprocess.run(command, capture_output=True, text=True).stdout)


def test_head_answers_version_one_and_lists_a_damaged_run(tmp_path):
    (tmp_path / "airhaul-runs" / "torn").mkdir(parents=True)
    (tmp_path / "airhaul-runs" / "torn" / "snapshot.msgpack").write_bytes(b"torn")
    runs = ask_head({"version": 1, "verb": "list", "arguments": {}})
    assert "damaged" in runs["torn"]["reason"]
    with pytest.raises(InputError, match='Did you mean "torn"'):
        ask_head({"version": 1, "verb": "status", "arguments": {"name": "tron"}})


def test_head_refuses_a_newer_request_by_its_version():
    with pytest.raises(AirhaulError, match="sends version 2"):
        ask_head({"version": 2})


@pytest.mark.parametrize(
    ("live_workers", "log", "waits"), [(0, "", True), (1, "It has no free CPU\n", False)]
)
def test_a_runs_state_comes_from_its_snapshot_and_not_from_its_log(
    live_workers, log, waits, monkeypatch, tmp_path
):
    class FullCluster:
        def all(self):
            return [self.get("search")]

        def get(self, id):
            state = "RUNNING" if id == "search" else "SUCCEEDED"
            return Job(id, state, "", {service.RUN_KEY: "run"}, 0)

        def log(self, id):
            return log if id == "search" else protocol.answer_line(head.status("run"))

        submit = discard = has_no_free_cpu = staticmethod(lambda *_: True)

    monkeypatch.setattr(service, "Jobs", lambda *_, **__: FullCluster())
    folder = RunFolder(tmp_path / "airhaul-runs" / "run")
    airhaul.solve(triangle(), run=folder.path, workers=0, node_limit=0)
    with folder.hold():
        folder.write_snapshot(replace(folder.read_snapshot(), live_workers=live_workers))
        result = service.Cluster("unused", on_note=print).status("run")
    assert (result.status, "no free CPU" in result.reason) == ("running", waits)


def test_fetched_files_stay_in_their_folder_and_overwrite_no_run(tmp_path):
    folder = RunFolder(tmp_path / "run")
    first = (Path(__file__).parents[1] / "runs/format-2/snapshot.msgpack").read_bytes()
    write_run(folder, {"snapshot.msgpack": first, "../outside": b""})
    with pytest.raises(InputError, match="already holds a run"):
        write_run(folder, {"snapshot.msgpack": b"second"})
    assert (folder.path / "snapshot.msgpack").read_bytes() == first
    assert not (tmp_path / "outside").exists()
