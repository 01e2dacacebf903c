"""What a certificate is to prove, in the solver's terms.

The problem is made from the checker's model, so that both number their demands and limits alike.
"""

import math
from functools import cached_property

import numpy as np

from airhaul.checker.model import Model
from airhaul.rules.common.flight_rule import FlightRow, to_flight_rows
from airhaul_lpcore.arrays import Flags, Ints
from airhaul_lpcore.clock import ANY_TIME, Clock
from airhaul_lpcore.tolerances import LEAST_GAP, PROOF_MARGIN
from airhaul_workers.model.messages import Ranges, pack_ranges, widest
from airhaul_workers.model.problem import Problem, Scenarios
from airhaul_workers.proofs.messages import Claim

_WIDEST = 1e9  # all demand over the smallest


class _AsStated(Problem):
    """A problem without the shortcuts on flights, for which a certificate has no step."""

    @cached_property
    def useful_flights(self) -> Ints:
        return self.max_flights

    @cached_property
    def costless(self) -> Flags:
        return np.zeros(self.routes, np.bool_)

    @cached_property
    def plain_cargo(self) -> bool:
        """Cost cuts from tables lose small amounts in the rounding of far larger ones."""
        amounts = self.amounts[self.amounts > 0.0]
        is_mixed = amounts.sum() > _WIDEST * amounts.min(initial=np.inf)
        return self.allows("folded demands") and not is_mixed


def cutoff_and_bound(bound: float, cost: float) -> tuple[float, float]:
    """Return the cost below which the search goes, and the bound that its steps then prove.

    That is `bound`, unless a plan is known whose `cost` leaves no margin above it.
    """
    cutoff = min(bound * (1.0 + PROOF_MARGIN), cost * (1.0 - LEAST_GAP))
    return cutoff, min(bound, cutoff * (1.0 - 0.9 * PROOF_MARGIN))


def claim_of(m: Model, cutoff: float) -> Claim:
    """Return the claim that no plan is below `cutoff`. If that is infinite, cargo costs nothing."""
    counts = float(cutoff < math.inf)
    is_optional, has_scenarios = m.leave_cost < np.inf, len(m.weight) > 2
    problem = _AsStated(
        bases=m.bases,
        fixed_cost=m.charge,
        capacity=m.capacity,
        leg_route=m.route.copy(),
        leg_tail=m.tail.copy(),
        leg_head=m.head.copy(),
        leg_cost=m.cost * counts,
        origin=m.origin,
        destination=m.destination,
        amount=m.amount[-1],
        max_flights=m.most.astype(np.int64),
        stop_time=m.stop_time,
        leg_time=m.time,
        transfer_cost=m.change_cost * counts,
        transfer_time=m.change_time,
        unserved_cost=m.leave_cost * np.where(is_optional, counts, 1.0),
        max_time=m.deadline,
        flight_rows=to_flight_rows(rows) if (rows := _flight_rows(m)) else Problem.flight_rows,
        transfer_capacity=m.change_capacity,
        scenarios=Scenarios(m.weight[:-1], m.amount[:-1]) if has_scenarios else None,
        clock=Clock(m.period, m.hour),
        departure=m.departure % m.period if m.period else np.zeros(0),
        ready_time=np.nan_to_num(m.ready % m.period, nan=ANY_TIME) if m.period else np.zeros(0),
    )
    ranges = Ranges(m.lower.astype(np.int64), m.upper.astype(np.int64))
    return Claim(problem, pack_ranges(ranges, widest(problem.max_flights)), cutoff, len(m.limits))


def _flight_rows(m: Model) -> list[FlightRow]:
    rows = [
        FlightRow("", dict(enumerate(weights)), low, high)
        for weights, low, high in zip(m.limits.tolist(), m.low, m.high, strict=True)
    ]
    if m.max_changes is not None:
        today = {at: int(count) for at, count in enumerate(m.today)}
        flown = {at: float(count > 0) for at, count in today.items()}
        least = max(sum(today.values()) - m.max_changes, 0)
        rows.append(FlightRow("", dict.fromkeys(today, 1.0), None, m.max_changes, after=today))
        rows.append(FlightRow("", flown, least, up_to=today))
    return rows
