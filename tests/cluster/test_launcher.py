import subprocess
import sys
import tomllib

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


def test_cluster_file_keeps_tokens_on_and_pins_a_ray_that_airhaul_accepts(text):
    from packaging.requirements import Requirement

    assert yaml.safe_load(text)["auth_mode"] == "token"
    assert "RAY_AUTH_MODE" not in text
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    (ray,) = [need for need in map(Requirement, project["dependencies"]) if need.name == "ray"]
    assert text.split('"ray==')[1].split('"')[0] in ray.specifier
