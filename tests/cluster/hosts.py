"""The machines of `scripts/test-cluster`, as tests drive them."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.conftest import ROOT
from tests.pools.sealed import import_path, namespaces_allowed, skip_without_ray

HEAD = "10.77.0.1:6379"
DASHBOARD = "http://10.77.0.1:8265"
WORKER_HOSTS = {"host1": "10.77.0.2", "host2": "10.77.0.3"}
HOME = "/run/home"


class Hosts:
    def __init__(self, folder):
        skip_without_ray()
        if os.geteuid() != 0 or not namespaces_allowed():
            pytest.skip("needs root, and network and PID namespaces, which are not allowed here")
        self.folder = folder
        self.whole = False
        self.started = []
        self._environment = os.environ | {
            "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
            # A test can install something on one host alone by writing to `site` in its home.
            "PYTHONPATH": f"{HOME}/site:{import_path()}",
        }

    def script(self, action, *arguments, **variables):
        """A test that cuts a link mends it. After anything else the next gets a new cluster."""
        if action not in ("cut", "mend"):
            self.whole = action == "up"
        done = self._call(action, *arguments, **variables)
        assert done.returncode == 0, done.stderr

    def run(self, host, *command):
        return self._call("run", host, *command)

    def start(self, host, *command):
        """Standard error goes to the file `errors` in the host's home."""
        with (self.home(host) / "errors").open("w") as errors:
            process = subprocess.Popen(
                self._command("run", host, *command),
                env=self._environment,
                stdout=subprocess.PIPE,
                stderr=errors,
                text=True,
            )
        self.started.append(process)
        return process

    def airhaul(self, host, *arguments):
        """The JSON that a command prints, which must succeed."""
        done = self.run(host, "airhaul", *arguments, "--json")
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    def home(self, host):
        return self.folder / "disks" / host

    def wipe(self):
        """Remove what the last test left in the homes."""
        for home in self.home("").iterdir():
            for path in home.iterdir():
                if path.name not in ("tmp", ".ray", "site", "ray_bootstrap_config.yaml"):
                    shutil.rmtree(path) if path.is_dir() else path.unlink()
            (home / "site").mkdir(exist_ok=True)

    def _call(self, *arguments, **variables):
        return subprocess.run(
            self._command(*arguments),
            env=self._environment | variables,
            capture_output=True,
            text=True,
            timeout=400,
        )

    def _command(self, *arguments):
        return [ROOT / "scripts" / "test-cluster", self.folder, *map(str, arguments)]
