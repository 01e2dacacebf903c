"""What a certificate is about: a case's records as arrays, under the restrictions of a plan."""

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from airhaul.tables.quantities.unit_text import hours_in

if TYPE_CHECKING:
    from airhaul.cases.model import Case

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

# Every number lies in this range or is 0, so that no product of five overflows or underflows.
TINY, HUGE = 1e-50, 1e50
# A deadline or a limit may be passed by 1e-9 of itself, and a departure missed by 1e-6 h. These
# allow a little more, which covers the rounding of times.
LENIENCE, MISSED_HOURS = 1.1e-9, 1.0001e-6


class ProofError(Exception):
    """The certificate does not prove its bound. The message is a clause."""


def _floats(values: Iterable[float | None], blank: float = math.inf) -> Floats:
    array = np.array([blank if value is None else value for value in values], np.float64)
    if ((array != 0.0) & (array < TINY) | (array > HUGE) & (array < math.inf)).any():
        raise ProofError(f"the case has a number outside {TINY:g} to {HUGE:g}")
    return array


class Model:
    """Routes and bases are numbered as in the case, and legs route by route.

    `overrides` gives some routes another status. The plans to be bounded fly each route from
    `lower` to `upper` times.
    """

    def __init__(self, case: "Case", overrides: Mapping[str, str]) -> None:
        self._base = {base.name: at for at, base in enumerate(case.bases)}
        self.bases, self.routes = len(case.bases), len(case.routes)
        self.change_time = _floats(base.transfer_time for base in case.bases)
        self.change_capacity = _floats(base.transfer_capacity for base in case.bases)
        self.change_cost = _floats(base.transfer_cost for base in case.bases)
        status = [overrides.get(route.name, route.status) for route in case.routes]
        both = zip(case.routes, status, strict=True)
        usable = [route for route, own in both if not route.status == own == "banned"]
        self.hour = 1.0 / hours_in(case.units.time)
        self.period = (case.period or 0.0) * self.hour * all(one.departures for one in usable)
        self._offset = np.array([base.utc_offset for base in case.bases], np.float64)
        self._read_routes(case)
        self._read_demand(case)
        self._read_limits(case)
        self.upper = self.most * [one != "banned" for one in status]
        self.lower = _floats(one == "forced" for one in status)
        # A route that costs nothing, and that nothing limits, may as well be flown.
        limited = self.limits[self.high < math.inf].any(axis=0) | (self.max_changes is not None)
        self.lower = np.where((self.charge == 0.0) & ~limited, self.upper, self.lower)
        self.error = error_of(self)

    def _read_routes(self, case: "Case") -> None:
        kinds = [case.aircraft_of(route) for route in case.routes]
        charge, legs, onward = [], list[tuple[float, ...]](), list[int]()
        for at, (route, kind) in enumerate(zip(case.routes, kinds, strict=True)):
            distances, first = case.leg_distances(route), len(legs)
            fees = sum(case.base(stop).landing_cost for stop in route.stops[1:])
            own = kind.fixed_rate * sum(distances) + kind.stop_cost * len(distances) + fees
            charge.append(own if route.fixed_cost is None else route.fixed_cost)
            speed, stops = route.speed or kind.speed or math.inf, route.stops
            for leg, far in enumerate(distances):
                ends = self._base[stops[leg]], self._base[stops[leg + 1]]
                leaves = route.departures[leg] if route.departures else 0.0
                legs.append((at, *ends, far * kind.variable_rate, far / speed, leaves))
            onward += *range(first + 1, len(legs)), first if stops[0] == stops[-1] else -1
        table = np.array(legs, np.float64).reshape(-1, 6).T
        self.route, self.tail, self.head = table[:3].astype(np.int64)
        self.cost, self.time, self.charge = _floats(table[3]), _floats(table[4]), _floats(charge)
        self.departure = (table[5] - self._offset[self.tail]) * self.hour  # in one time zone
        self.onward = np.array(onward, np.int64)  # the leg that cargo may stay aboard for, or -1
        self.capacity = _floats(kind.capacity for kind in kinds)
        self.stop_time = _floats(kind.stop_time for kind in kinds)
        self.most = _floats(route.max_flights for route in case.routes)

    def _read_demand(self, case: "Case") -> None:
        """Make one demand of the rows with the same ends and rules, in order of their first row."""
        keys = [
            (row.origin, row.destination, row.unserved_cost, row.max_time, row.ready_time)
            for row in case.demand
        ]
        kinds = {key: at for at, key in enumerate(dict.fromkeys(keys))}
        self.origin = np.array([self._base[key[0]] for key in kinds], np.int64)
        self.destination = np.array([self._base[key[1]] for key in kinds], np.int64)
        self.leave_cost = _floats(key[2] for key in kinds)
        self.deadline = _floats(key[3] for key in kinds)
        ready = np.array([math.nan if key[4] is None else key[4] for key in kinds], np.float64)
        self.ready = (ready - self._offset[self.origin]) * self.hour  # NaN for none
        scenario = {one.name: at for at, one in enumerate(case.scenarios)}
        weight = _floats([one.weight for one in case.scenarios] or [1.0])
        amount = np.zeros((len(weight), len(kinds)))
        for row, key in zip(case.demand, keys, strict=True):
            amount[scenario.get(row.scenario, slice(None)), kinds[key]] += row.amount
        amount *= _floats([one.factor for one in case.scenarios] or [1.0])[:, np.newaxis]
        # After the scenarios comes their weighted mean, as one more of weight 1.
        self.weight = _floats([*weight / weight.sum(), 1.0])
        amount = np.vstack((amount, self.weight[:-1] @ amount))
        self.amount = _floats(amount.ravel()).reshape(amount.shape)

    def _read_limits(self, case: "Case") -> None:
        """State fleets, landings and the table of limits as `low <= limits @ flights <= high`."""
        rows: list[tuple[Iterable[float], float, float | None]] = []
        for kind in case.aircraft:
            if kind.fleet_size is not None:
                used = [one.aircraft_used * (one.aircraft == kind.name) for one in case.routes]
                rows.append((used, 0.0, kind.fleet_size))
        for at, base in enumerate(case.bases):
            if base.min_landings or base.max_landings is not None:
                landings = np.bincount(self.route[self.head == at], minlength=self.routes)
                rows.append((landings, base.min_landings, base.max_landings))
        for limit in case.limits:
            named = [one.name in limit.routes for one in case.routes]
            rows.append((named, limit.min_flights, limit.max_flights))
        self.limits = np.array([_floats(row[0]) for row in rows]).reshape(len(rows), self.routes)
        self.low, self.high = _floats(row[1] for row in rows), _floats(row[2] for row in rows)
        self.today = _floats(route.current_flights for route in case.routes)
        self.max_changes = case.max_changes

    def until(self, now: Floats, departure: Floats) -> Floats:
        """Return the waits for the next turn of `departure`, rounded down; 0 if `now` is NaN."""
        if not self.period:
            return np.zeros(len(departure))
        missed = MISSED_HOURS * self.hour
        wait: Floats = (departure - now + missed) % self.period - missed - 1e-13 * self.period
        return np.where(wait > 0.0, wait, 0.0)


def error_of(m: Model) -> float:
    """Return a share of which no sum of numbers >= 0 that the checker makes errs by half."""
    return (sum(m.amount.shape) + 4 * len(m.tail) + m.bases + m.routes + 30) * 2.0**-52
