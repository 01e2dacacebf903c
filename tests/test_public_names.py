import re
import subprocess
import sys

import pytest

import airhaul
from tests.conftest import ROOT

FIRST_RELEASE = """
Aircraft AirhaulError Arc Base Case Circuit Demand DesignResult Distance GenerateResult
InfeasibleError InputError Leg Plan Progress Result Route Shipment Verdict WorkerShare design
evaluate export generate read_case read_plan report resume solve status steer stop verify write_case
"""
SINCE = """
BetterPlan CheckResult Cluster Message Moment Offer OpenCandidate PausedSearch Run RunHandle Units
Unserved check compile_solver interruptible launch read_run short_report write_example
"""


def test_every_released_name_is_listed_and_leads_to_its_object():
    assert set((FIRST_RELEASE + SINCE).split()) <= set(airhaul.__all__) == set(dir(airhaul))
    assert [getattr(airhaul, name).__name__ for name in airhaul.__all__] == airhaul.__all__
    with pytest.raises(AttributeError):
        airhaul.slove  # noqa: B018


def test_the_manual_names_every_export():
    manual = "".join(page.read_text("utf-8") for page in (ROOT / "docs").glob("*.md"))
    assert [name for name in airhaul.__all__ if not re.search(rf"[`.]{name}\b", manual)] == []


def test_importing_airhaul_imports_none_of_its_parts():
    script = "import airhaul, sys; print(*(m for m in sys.modules if m.startswith('airhaul')))"
    assert subprocess.check_output([sys.executable, "-c", script]).split() == [b"airhaul"]
