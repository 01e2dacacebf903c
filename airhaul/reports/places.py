"""Where the bases go on the page's map: by their coordinates, or else as a diagram."""

import math
from typing import Any

import numpy as np

from airhaul.cases.model import Base, Case
from airhaul.reports.land import land_outlines
from airhaul.tables.text import listed
from airhaul_lpcore.arrays import Floats

Hops = dict[tuple[int, int], float]  # the distance between bases that a leg joins

_LEAST_SPAN = 0.5  # degrees
_ANCHORS = 200  # a larger diagram is laid out by each base's distances to this many others
_SWEEPS = 100


def lay_out(*cases: Case) -> dict[str, Any]:
    """The map of all the cases' bases. `stretch` is the length on the page of y over that of x."""
    named: dict[str, Base] = {}
    for base in (base for case in cases for base in case.bases):
        named.setdefault(base.name, base)
    bases, index = list(named.values()), {name: at for at, name in enumerate(named)}
    lacking = [base.name for base in bases if base.lat is None or base.lon is None]
    if bases and not lacking:
        return _geographic(np.array([(base.lon, base.lat) for base in bases], np.float64))
    hops = {
        (index[tail], index[head]): length
        for case in cases
        for route in case.routes
        for (tail, head), length in zip(route.legs, case.leg_distances(route), strict=True)
    }
    points = _diagram(len(bases), hops)
    cause = "The case has" if len(lacking) == len(bases) else listed(lacking, most=5)
    if len(lacking) < len(bases):
        cause += " has" if len(lacking) == 1 else " have"
    return {
        "geographic": False,
        "note": f"{cause} no coordinates, so this is a diagram: bases are placed by how the "
        "routes join them. Give every base a lat and a lon to get a map.",
        "x": points[:, 0].tolist(),
        "y": points[:, 1].tolist(),
        "span": float(np.ptp(points[:, 0])) if len(points) > 1 else 1.0,
        "stretch": 1.0,
        "land": {"x": [], "y": []},
    }


def _geographic(points: Floats) -> dict[str, Any]:
    """Return the bases on a map whose edge lies in the widest longitudes without a base."""
    around = np.sort(points[:, 0] % 360.0)
    west = around[np.argmax(np.diff(around, prepend=around[-1] - 360.0))]
    points[:, 0] = west + (points[:, 0] % 360.0 - west) % 360.0 - (360.0 if west >= 180.0 else 0.0)
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    stretch = 1.0 / max(math.cos(math.radians(middle[1])), 0.25)
    width, height = np.ptp(points, axis=0)
    span = float(max(width, 1.5 * height * stretch, _LEAST_SPAN))
    return {
        "geographic": True,
        "note": "",
        "x": points[:, 0].tolist(),
        "y": points[:, 1].tolist(),
        "middle": float(middle[0]),
        "span": span,
        "stretch": stretch,
        "land": land_outlines(middle, max(span, 5.0)),
    }


def _diagram(count: int, hops: Hops) -> Floats:
    """Points whose distances follow those over the legs, by stress majorisation.

    Reference: Gansner, Koren and North (2004), Graph drawing by stress majorization.
    """
    if count < 3:
        return np.column_stack((np.arange(count, dtype=np.float64), np.zeros(count)))
    anchors = np.unique(np.linspace(0, count - 1, min(count, _ANCHORS)).astype(np.int64))
    wanted = _distances_over_legs(count, hops, anchors.tolist())
    squares = wanted**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    axes, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    points = axes[:, :2] * np.sqrt(sizes[:2] / 2)
    points += np.random.default_rng(0).normal(0.0, 0.01, points.shape)  # parts bases that tie
    weight = np.divide(1.0, squares, out=np.zeros_like(squares), where=squares > 0.0)[..., None]
    for _ in range(_SWEEPS):
        apart = points[:, None] - points[anchors]
        length = np.maximum(np.linalg.norm(apart, axis=2, keepdims=True), 1e-9)
        pulls = points[anchors] + apart / length * wanted[..., None]
        points = (points + (weight * pulls).sum(axis=1) / weight.sum(axis=1)) / 2
    points -= points.mean(axis=0)
    lying_flat: Floats = points @ np.linalg.svd(points, full_matrices=False).Vh.T
    return lying_flat


def _distances_over_legs(count: int, hops: Hops, anchors: list[int]) -> Floats:
    """From every base to each anchor. Short legs are drawn longer, to leave room for names."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    lengths = np.array(list(hops.values()))
    lengths = 0.3 + lengths / (lengths.mean() if lengths.any() else 1.0)
    ends = np.array(list(hops), np.int32).reshape(-1, 2).T
    graph = csr_array((lengths, ends), shape=(count, count))
    distances: Floats = dijkstra(graph, directed=False, indices=anchors).T
    joined = np.isfinite(distances)
    return np.where(joined, distances, distances[joined].max() + 1.0)
