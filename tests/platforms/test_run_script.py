"""`./run`, on a machine whose Pythons are stand-ins."""

import os
import shutil
import signal
import subprocess
import sys

import pytest

from tests.conftest import ROOT
from tests.pools.waiting import wait_until

# Real Python answers `-c`, under a false version and machine. pip does what $PIP says.
PYTHON = """#!/bin/sh
case "$1 $2" in
    -c*) exec "{real}" -ISc "import sys, platform
sys.version, sys.version_info, sys.platform = '3.{minor}', (3, {minor}, 0), '$SYSTEM'
platform.machine, platform.python_implementation = lambda: 'x86_64', lambda: 'CPython'
$2" ;;
    "-m venv")
        mkdir -p "$3/bin" "$3/lib/python/site-packages/pip-1.dist-info"
        cp "$0" "$3/bin/python"
        [ {minor} != "$WITHOUT_VENV" ] && cp "$0" "$3/bin/pip" ;;
    "-m pip")
        echo >> installs
        eval "$PIP"
        printf '#!/bin/sh\\necho {minor}' > "${{0%/*}}/airhaul"
        chmod +x "${{0%/*}}/airhaul" ;;
esac
"""


class Machine:
    def __init__(self, folder):
        self.path, self.checkout = folder / "my programs", folder / "my checkout"
        self.venv = self.checkout / ".venv"
        self.path.mkdir()
        self.checkout.mkdir()
        for name in ("run", "pyproject.toml"):
            shutil.copy(ROOT / name, self.checkout)
        for tool in ("chmod", "cmp", "cp", "dirname", "env", "flock", "mkdir", "rm", "sleep"):
            if found := shutil.which(tool):
                (self.path / tool).symlink_to(found)

    def add(self, name, minor):
        (self.path / name).write_text(PYTHON.format(real=sys.executable, minor=minor))
        (self.path / name).chmod(0o755)
        return str(self.path / name)

    def start(self, **variables):
        return subprocess.Popen(
            ["./run", "airhaul"],
            cwd=self.checkout,
            env={"PATH": str(self.path), "SYSTEM": "linux"} | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )

    def run(self, **variables):
        """The minor version under which airhaul ran, or None. The notes go to `notes`."""
        process = self.start(**variables)
        output, self.notes = process.communicate(timeout=60)
        assert process.returncode == (0 if output else 1), self.notes
        return int(output) if output else None

    def installs(self):
        return (self.checkout / "installs").read_text().count("\n")


@pytest.fixture
def machine(tmp_path):
    machine = Machine(tmp_path)
    machine.add("python3", 12)
    return machine


@pytest.mark.parametrize(
    ("system", "default", "others", "chosen"),
    [
        ("linux", 11, [14, 15], 11),
        ("linux", 14, [13], 14),
        ("linux", 15, [11], 11),
        ("linux", 15, [], 15),
        ("linux", 9, [15], 15),
        ("linux", 16, [15], 15),
        ("linux", 16, [], 16),
        ("linux", 10, [], None),
        ("darwin", 14, [12, 14, 15], 12),
        ("darwin", 15, [13, 14], 13),
    ],
)
def test_the_python_with_the_most_wheels_is_chosen(machine, system, default, others, chosen):
    machine.add("python3", default)
    for minor in others:
        machine.add(f"python3.{minor}", minor)
    assert machine.run(SYSTEM=system) == chosen
    assert ("no wheels" in machine.notes) == (chosen == 16)
    assert ("airhaul needs Python 3.11" in machine.notes) == (chosen is None)


def test_a_python_that_cannot_make_a_venv_is_passed_over(machine):
    assert (machine.run(WITHOUT_VENV="12"), machine.venv.exists()) == (None, False)
    machine.add("python3.11", 11)
    assert machine.run(WITHOUT_VENV="12") == 11


def test_the_python_that_is_named_is_used_or_refused(machine):
    for unfit in (machine.add("old", 10), "missing"):
        assert machine.run(PYTHON=unfit) is None
        assert f"PYTHON is {unfit}" in machine.notes
    assert machine.run(PYTHON=machine.add("new", 15)) == 15
    assert "another Python" not in machine.notes
    assert machine.run(PYTHON="python3") == 15
    assert "made with another Python" in machine.notes


def test_a_first_install_that_fails_leaves_nothing(machine):
    assert (machine.run(PIP="exit 1"), machine.venv.exists()) == (None, False)
    assert machine.run(PYTHON=machine.add("other", 13)) == 13


def test_a_first_install_that_is_interrupted_leaves_nothing(machine):
    process = machine.start(PIP=": >waiting; exec sleep 60")
    wait_until((machine.checkout / "waiting").exists)
    os.killpg(process.pid, signal.SIGINT)
    process.communicate(timeout=30)
    assert not machine.venv.exists()


def test_a_later_install_that_fails_keeps_what_worked_and_is_tried_again(machine):
    assert (machine.run(), machine.run(), machine.installs()) == (12, 12, 1)
    (machine.checkout / "pyproject.toml").write_text("changed")
    assert machine.run(PIP="exit 1") is None
    assert (machine.venv / "bin" / "airhaul").exists()
    assert (machine.run(), machine.installs()) == (12, 3)


def test_a_venv_that_was_there_is_kept_only_if_it_holds_packages(machine):
    make = [machine.add("other", 13), "-m", "venv", machine.venv]
    subprocess.run(make, check=True)
    assert machine.run() == 12
    shutil.rmtree(machine.venv)
    subprocess.run(make, check=True)
    (machine.venv / "lib/python/site-packages/mine-1.dist-info").mkdir()
    assert (machine.run(PIP="exit 1"), machine.run()) == (None, 13)


def test_a_venv_whose_python_is_gone_is_made_again(machine):
    machine.run()
    (machine.venv / "bin" / "python").unlink()
    machine.add("python3", 13)
    assert machine.run() == 13


@pytest.mark.skipif(not shutil.which("flock"), reason="needs flock")
def test_two_first_runs_at_once_install_once(machine):
    both = [machine.start(PIP="sleep 0.3") for _ in range(2)]
    assert [process.communicate(timeout=60)[0] for process in both] == ["12\n"] * 2
    assert machine.installs() == 1
