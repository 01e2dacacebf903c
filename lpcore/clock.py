"""A timetable's clock, which comes round once a period.

    wait = least + (next departure - arrival - least) modulo period

A departure that is missed by less than MISSED_HOURS is made, with no wait beyond the least.
"""

from typing import NamedTuple, TypeVar

import numpy as np

from airhaul_lpcore.arrays import Floats
from airhaul_lpcore.tolerances import MISSED_HOURS

Time = TypeVar("Time", float, Floats)
ANY_TIME = -1.0  # in place of a ready time: the cargo's time runs from its first departure


class Clock(NamedTuple):
    """Both lengths are in the unit of the legs' times. All clock times are in one time zone."""

    period: float  # 0 where there is no timetable
    hour: float


NO_CLOCK = Clock(0.0, 1.0)


def until(clock: Clock, now: Time, departure: Time) -> Time:
    """Return the time from `now` to the next turn of a `departure`."""
    gap = departure - now
    turns = np.floor((gap + MISSED_HOURS * clock.hour) / clock.period)
    left: Time = np.maximum(gap - turns * clock.period, 0.0)
    return left


def to_the_second(hours: float) -> float:
    """Return the one number that stands for a whole second, if only rounding parts it from that."""
    seconds = round(hours * 3600)
    return seconds / 3600 if abs(hours * 3600 - seconds) < 1e-7 else hours
