"""A design on real Ray workers, sealed off from the network."""

from pathlib import Path

import pytest

import airhaul
from airhaul.designs.prices import load_price
from benchmarks.maker import make_case
from tests.pools.sealed import run_sealed
from tests.workers.designs.tiny import holds

COSTS = """
import os
import airhaul

HOME = os.getpid()

def price(aircraft, stops):
    return [airhaul.Offer(900 * len(stops))]

def faulty(aircraft, stops):
    assert os.getpid() == HOME, "on a worker"
    return price(aircraft, stops)
"""


def design_here_and_go_on_with_two_workers():
    """The function's file is gone by the time that the workers need it."""
    Path("costs.py").write_text(COSTS)
    price, faulty = load_price("costs.py:price"), load_price("costs.py:faulty")
    Path("costs.py").unlink()
    case = make_case("hubs", 12, 8, seed=1)
    first = airhaul.design(case, out="d", price=price, workers=0, node_limit=20)
    second = airhaul.resume("d", price=price, workers=2, node_limit=600)
    assert [share.nodes > 0 for share in second.workers] == [True, True]
    assert second.cost < first.cost and holds(Path("d"))
    with pytest.raises(airhaul.AirhaulError, match=r"For \w+ on B.*AssertionError: on a worker"):
        airhaul.resume("d", price=faulty, workers=1)
    assert airhaul.status("d").status == "stopped" and holds(Path("d"))


@pytest.mark.slow
def test_a_priced_design_goes_on_with_ray_workers_and_stops_if_one_meets_a_fault(tmp_path):
    run_sealed(design_here_and_go_on_with_two_workers, cwd=tmp_path)
