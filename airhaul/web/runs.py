"""Starting and showing runs, in the workspace or on a cluster. Each step is a public call."""

import os
import shutil
import time
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import airhaul
from airhaul import AirhaulError, InputError
from airhaul.cluster.submission import COMMANDS
from airhaul.display.table import show_cost, show_share
from airhaul.reports.page import network_data
from airhaul.runs.journal import JournalReader
from airhaul.runs.store.folder import SNAPSHOT_FILE, RunFolder
from airhaul.runs.store.proofs import CERTIFICATE_FILE, FINDING_FILE
from airhaul.web.drafts import Draft
from airhaul.web.workspace import Workspace

REMOTE = "cluster:"  # begins the name of a run on the cluster
_NUMBERS = ("time_limit", "workers", "max_changes", "max_legs", "seed")
_MIRROR_SECONDS = 8.0  # for which the copy of a running run on the cluster will do
_MOST_NOTES = 6


class Runs:
    """The runs of a workspace, and of the cluster at `address`."""

    def __init__(self, workspace: Workspace, address: str | None) -> None:
        self._workspace, self.address = workspace, address
        self._mirrored: dict[str, tuple[float, object]] = {}  # when, and as of which result

    def start(self, draft: Draft, command: str, given: Mapping[str, Any]) -> str:
        """Begin a run of a case, and return its name."""
        if command not in (*COMMANDS, "evaluate"):
            raise InputError(f"{command!r:.40} is no kind of run.")
        case, workspace = draft.case(), self._workspace
        folder = workspace.fresh(f"{workspace.title(draft.path)}-{command}", within="runs")
        if command == "evaluate":
            airhaul.evaluate(case, run=folder)
            return workspace.name(folder)
        options = self._options(given, draft.path)
        own = {"time_limit", "workers", *COMMANDS[command]}
        if command in ("review", "whatif") and not options.get("design"):
            own = {"time_limit", "workers", "max_changes"}
        options = {name: value for name, value in options.items() if name in own}
        if given.get("cluster"):
            options["command"] = command
            return f"{REMOTE}{self._cluster().submit(case, **options).run}"
        options["run" if command == "solve" else "out"] = folder
        return workspace.name(airhaul.launch(getattr(airhaul, command), case, **options).folder)

    def resume(self, name: str, given: Mapping[str, Any]) -> None:
        options = self._options(given, self._workspace.root)
        options = {key: options[key] for key in options.keys() & {"time_limit", "price"}}
        if name.startswith(REMOTE):
            options.pop("price", None)  # the cluster has kept it
            self._cluster().resume(name.removeprefix(REMOTE), **options)
        else:
            airhaul.launch(airhaul.resume, self._workspace.path(name), **options)

    def certify(self, name: str) -> None:
        airhaul.launch(airhaul.certify, self._workspace.path(name))

    def certificate(self, name: str) -> Path:
        return self._workspace.path(f"{name}/{CERTIFICATE_FILE}")

    def stop(self, name: str) -> None:
        if name.startswith(REMOTE):
            self._cluster().stop(name.removeprefix(REMOTE))
        else:
            airhaul.stop(self._workspace.path(name))

    def steer(self, name: str, option: str, route: str) -> list[str]:
        """Force, ban or free one route, and return the answer."""
        if option not in ("force", "ban", "free"):
            raise InputError(f"{option!r:.40} is not force, ban or free.")
        notes: list[str] = []
        change: dict[str, Any] = {option: [route]}
        if name.startswith(REMOTE):
            self._cluster(notes).steer(name.removeprefix(REMOTE), **change)
            self._mirrored.pop(name, None)
        else:
            airhaul.steer(self._workspace.path(name), **change, on_note=notes.append)
        return notes

    def fetch(self, name: str) -> str:
        """Copy a run from the cluster among the workspace's, and return the copy's name."""
        folder = self._workspace.fresh(name := name.removeprefix(REMOTE), within="runs")
        self._cluster().fetch(name, folder)
        return self._workspace.name(folder)

    def on_cluster(self) -> list[dict[str, Any]]:
        return [_brief(f"{REMOTE}{one.run}", one) for one in reversed(self._cluster().runs())]

    def listed(self, folders: list[Path]) -> list[dict[str, Any]]:
        """Return a line on each run, the latest first."""
        rows = []
        for folder in sorted(folders, key=_changed_at, reverse=True):
            name = self._workspace.name(folder)
            try:
                kind = airhaul.RunHandle(self._workspace.path(name)).kind()
                rows.append(_brief(name, airhaul.status(folder)) | {"kind": kind})
            except AirhaulError as error:
                rows.append({"name": name, "status": "unreadable", "reason": str(error)})
        return rows

    def folder(self, name: str) -> Path:
        """Return a run's folder; for one on the cluster, that of a copy."""
        return self._look(name)[0]

    def view(self, name: str, known: str | None) -> dict[str, Any]:
        """Return where a run stands, and its map unless that version is already `known`."""
        folder, now = self._look(name)
        version = f"{_changed_at(folder)} {_changed_at(folder, FINDING_FILE)}"
        entries = list(JournalReader(folder).new_entries())
        view = _brief(name, now) | {
            "version": version,
            "bound": _money(now, now.bound),
            "gap": None if now.gap is None else show_share(now.gap, 2),
            "nodes": now.nodes,
            "seconds": now.seconds,
            "workers": [vars(share) for share in now.workers],
            "notes": [one["note"] for one in entries if "note" in one][-_MOST_NOTES:],
            "error": next((one["error"] for one in entries if "error" in one), None),
        }
        stages = [f"{one['stage']}, {one['percent']}%" for one in entries if "stage" in one]
        view["certifying"] = stages[-1] if stages and RunFolder(folder).is_live() else None
        if isinstance(now, airhaul.Comparison):
            parent = None if name.startswith(REMOTE) else name
            view["rows"] = [
                _brief(f"{parent}/{row.run.name}" if parent and row.run else "", row)
                | {"title": row.name}
                for row in now.rows
            ]
            view["kind"] = "studied"
        elif known != version:
            view |= _drawn(folder, version)
        return view if known else view | {"prices": self._prices(folder)}

    def _prices(self, near: Path) -> list[str]:
        cases = self._workspace.contents()[0]
        return list(
            dict.fromkeys(f for one in (near, *cases) for f in self._workspace.price_files(one))
        )

    def _options(self, given: Mapping[str, Any], near: Path) -> dict[str, Any]:
        options = {name: given[name] for name in _NUMBERS if given.get(name) is not None}
        if given.get("design"):
            options["design"] = True
        if price := given.get("price"):
            if price not in self._prices(near):
                raise InputError(f"{price!r:.80} is no file of this folder that defines price.")
            options["price"] = f"{self._workspace.path(price)}:price"
        return options

    def _cluster(self, notes: list[str] | None = None) -> airhaul.Cluster:
        if self.address is None:
            raise InputError("There is no cluster. Start the workbench with --address.")
        return airhaul.Cluster(self.address, on_note=None if notes is None else notes.append)

    def _look(self, name: str) -> tuple[Path, airhaul.Result]:
        """Return a run's folder and its status."""
        if not name.startswith(REMOTE):
            return (folder := self._workspace.path(name)), airhaul.status(folder)
        cluster = self._cluster()
        now = cluster.status(name.removeprefix(REMOTE))
        copies = self._workspace.own("cluster", str(now.run))
        (at, then), state = self._mirrored.get(name, (0.0, None)), (now.status, now.cost, now.nodes)
        if then != state and (now.status != "running" or time.monotonic() > at + _MIRROR_SECONDS):
            for old in sorted(copies.glob("*"))[:-1]:
                shutil.rmtree(old, ignore_errors=True)
            cluster.fetch(str(now.run), copies / str(time.time_ns()))
            self._mirrored[name] = time.monotonic(), state
        return max(copies.glob("*")), now


