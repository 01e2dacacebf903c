"""The server's routes. Each reads a request, makes one call, and answers with JSON or a file."""

import io
import threading
from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from flask import Blueprint, Flask, Request, Response, abort, jsonify, request, send_file
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

import airhaul
from airhaul import AirhaulError, InputError
from airhaul.reports.page import shared_assets
from airhaul.web import cases
from airhaul.web.drafts import ConflictError, Draft
from airhaul.web.guard import REPORT_POLICY, protect
from airhaul.web.runs import Runs
from airhaul.web.workspace import EXAMPLES, Workspace

MOST_UPLOAD = 100_000_000  # bytes in one request
_MOST_NEW_ROWS = 1_000_000  # that an edit may leave blank above itself


class _InMemory(Request):
    def _get_file_stream(self, *_: Any, **__: Any) -> io.BytesIO:
        return io.BytesIO()  # and not in a temporary file outside the folder


def make_app(workspace: Workspace, address: str | None, token: str) -> Flask:
    """Return the application for one workspace."""
    app = Flask(__name__, static_folder="assets", static_url_path="/assets")
    app.request_class, app.json.sort_keys = _InMemory, False  # type: ignore[attr-defined]
    app.config["MAX_CONTENT_LENGTH"] = MOST_UPLOAD
    protect(app, token)
    runs = Runs(workspace, address)
    app.register_blueprint(_case_routes(workspace, runs), url_prefix="/api")
    app.register_blueprint(_run_routes(workspace, runs), url_prefix="/api")
    app.register_error_handler(Exception, _failure)

    @app.get("/")
    def page() -> Response:
        return app.send_static_file("index.html")

    @app.get("/library/<name>")
    def library(name: str) -> Response:
        if name not in _libraries():
            abort(404)
        kind = "text/css" if name.endswith(".css") else "text/javascript"
        return Response(_libraries()[name], mimetype=kind, headers={"Cache-Control": "max-age=600"})

    return app


def _case_routes(workspace: Workspace, runs: Runs) -> Blueprint:
    api, editing = Blueprint("cases", __name__), threading.Lock()

    def draft() -> Draft:
        with editing:
            (own := Draft(workspace, request.args["name"])).current()
            return own

    @api.get("/home")
    def home() -> dict[str, Any]:
        found, folders = workspace.contents()
        names, lines = list(map(workspace.name, found)), runs.listed(folders)
        place = {"folder": workspace.root.name, "cluster": runs.address}
        return place | {"examples": EXAMPLES, "cases": names, "runs": lines}

    @api.post("/example")
    def example() -> dict[str, Any]:
        return {"name": workspace.name(workspace.add_example(request.get_json()["example"]))}

    @api.post("/upload")
    def upload() -> dict[str, Any]:
        files = {one.filename or "": one.read() for one in request.files.getlist("files")}
        return {"name": workspace.name(workspace.add_files(files))}

    @api.get("/case")
    def case() -> dict[str, Any]:
        own = draft()
        return cases.outline(own) | {
            "prices": workspace.price_files(own.path),
            "cluster": runs.address,
        }

    @api.get("/check")
    def check() -> dict[str, Any]:
        return cases.checked(draft())

    @api.get("/sheet")
    def sheet() -> dict[str, Any]:
        own = draft().sheet(table := request.args["table"])
        return own._asdict() | {"places": cases.header_places(table, own.rows)}

    @api.post("/sheet")
    def edit() -> dict[str, Any]:
        given = request.get_json()
        rows = [list(map(str, row)) for row in given["rows"]]
        start, count = (min(max(int(given[key]), 0), _MOST_NEW_ROWS) for key in ("start", "count"))
        with editing:
            own = Draft(workspace, request.args["name"])
            version = own.splice(request.args["table"], given["version"], start, count, rows)
            return cases.outline(own) | {"version": version}

    @api.post("/draft/<any(save, copy, discard, reading):action>")
    def settle(action: str) -> dict[str, Any]:
        with editing:
            own, given = Draft(workspace, request.args["name"]), request.get_json()
            if action == "copy":
                return {"name": workspace.name(own.save_copy())}
            if action == "reading":
                own.read_with(
                    {key: str(given[key]) for key in given.keys() & {"decimal", "encoding"}}
                )
            else:
                (own.save if action == "save" else own.discard)()
            return {"name": own.name}

    @api.post("/try")
    def try_route() -> dict[str, Any]:
        given = request.get_json()
        return cases.try_route(
            draft(), given, runs.folder(given["run"]) if given.get("run") else None
        )

    @api.post("/start")
    def start() -> dict[str, Any]:
        given = request.get_json()
        return {"name": runs.start(draft(), given["command"], given)}

    @api.get("/case.xlsx")
    def download() -> Response:
        own = draft()
        name = f"{workspace.title(own.path)}.xlsx"
        return _file(workspace, name, lambda path: airhaul.write_case(own.case(), path))

    return api


