"""The constants of the trials. They decide an estimate's speed and accuracy, never a plan's cost.

Kernels read some, so an edit here compiles them again. A *unit of lift* costs a leg's cost over the
usual capacity.
"""

from typing import NamedTuple


class PenaltyTuning(NamedTuple):
    """The prices of soft capacities."""

    full_price: float = 6.0  # units of lift, on a full leg, for cargo that must be carried
    dearest_full_price: float = 10.0  # the same at most, where cargo has an unserved cost
    usual_legs: float = 2.0  # over which such a cost is spread
    uncarried: float = 50.0  # legs' costs, for leaving a demand or a full load that must be carried
    first_softness: float = 0.5  # of a flow that starts afresh
    hardening: float = 3.0  # the softness is then divided by this, step by step


class EquilibrationTuning(NamedTuple):
    """How far a flow is improved."""

    sweeps: int = 12  # over all bases, at most, each time that the penalty changes
    settled: float = 1e-3  # legs' costs: a sweep that gains less is the last
    trifle: float = 1e-4  # legs' costs: a smaller saving on a shipment is not worth a shift
    noise: float = 1e-4  # units of lift: nor is a smaller saving on one unit
    least_cost: float = 10.0  # times that, of a leg or a change, so that cargo prefers few
    shifts: int = 3  # for one demand at a time
    newton_steps: int = 12
    worth_knowing: float = 1.3  # times the cost of leaving cargo: a dearer way will hardly pay
    stir: float = 0.1  # of the full price: a leg's must move so far for its cargo to be looked at
    rides_remembered: int = 96  # legs that a trial closes; rides over others are sought each time


class ScreenTuning(NamedTuple):
    """The cuts that turn down moves without a trial."""

    least_cuts: int = 8
    most_cuts: int = 256
    most_numbers: int = 16_000_000  # 64 MB of lengths
    no_way: float = 10.0  # times the dearest leg's price, between bases that no route joins


class MergeTuning(NamedTuple):
    """The merging of small demands."""

    few_demands: int = 500  # which are quick as they are
    between_groups: float = 0.4  # of the smallest aircraft: the most cargo that is merged at once
    small: float = 0.1  # of that; a larger demand stays as it is
    finer: float = 0.85  # times both, for each later attempt
    least_saving: float = 1 / 3  # of the demands, or none is merged


PENALTY, EQUILIBRATION = PenaltyTuning(), EquilibrationTuning()
SCREEN, MERGE = ScreenTuning(), MergeTuning()
