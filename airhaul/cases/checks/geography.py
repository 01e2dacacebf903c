"""Distances between bases: those that are given, and great circles for the rest."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from airhaul.cases.records import Base, Distance, Units
from airhaul.tables.quantities.unit_text import in_text
from airhaul.tables.quantities.units import DISTANCE, words_for
from airhaul_lpcore.arrays import Floats

EARTH_RADIUS = 3958.8  # statute miles
_STRAY_MILES = 2000.0
_STRAY_RADII = 2.5  # of the circle that holds half the points: a worldwide network has no strays


class Geography:
    """The distances between bases, or NaN. Great circles are in `unit`, or else in miles."""

    def __init__(
        self, bases: Sequence[Base], distances: Sequence[Distance], unit: str | None = None
    ) -> None:
        self.mile = _mile_in(unit)
        self._index = {base.name: index for index, base in reversed([*enumerate(bases)])}
        points = [(base.lat, base.lon) for base in bases]
        self._points = np.array(points, dtype=np.float64).reshape(-1, 2)  # None becomes NaN
        self.distances = distances
        self.given = {(row.destination, row.origin): row.distance for row in distances}
        self.given.update({(row.origin, row.destination): row.distance for row in distances})

    def along(self, hops: Sequence[tuple[str, str]]) -> Floats:
        """Return the length of each hop, given as the names of its origin and destination."""
        tails = np.array([self._index[tail] for tail, _ in hops], dtype=np.int64)
        heads = np.array([self._index[head] for _, head in hops], dtype=np.int64)
        given = np.array([self.given.get(hop, math.nan) for hop in hops], dtype=np.float64)
        known = np.where(np.isnan(given), self._great_circle(tails, heads), given)
        return np.where(tails == heads, 0.0, known)

    def matrix(self) -> Floats:
        """Return the distance from each base to each other, by their positions."""
        every = np.arange(len(self._index))
        matrix = self._great_circle(every[:, None], every[None, :])
        for (origin, destination), distance in self.given.items():
            if origin in self._index and destination in self._index:
                matrix[self._index[origin], self._index[destination]] = distance
        np.fill_diagonal(matrix, 0.0)
        return matrix

    def _great_circle(self, tails: ArrayLike, heads: ArrayLike) -> Floats:
        return self.mile * miles(self._points[np.asarray(tails)], self._points[np.asarray(heads)])


def shown(distance: float, units: Units) -> str:
    """Return a distance in miles for a message, in the case's unit: `3,219 km`."""
    name = "miles" if units.distance in (None, "mi") else units.distance
    return f"{distance * _mile_in(units.distance):,.0f} {name}"


def _mile_in(unit: str | None) -> float:
    mile = words_for("distance")["mi"]
    return float(mile.measured_in(in_text(unit or "mi", DISTANCE).units["distance"]) or 1)


def miles(points: ArrayLike, others: ArrayLike) -> Floats:
    """Return the miles between points, whose last axis is lat and lon in degrees."""
    one, other = np.radians(points), np.radians(others)
    lat, lon, other_lat, other_lon = one[..., 0], one[..., 1], other[..., 0], other[..., 1]
    haversine = (
        np.sin((other_lat - lat) / 2) ** 2
        + np.cos(lat) * np.cos(other_lat) * np.sin((other_lon - lon) / 2) ** 2
    )
    return np.asarray(2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1.0))))


def strays(points: Floats) -> dict[int, float]:
    """Return the positions of the few points that lie far from all the rest, and the miles."""
    if len(points) < 3:
        return {}
    sample = points[:: 1 + len(points) // 100]
    middle = sample[miles(sample[:, None], sample).sum(axis=1).argmin()]
    radius = miles(middle, points)
    far = max(_STRAY_MILES, _STRAY_RADII * float(np.median(radius)))
    outer = np.flatnonzero(radius > far).tolist()
    if 3 * len(outer) > len(points):
        return {}
    rest = points[radius <= far]
    return {at: gap for at in outer if (gap := float(miles(points[at], rest).min())) > far}
