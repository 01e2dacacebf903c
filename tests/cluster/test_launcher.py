import subprocess
import sys
import tomllib
from importlib.metadata import version

import pytest
import yaml

from tests.conftest import ROOT

# In a process of its own, since importing Ray changes the one that does it.
VALIDATE = """
import sys, yaml
from ray.autoscaler._private.util import prepare_config, validate_config
validate_config(prepare_config(yaml.safe_load(sys.stdin)))
"""


@pytest.fixture
def text():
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
    settings = yaml.safe_load(text)
    assert settings["auth_mode"] == "token"
    assert "RAY_AUTH_MODE" not in text
    *_, start, recover = settings["head_start_ray_commands"]
    assert "ray start --head" in start and "airhaul recover --address 127.0.0.1" in recover
    assert "GRPC_ENABLE_FORK_SUPPORT=0" in start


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
