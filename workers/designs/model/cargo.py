"""The demand, as a design sees it."""

from typing import NamedTuple

import numpy as np

from airhaul_lpcore.arrays import Floats, Ints
from airhaul_lpcore.tolerances import LIFT_NOISE


class Cargo(NamedTuple):
    """Demands, with an entry in each array for each."""

    origin: Ints
    destination: Ints
    amount: Floats

    def surplus(self, bases: int) -> Floats:
        """Return what each base receives, less what it sends."""
        surplus = np.zeros(bases)
        np.add.at(surplus, self.destination, self.amount)
        np.subtract.at(surplus, self.origin, self.amount)
        surplus[np.abs(surplus) <= LIFT_NOISE * self.amount.sum()] = 0.0
        return surplus
