"""Distances between bases: those that are given, and great circles for the rest."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from airhaul.cases.records import Base, Distance
from airhaul_lpcore.arrays import Floats

EARTH_RADIUS = 3958.8  # statute miles


class Geography:
    """An unknown distance is NaN."""

    def __init__(self, bases: Sequence[Base], distances: Sequence[Distance]) -> None:
        self._index = {base.name: index for index, base in reversed([*enumerate(bases)])}
        self._lat = np.radians([math.nan if base.lat is None else base.lat for base in bases])
        self._lon = np.radians([math.nan if base.lon is None else base.lon for base in bases])
        self.given = {(row.destination, row.origin): row.distance for row in distances}
        self.given.update({(row.origin, row.destination): row.distance for row in distances})

    def along(self, hops: Sequence[tuple[str, str]]) -> Floats:
        tails = np.array([self._index[tail] for tail, _ in hops], dtype=np.int64)
        heads = np.array([self._index[head] for _, head in hops], dtype=np.int64)
        given = np.array([self.given.get(hop, math.nan) for hop in hops], dtype=np.float64)
        known = np.where(np.isnan(given), self._great_circle(tails, heads), given)
        return np.where(tails == heads, 0.0, known)

    def matrix(self) -> Floats:
        every = np.arange(len(self._index))
        matrix = self._great_circle(every[:, None], every[None, :])
        for (origin, destination), distance in self.given.items():
            if origin in self._index and destination in self._index:
                matrix[self._index[origin], self._index[destination]] = distance
        np.fill_diagonal(matrix, 0.0)
        return matrix

    def _great_circle(self, tails: ArrayLike, heads: ArrayLike) -> Floats:
        lat, other_lat = self._lat[np.asarray(tails)], self._lat[np.asarray(heads)]
        lon, other_lon = self._lon[np.asarray(tails)], self._lon[np.asarray(heads)]
        haversine = (
            np.sin((other_lat - lat) / 2) ** 2
            + np.cos(lat) * np.cos(other_lat) * np.sin((other_lon - lon) / 2) ** 2
        )
        return np.asarray(2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1.0))))
