import dataclasses
import itertools
import math

import numpy as np
import pytest

from airhaul import Base
from airhaul.reports.places import lay_out
from tests.reports import cases


def on_land(land, x, y):
    """Count the coasts crossed on the way north."""
    xs, ys = (np.array(land[key], dtype=float) for key in "xy")
    spans = ((xs[:-1] <= x) & (x < xs[1:])) | ((xs[1:] <= x) & (x < xs[:-1]))
    x0, x1, y0, y1 = xs[:-1][spans], xs[1:][spans], ys[:-1][spans], ys[1:][spans]
    return np.count_nonzero(y0 + (y1 - y0) * (x - x0) / (x1 - x0) > y) % 2 == 1


def test_bases_on_both_sides_of_the_date_line_stay_together():
    assert lay_out(cases.pacific())["x"] == pytest.approx([140.4, 210.0, 178.6])


def test_bases_on_both_sides_of_greenwich_stay_together():
    case = cases.circuit({"Lisbon": (38.8, -9.1), "Rome": (41.8, 12.3)})
    assert lay_out(case)["x"] == pytest.approx([-9.1, 12.3])


def test_land_runs_on_across_the_date_line():
    land = lay_out(cases.pacific())["land"]
    siberia, chukotka, alaska, australia = (150, 65), (183, 67), (208, 65), (135, -25)
    assert all(on_land(land, *place) for place in (siberia, chukotka, alaska, australia))
    assert not any(on_land(land, *place) for place in ((180, 30), (200, 45), (191, 69)))


def test_a_diagram_keeps_bases_apart_even_those_on_no_route():
    case = cases.bottleneck()
    layout = lay_out(dataclasses.replace(case, bases=[*case.bases, Base("F"), Base("G")]))
    points = zip(layout["x"], layout["y"], strict=True)
    assert not layout["geographic"]
    assert min(math.dist(*pair) for pair in itertools.combinations(points, 2)) > layout["span"] / 30


def test_the_base_that_lacks_coordinates_is_named():
    case = cases.pacific()
    layout = lay_out(dataclasses.replace(case, bases=[*case.bases, Base("Atlantis")]))
    assert layout["note"].startswith("Atlantis has no coordinates")
