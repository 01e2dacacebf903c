"""The long-lived worker that Ray runs.

Ray ships this module by value, and its top imports nothing of airhaul. So a host with another
version, or with none, can still say what it has.
"""

import hashlib
import importlib.metadata
import importlib.util
import pickle
from pathlib import Path
from typing import Any


def installed_version() -> str:
    """Return the release, and a digest that tells two checkouts of one release apart."""
    digest = hashlib.sha256()
    for package in ("airhaul_jit", "airhaul_lpcore", "airhaul_workers"):
        spec = importlib.util.find_spec(package)
        if spec is None or spec.origin is None:
            return "no airhaul"
        for source in sorted(Path(spec.origin).parent.rglob("*.py")):
            digest.update(source.read_bytes())
    try:
        release = importlib.metadata.version("airhaul")
    except importlib.metadata.PackageNotFoundError:
        release = "unreleased"
    return f"airhaul {release} (build {digest.hexdigest()[:8]})"


class AirhaulWorker:
    """Holds one engine. `ping` runs in a second thread, so it answers during a task."""

    _engine: Any

    def version(self) -> str:
        return installed_version()

    def start(self, make_engine: bytes) -> None:
        """Wait for the compiled kernels, and make the engine from its pickled factory."""
        from airhaul_workers.warmup.loader import load_kernels

        load_kernels(print)
        self._engine = pickle.loads(make_engine)()

    def run(self, task: Any) -> Any:
        """Do the task in a `Parcel`, and return its outcome in another."""
        from airhaul_workers.pools.parcels import pack, unpack

        # Nothing asks a task to stop: it has a budget, and a search that ends kills its workers.
        return pack(self._engine.run(unpack(task), lambda: False))

    def ping(self) -> None:
        """Show that the process is neither frozen nor cut off."""
