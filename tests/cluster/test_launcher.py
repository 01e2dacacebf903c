import shlex
import subprocess
import sys
import tomllib
from importlib.metadata import version

import pytest

from airhaul_workers.pools.factory import NEWEST_PYTHON_OF_RAY
from tests.conftest import ROOT
from tests.pools.sealed import skip_without_ray

# In a process of its own, since importing Ray changes the one that does it.
VALIDATE = """
import sys, yaml
from ray.autoscaler._private.util import prepare_config, validate_config
validate_config(prepare_config(yaml.safe_load(sys.stdin)))
"""


@pytest.fixture
def text():
    skip_without_ray()
    return (ROOT / "cluster.yaml").read_text()


def validate(text):
    return subprocess.run(
        [sys.executable, "-c", VALIDATE], input=text, capture_output=True, text=True
    )


def test_rays_validator_accepts_the_cluster_file_and_not_a_misspelt_one(text):
    accepted = validate(text)
    assert accepted.returncode == 0, accepted.stderr
    assert "setup_comands" in validate(text.replace("setup_commands", "setup_comands")).stderr


def test_cluster_file_keeps_tokens_on_and_recovers_runs_once_ray_is_up(text):
    import yaml

    settings = yaml.safe_load(text)
    assert settings["auth_mode"] == "token"
    assert "RAY_AUTH_MODE" not in text
    *_, start, recover = settings["head_start_ray_commands"]
    assert "ray start --head" in start and "airhaul recover --address 127.0.0.1" in recover
    assert "GRPC_ENABLE_FORK_SUPPORT=0" in start


@pytest.mark.parametrize("minor", range(10, 17))
def test_hosts_refuse_and_installs_leave_out_ray_on_the_same_pythons(text, minor):
    import yaml
    from packaging.requirements import Requirement

    *_, check = shlex.split(yaml.safe_load(text)["setup_commands"][0])
    script = f"import sys; sys.version_info = (3, {minor}, 1); {check}"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    has_ray = (3, minor) <= NEWEST_PYTHON_OF_RAY
    assert (done.returncode == 0) == (has_ray and minor >= 11)
    assert "Traceback" not in done.stderr
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    rays = [need for need in map(Requirement, project["dependencies"]) if need.name == "ray"]
    for system, machine in [("linux", "x86_64"), ("linux", "aarch64"), ("darwin", "arm64")]:
        host = {"sys_platform": system, "platform_machine": machine, "python_version": f"3.{minor}"}
        assert any(ray.marker.evaluate(host) for ray in rays) == has_ray


def test_every_machine_gets_the_ray_and_at_most_the_numba_that_are_tested(text):
    from packaging.requirements import Requirement
    from packaging.version import Version

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    needs = list(map(Requirement, project["dependencies"]))
    assert {str(need.specifier) for need in needs if need.name == "ray"} == {f"=={version('ray')}"}
    assert "ray==" not in text  # so hosts take the same
    (numba,) = [need.specifier for need in needs if need.name == "numba" and not need.marker]
    tested = Version(version("numba"))
    assert tested in numba and f"{tested.major}.{tested.minor + 1}" not in numba
