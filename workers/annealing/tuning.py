"""The constants of the annealing. They decide how good its networks are, never what they cost.

A *leg's cost* is a network's charges and direct carrying cost, over its number of legs. A *unit of
lift* costs that over the usual capacity. The *heat* is the mean rise in cost that is accepted.
Kernels read some constants, so an edit here compiles them again.
"""

from typing import NamedTuple


class Stage(NamedTuple):
    """The conditions of one epoch."""

    temperature: float  # at 1, a move may add about the mean cost of a leg
    softness: float  # of capacities, in the estimate
    strictness: float  # see `PenaltyTerms`


class Schedule(NamedTuple):
    """The cooling of a chain, whose `cooled` runs from 0 at `hot` to 1 at `cold`."""

    hot: float = 0.2
    cold: float = 0.02
    soft: float = 0.08  # the softness when hot
    hard: float = 0.015  # and when cold
    stricter: float = 2.0  # times the strictness, after an epoch whose estimate misled
    milder: float = 1.3  # its divisor after any other epoch
    strictest: float = 1e4

    def stage(self, cooled: float, strictness: float) -> Stage:
        temperature = self.hot * (self.cold / self.hot) ** cooled
        return Stage(temperature, self.soft * (self.hard / self.soft) ** cooled, strictness)

    def next_strictness(self, strictness: float, misled: bool) -> float:
        strictness *= self.stricter if misled else 1.0 / self.milder
        return min(max(strictness, 1.0), self.strictest)


class AcceptanceTuning(NamedTuple):
    """Which moves get a trial, and how far its estimate is refined."""

    least_charge: float = 0.3  # legs' costs, or routes that cost nothing would pile up
    least_avoidable: float = 0.1  # share of the flow's cost that is always taken to be avoidable
    hope: int = 8  # a move is credited with saving random() ** hope of the avoidable cost
    relieved: float = 1.0  # and with random() ** 2 of so much of the penalty
    investment: float = 0.7  # legs' costs: a move that adds more charges is judged by reduced costs
    promise: float = 1.5  # times those along a route, which also serves cargo that changes aircraft
    rounds: int = 4  # of refining one estimate
    still_to_gain: float = 2.0  # times what the last round gained
    fading_above: float = 0.5  # times that in later rounds, while the move is still too dear
    fading_below: float = 0.1  # and once it is cheap enough
    relief: float = 1.0  # share of a rise in the penalty that new ways may take back
    slack: float = 2.0  # heats that a first estimate may be too high besides
    least_gain: float = 0.1  # heats: a round that promises less is left out
    precision: float = 0.6  # heats, of an estimate by decomposition
    lesson: float = 3.0  # heats: a trial whose penalty is over by more gives the screen a cut


class SelectionTuning(NamedTuple):
    """Adaptive operator selection. A trial's reward is what its move altered, in legs' costs."""

    fair: float = 0.7  # times the mean reward: a kind of move that does as well is always tried
    least_chance: float = 0.08  # of trying a poor kind, so that it can show when its time has come
    few_demands: int = 20  # a trial then costs no more than a proposal, and every move is tried
    most_reward: float = 2.0
    first_trials: float = 2.0  # a score starts as if so many trials...
    first_reward: float = 0.3  # ...had earned this, which is a good result
    least_reward: float = 0.01  # that a score keeps when it is halved
    memory: int = 200  # trials of one kind, after which its score is halved
    memory_of_all: int = 800  # the same for the score of all kinds together
    least_class: float = 0.25  # legs' costs: smaller sizes are one class
    pairs_drawn: int = 256  # by their reduced costs at a time, and trials between two draws


class BatchTuning(NamedTuple):
    """How much one call of a kernel does."""

    least_moves: int = 16
    growth: float = 1.1  # of a batch in which no move was accepted
    most_work: int = 5_000_000  # about nanoseconds
    spare_places: int = 48  # for the legs that a trial opens, beyond a quarter of the network's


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

    rounds: int = 12  # at most, each time that the penalty changes
    settled: float = 1e-3  # legs' costs: a round that gains less is the last
    trifle: float = 3e-4  # legs' costs: a smaller saving on a shipment is not worth a shift
    rounding: float = 3e-4  # legs' costs that a shift may lose to keep a shipment whole
    merging: float = 1e-3  # the same, for joining two shipments of a kept flow
    worth_seeking: float = 1e-2  # legs' costs: a trial seeks no way that could save only less
    noise: float = 1e-4  # units of lift: nor is a smaller saving on one unit
    least_cost: float = 10.0  # times that, of a leg or a change, so that cargo prefers few
    shifts: int = 3  # for one demand at a time
    dead_ends: int = 3  # in a trial's search for one way
    kept_dead_ends: int = 12  # and in that of a flow that is kept
    newton_steps: int = 12
    worth_knowing: float = 1.3  # times the cost of leaving cargo: a dearer way will hardly pay
    stir: float = 0.1  # of the full price: a leg's must move so far for its cargo to be looked at
    rides_remembered: int = 96  # legs that a trial closes; rides over others are sought each time


class DecompositionTuning(NamedTuple):
    """Where trials use simplicial decomposition, and how far that goes."""

    least_demands: int = 200
    least_pairs: float = 0.1  # the share of all pairs of bases that have demand
    columns: int = 24
    iterations: int = 32
    smoothing: float = 0.6  # the weight of the best prices so far, beside the mix's own
    shifts: int = 4  # of weight between columns, in one iteration
    damping: float = 1e-4  # the share of its slope that an arc below its knee is given
    enough: float = 0.1  # of the gap: a shift that promises less is left out
    newton_steps: int = 8
    flat: float = 0.05  # of the first derivative: a step ends below that


class ScreenTuning(NamedTuple):
    """The cuts that turn down moves without a trial."""

    least_cuts: int = 8
    most_cuts: int = 136
    most_numbers: int = 16_000_000  # 64 MB of lengths
    no_way: float = 10.0  # times the dearest leg's price, between bases that no route joins


class MergeTuning(NamedTuple):
    """The merging of small demands."""

    few_demands: int = 500  # which are quick as they are
    between_groups: float = 0.4  # of the smallest aircraft: the most cargo that is merged at once
    small: float = 0.1  # of that; a larger demand stays as it is
    finer: float = 0.85  # times both, for each later attempt
    least_saving: float = 1 / 3  # of the demands, or none is merged


class ScenarioTuning(NamedTuple):
    """The scenarios that a trial loads."""

    heaviest: int = 3  # that stand for themselves
    groups: int = 2  # of the others


SCHEDULE, ACCEPTANCE, SELECTION = Schedule(), AcceptanceTuning(), SelectionTuning()
BATCHES, DECOMPOSITION = BatchTuning(), DecompositionTuning()
PENALTY, EQUILIBRATION = PenaltyTuning(), EquilibrationTuning()
SCREEN, MERGE, SCENARIOS = ScreenTuning(), MergeTuning(), ScenarioTuning()
