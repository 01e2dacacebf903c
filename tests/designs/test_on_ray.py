"""A design on real Ray workers, sealed off from the network."""

from pathlib import Path

import airhaul
from benchmarks.maker import make_case
from tests.pools.sealed import run_sealed
from tests.workers.designs.tiny import holds


def design_here_and_go_on_with_two_workers():
    first = airhaul.design(make_case("hubs", 12, 8, seed=1), out="d", workers=0, node_limit=20)
    second = airhaul.resume("d", workers=2, node_limit=600)
    assert [share.nodes > 0 for share in second.workers] == [True, True]
    assert second.cost < first.cost and holds(Path("d"))


def test_a_design_goes_on_with_ray_workers(tmp_path):
    run_sealed(design_here_and_go_on_with_two_workers, cwd=tmp_path)
