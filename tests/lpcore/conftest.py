import math

import pytest

from airhaul_lpcore.flow import FlowLP


@pytest.fixture(params=[math.inf, 0], ids=["plain", "estimated"])
def start(request, monkeypatch):
    """Both ways to the optimum, whatever the size of the LP."""
    monkeypatch.setattr(FlowLP, "plain_pivots", request.param)