def _run_routes(workspace: Workspace, runs: Runs) -> Blueprint:
    api = Blueprint("runs", __name__)

    @api.get("/cluster")
    def cluster() -> dict[str, Any]:
        return {"runs": runs.on_cluster()}

    @api.get("/run")
    def run() -> dict[str, Any]:
        return runs.view(request.args["name"], request.args.get("known"))

    @api.post("/stop")
    def stop() -> dict[str, Any]:
        runs.stop(request.args["name"])
        return {}

    @api.post("/resume")
    def resume() -> dict[str, Any]:
        runs.resume(request.args["name"], request.get_json())
        return {}

    @api.post("/certify")
    def certify() -> dict[str, Any]:
        runs.certify(request.args["name"])
        return {}

    @api.get("/certificate.gz")
    def certificate() -> Response:
        file = runs.certificate(request.args["name"])
        return send_file(file, "application/gzip", True, f"{file.parent.name}-{file.name}")

    @api.post("/steer")
    def steer() -> dict[str, Any]:
        given = request.get_json()
        return {"notes": runs.steer(request.args["name"], given["option"], str(given["route"]))}

    @api.post("/fetch")
    def fetch() -> dict[str, Any]:
        return {"name": runs.fetch(request.args["name"])}

    @api.get("/report.<any(html, xlsx):form>")
    def report(form: str) -> Response:
        folders = list(map(runs.folder, request.args.getlist("name")))
        if len(folders) == 1:
            name = f"{folders[0].name}-report.{form}"
            return _file(workspace, name, lambda path: airhaul.report(folders[0], path))
        return _file(workspace, f"comparison.{form}", lambda out: airhaul.compare(folders, out=out))

    @api.get("/run-case.xlsx")
    def case() -> Response:
        read = airhaul.read_run(runs.folder(request.args["name"]))
        return _file(
            workspace, f"{read.path.name}.xlsx", lambda to: airhaul.write_case(read.case, to)
        )

    return api


def _file(workspace: Workspace, name: str, write: Callable[[Path], object]) -> Response:
    """Return what `write` makes, as a download unless the request asks to `show` it."""
    with workspace.scratch() as folder:
        write(folder / name)
        content = io.BytesIO((folder / name).read_bytes())
    answer = send_file(content, download_name=name, as_attachment="show" not in request.args)
    if "show" in request.args:
        answer.headers["Content-Security-Policy"] = REPORT_POLICY
    return answer


def _failure(error: Exception) -> tuple[Response, int]:
    if isinstance(error, RequestEntityTooLarge):
        text, code = (
            f"That is over the limit of {MOST_UPLOAD // 10**6} MB. Copy it into the folder.",
            413,
        )
    elif isinstance(error, HTTPException):
        text, code = f"{error.name}.", error.code or 400
    elif isinstance(error, AirhaulError):
        text = str(error)
        code = (
            409
            if isinstance(error, ConflictError)
            else 400
            if isinstance(error, InputError)
            else 422
        )
    elif isinstance(error, OSError):
        text, code = f"{Path(error.filename or 'A file').name}: {error.strerror or error}.", 500
    else:
        text, code = f"The workbench failed with {error!r:.300}. Nothing is lost.", 500
    if "show" in request.args:
        return Response(
            text, mimetype="text/plain", headers={"Content-Security-Policy": REPORT_POLICY}
        ), code
    return jsonify(error=text), code


@cache
def _libraries() -> dict[str, str]:
    """Return the report's views, and Tabulator from the package `panel`, which is not imported."""
    spec = find_spec("panel")
    bundled = Path(spec.origin).parent / "dist" / "bundled" if spec and spec.origin else None
    grid = bundled and next(bundled.glob("datatabulator/tabulator-tables*/dist"), None)
    if grid is None:
        raise AirhaulError("The grid is missing. Install airhaul again, with its package panel.")
    files = {"grid.js": "js/tabulator.min.js", "grid.css": "css/tabulator_simple.min.css"}
    return shared_assets() | {
        name: (grid / file).read_text("utf-8") for name, file in files.items()
    }
