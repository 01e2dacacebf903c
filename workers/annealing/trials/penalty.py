"""The prices of full legs, and of leaving cargo that must be carried."""

import math
from typing import NamedTuple

import numpy as np

from airhaul_workers.annealing.trials.state import Flow
from airhaul_workers.annealing.trials.ways import LONGEST
from airhaul_workers.annealing.tuning import EQUILIBRATION, PENALTY
from airhaul_workers.model.problem import Problem


class PenaltyTerms(NamedTuple):
    """What sets the penalty."""

    leg_cost: float  # of a usual leg, which with...
    capacity: float  # ...its capacity sets the scale of prices
    softness: float  # the share of a capacity on which the penalty is paid
    strictness: float  # 1 or more; higher where the estimate has let too much through
    is_merged: bool  # the demand; the room above the knees must then absorb its errors


def set_penalty(flow: Flow, problem: Problem, terms: PenaltyTerms) -> None:
    """Put a flow of `problem`'s demand under new terms. Its prices follow at the next round."""
    scalars, legs, shipments, cargo, *_ = flow
    lift = terms.leg_cost / terms.capacity
    must = terms.strictness * PENALTY.uncarried * (lift + terms.leg_cost / problem.amount)
    leaving = np.where(problem.optional, problem.unserved_cost, must)
    demands, used = len(leaving), scalars.shipments
    shipments.unit_cost[:demands] = leaving
    scalars.unit_costs = float(shipments.amount[:used] @ shipments.unit_cost[:used])
    scalars.kept_unit_costs = scalars.unit_costs
    worth = np.where(problem.optional, leaving / (PENALTY.usual_legs * lift), PENALTY.full_price)
    price = float(worth @ problem.amount / problem.amount.sum())
    price = min(max(price, 1.0), PENALTY.dearest_full_price)
    scalars.full_price = lift * price * math.sqrt(terms.strictness)
    scalars.softness = terms.softness / (1.0 if terms.is_merged else math.sqrt(terms.strictness))
    scalars.trifle = EQUILIBRATION.trifle * terms.leg_cost
    scalars.rounding = EQUILIBRATION.rounding * terms.leg_cost
    scalars.worth_seeking = EQUILIBRATION.worth_seeking * terms.leg_cost
    scalars.merging = EQUILIBRATION.merging * terms.leg_cost
    scalars.leaving_pair = terms.strictness * PENALTY.uncarried * terms.leg_cost
    scalars.leaving_unit = terms.strictness * PENALTY.uncarried * lift
    if not scalars.noise:  # it is part of the shipments' costs, and so must stay
        scalars.noise = EQUILIBRATION.noise * lift
        cargo.change_cost[:] = problem.transfer_cost + EQUILIBRATION.least_cost * scalars.noise
        cargo.change_cost[problem.transfer_capacity == 0.0] = np.inf
        flow.ways.cost[len(legs.cost) : -1] = cargo.change_cost.clip(max=LONGEST)
