"""Land outlines from Natural Earth (see `assets/land-credit.txt`), thinned to suit a map."""

import gzip
import json
from collections.abc import Iterator
from importlib.resources import files

import numpy as np

from airhaul_lpcore.arrays import Floats

_DETAIL = 350  # outlines near the bases keep about this many points across the map
_NEAR = np.array([0.9, 0.55])  # spans of longitude and latitude that count as near
_COARSE = 3.0  # degrees between the points kept elsewhere
_REACH = 240.0  # degrees of longitude drawn to each side of the map's middle


def land_outlines(middle: Floats, span: float) -> dict[str, list[float | None]]:
    """Closed outlines with None between them, finest around a view `span` degrees wide."""
    x: list[float | None] = []
    y: list[float | None] = []
    for ring in _rings():
        for shift in (-720.0, -360.0, 0.0, 360.0, 720.0):
            moved = ring + np.array([shift, 0.0])
            if np.abs(moved[:, 0] - middle[0]).min() < _REACH:
                kept = _thin(moved, middle, span).round(3)
                if len(kept) > 3:
                    x += [*kept[:, 0].tolist(), None]
                    y += [*kept[:, 1].tolist(), None]
    return {"x": x, "y": y}


def _rings() -> Iterator[Floats]:
    """Each coast as rows of longitude and latitude, with no jump at the date line."""
    packed = (files("airhaul.reports") / "assets" / "land-50m.json.gz").read_bytes()
    topology = json.loads(gzip.decompress(packed))
    scale, origin = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(steps, axis=0) * scale + origin for steps in topology["arcs"]]
    for polygon in topology["objects"]["land"]["geometries"][0]["arcs"]:
        for parts in polygon:
            ring = np.concatenate(
                [arcs[part] if part >= 0 else arcs[~part][::-1] for part in parts]
            )
            ring[:, 0] = np.unwrap(ring[:, 0], period=360.0)
            if abs(ring[-1, 0] - ring[0, 0]) > 180.0:  # Antarctica: close it along the pole
                ring = np.vstack([ring, [ring[-1, 0], -90.0], [ring[0, 0], -90.0], ring[0]])
            yield ring


def _thin(ring: Floats, middle: Floats, span: float) -> Floats:
    """One point for each cell of a grid that the ring passes through; none for a speck."""
    near = (np.abs(ring - middle) < span * _NEAR).all(axis=1, keepdims=True)
    grid = np.where(near, span / _DETAIL, _COARSE)
    if np.ptp(ring, axis=0).max() < grid.min():
        return ring[:0]
    cells = np.floor(ring / grid)
    keep = np.ones(len(ring), bool)
    keep[1:-1] = (cells[1:-1] != cells[:-2]).any(axis=1)
    return ring[keep]
