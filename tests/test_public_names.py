import subprocess
import sys

import pytest

import airhaul

FIRST_RELEASE = """
Aircraft AirhaulError Arc Base Case Circuit Demand DesignResult Distance GenerateResult
InfeasibleError InputError Leg Plan Progress Result Route Shipment Verdict WorkerShare design
evaluate export generate read_case read_plan report resume solve status steer stop verify write_case
"""


def test_every_released_name_is_listed_and_leads_to_its_object():
    assert set(FIRST_RELEASE.split()) <= set(airhaul.__all__) == set(dir(airhaul))
    assert [getattr(airhaul, name).__name__ for name in airhaul.__all__] == airhaul.__all__
    with pytest.raises(AttributeError):
        airhaul.slove  # noqa: B018


def test_importing_airhaul_imports_none_of_its_parts():
    script = "import airhaul, sys; print(*(m for m in sys.modules if m.startswith('airhaul')))"
    assert subprocess.check_output([sys.executable, "-c", script]).split() == [b"airhaul"]