def _changed_at(folder: Path, file: str = SNAPSHOT_FILE) -> int:
    with suppress(OSError):
        return os.stat(folder / file).st_mtime_ns
    return 0


def _money(result: airhaul.Result, cost: float | None) -> str | None:
    return None if cost is None else show_cost(cost, result.units.currency)


def _brief(name: str, result: airhaul.Result) -> dict[str, Any]:
    cost = _money(result, result.cost)
    return {"name": name, "status": result.status, "cost": cost, "reason": result.reason}


@lru_cache(maxsize=4)
def _drawn(folder: Path, version: str) -> dict[str, Any]:
    """Return what takes the run's case and plan to show."""
    run = airhaul.read_run(folder)
    design = run.result if isinstance(run.result, airhaul.DesignResult) else None
    return {
        "kind": "scheduled" if design and design.is_schedule else run.kind,
        "totalSeconds": run.history[-1].seconds if run.history else 0.0,
        "standing": design and design.standing,
        "isPriced": bool(design and design.is_priced),
        "isChecked": bool(run.finding and not run.finding.is_refuted),
        "isRefuted": bool(run.finding and run.finding.is_refuted),
        "hasCertificate": (folder / CERTIFICATE_FILE).is_file(),
        "statuses": dict.fromkeys(run.forced, "forced") | dict.fromkeys(run.banned, "banned"),
        "network": network_data(run.case, run.plan, run.history),
    }
