"""The constants of the design's search. They decide how good its networks are, never their truth.

Costs are measured in two units. A *leg's cost* is a network's charges and direct carrying cost,
over its number of legs. The *heat* is the mean rise in cost that the annealer accepts.
"""

from typing import NamedTuple


class ConstructionTuning(NamedTuple):
    """The first networks."""

    nearest: int = 3  # neighbours of a base among the generator's arcs: about five arcs a base
    thin_lift: float = 0.4  # of the smallest aircraft: less lift is not worth a flight of its own
    batches: int = 8  # lift that fills many aircraft gets one such part of its flights at a time
    unflyable: float = 3.0  # times the longest hop: the length given to one that cannot be flown
    spokes_tried: int = 3  # for each leg that a feeder circuit may have


class MoveTuning(NamedTuple):
    """The choices within a move, which are chances unless noted. See also `moves.WEIGHTS`."""

    neighbours: int = 24  # nearest bases that operators choose among
    nearness: int = 3  # the power of a random share that picks one: higher favours the nearest
    same_base: float = 0.15  # that a stop near a base is at that base itself
    second_operator: float = 0.25  # that another one is applied close by
    reversed_segments: float = 0.25  # that exchanged segments are also turned round
    more_dropped: tuple[int, ...] = (1, 2, 3, 4)  # a choice of stops that go with the first
    merge_whole: float = 0.3  # that merged routes are joined end to end, and not stop by stop
    both_flights: float = 0.5  # that a route flown once more changes its aircraft too
    more_handed: tuple[int, ...] = (0, 0, 1, 2, 3)  # a choice of further stops for a new route
    given_replaces: float = 0.8  # that a planner's route takes the place of another
    # Links join two bases whose cargo has a high reduced cost.
    link: float = 0.12  # that a move is one
    link_afresh: float = 0.3  # that it starts a route
    link_neighbour: float = 0.15  # that it goes to a neighbour, as no route may reach further
    link_own_route: float = 0.8  # that it extends a route through the base, not one near it
    link_replaces: float = 0.4  # that its new route takes the place of another
    link_goes_on: float = 0.4  # that an operator follows it
    more_pairs: tuple[int, ...] = (0, 0, 1, 2, 3, 4)  # a choice of further pairs on its new route
    pairs_compared: int = 6  # drawn for each of those
    # Repairs make a draft flyable.
    neighbours_to_join: int = 6  # an unserved base joins a route through one of this many
    serve_optional: float = 0.6  # that bases whose cargo may be left behind are served again too
    served_twice: float = 3.0  # the weight of such a stop, when a route must lose one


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


class AnnealingTuning(NamedTuple):
    """Which moves get a trial, and how far its estimate is refined."""

    least_charge: float = 2.0  # heats, or routes that cost nothing would pile up
    least_avoidable: float = 0.1  # share of the flow's cost that is always taken to be avoidable
    hope: int = 8  # a move is credited with saving random() ** hope of the avoidable cost
    investment: float = 0.7  # legs' costs: a move that adds more charges is judged by reduced costs
    promise: float = 1.5  # times those along a route, which also serves cargo that changes aircraft
    pairs_drawn: int = 256  # by their reduced costs at a time, and trials between two draws
    rounds: int = 4  # of refining one estimate
    still_to_gain: float = 2.0  # times what the last round gained
    fading_above: float = 0.5  # times that in later rounds, while the move is still too dear
    fading_below: float = 0.1  # and once it is cheap enough
    relief: float = 1.0  # share of a rise in the penalty that new ways may take back
    slack: float = 2.0  # heats that a first estimate may be too high besides
    least_gain: float = 0.1  # heats: a round that promises less is left out
    swept: float = 0.15  # share of the bases whose ways are found again after each accepted move
    lesson: float = 3.0  # heats: a trial whose penalty is over by more gives the screen a cut
    near_miss: float = 10.0  # heats: the routes of a move that fails by less may become rivals
    rivals: int = 12  # that an epoch reports


class TaskTuning(NamedTuple):
    """A worker's tasks. A *loading* is the time that the flow LP took for the last network."""

    solvers_kept: int = 3  # each for one run of the selector
    least_epoch: float = 4.0  # loadings that an epoch may take, however short its own time
    reserve: float = 1.5  # loadings by which an epoch ends before its task must
    grace_seconds: float = 0.5  # past a task's time, for loading the best network that it found
    grace: float = 2.0  # loadings, in addition


class BoundTuning(NamedTuple):
    """The tolls that the overall bound tries. Every choice gives a true bound."""

    # (share of the fixed charge put into tolls, share of the cheapest take-off kept out of them).
    # The last two serve when the planner's routes are far below the rates.
    shares: tuple[tuple[float, float], ...] = ((1, 0.5), (1, 0), (1, 1), (0.5, 0.75), (0, 0))
    # Where cargo may be left behind, less lift may have to return than the potential assumes.
    returning: tuple[float, ...] = (1.0, 0.5, 0.0)


CONSTRUCTION, MOVES, SELECTION = ConstructionTuning(), MoveTuning(), SelectionTuning()
ANNEALING, TASKS, BOUND = AnnealingTuning(), TaskTuning(), BoundTuning()
