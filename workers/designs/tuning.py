"""The constants of a design's search. They decide how good its networks are, never their cost."""

from typing import NamedTuple


class ConstructionTuning(NamedTuple):
    """The first networks."""

    nearest: int = 3  # neighbours of a base among the generator's arcs: about five arcs a base
    thin_lift: float = 0.4  # of the smallest aircraft: less lift is not worth a flight of its own
    batches: int = 8  # lift that fills many aircraft gets one such part of its flights at a time
    unflyable: float = 3.0  # times the longest hop: the length given to one that cannot be flown
    spokes_tried: int = 3  # for each leg that a feeder circuit may have


class OperatorWeights(NamedTuple):
    """How often each operator is drawn. It starts at one stop of one route."""

    add_stop: float = 8  # at a neighbour
    drop_stop: float = 10
    replace_stop: float = 12
    add_side_trip: float = 3  # to a neighbour and back
    go_round_again: float = 0.5
    drop_neighbourhood: float = 6
    reverse: float = 2
    reverse_segment: float = 4  # 2-opt
    split_route: float = 3
    change_aircraft: float = 3
    change_offer: float = 8  # to fly faster or slower; without deadlines the fleets decide that
    fly_twice: float = 0.5
    drop_route: float = 1
    start_route: float = 3
    add_shuttle: float = 1.5  # which may let another route go
    bring_back_given: float = 1  # one of the planner's routes, perhaps in place of this one
    # With a second route that passes close by:
    move_stop: float = 14
    swap_stops: float = 12
    swap_segments: float = 16
    swap_aircraft: float = 1
    merge: float = 3


class MoveTuning(NamedTuple):
    """The choices within a move, which are chances unless noted."""

    neighbours: int = 24  # nearest bases that operators choose among
    nearness: int = 3  # the power of a random share that picks one: higher favours the nearest
    same_base: float = 0.15  # that a stop near a base is at that base itself
    second_operator: float = 0.25  # that another one is applied close by
    reversed_segments: float = 0.25  # that exchanged segments are also turned round
    more_dropped: int = 4  # the most stops that go with the first
    merge_whole: float = 0.3  # that merged routes are joined end to end, and not stop by stop
    both_flights: float = 0.5  # that a route flown once more changes its aircraft too
    more_handed: int = 3  # the most further stops for a new route
    given_replaces: float = 0.8  # that a planner's route takes the place of another
    # Links join two bases whose cargo has a high reduced cost.
    link: float = 0.12  # that a move is one
    link_afresh: float = 0.3  # that it starts a route
    link_neighbour: float = 0.15  # that it goes to a neighbour, as no route may reach further
    link_own_route: float = 0.8  # that it extends a route through the base, not one near it
    link_replaces: float = 0.4  # that its new route takes the place of another
    link_goes_on: float = 0.4  # that an operator follows it
    more_pairs: int = 4  # the most further pairs on its new route
    pairs_compared: int = 6  # drawn for each of those
    # Repairs make a draft flyable.
    neighbours_to_join: int = 6  # an unserved base joins a route through one of this many
    leave_out_barred: float = 0.9  # that a route loses the bases where its aircraft was never seen
    serve_optional: float = 0.6  # that bases whose cargo may be left behind are served again too
    served_twice: float = 3.0  # the weight of such a stop, when a route must lose one


class RetimingTuning(NamedTuple):
    """The choice of departures. All are chances unless noted."""

    share: float = 0.3  # of a design's moves, which change only times
    served: float = 0.25  # that such a move makes one way wait for nothing
    ways_tried: int = 6  # until one could be in time
    group: float = 0.15  # that another shifts the routes that meet at a base
    whole: float = 0.4  # that another shifts a whole route, and not only some legs
    tight: float = 0.1  # that it then puts all the slack at one stop
    together: float = 0.7  # that the flights of a route keep to the same times
    # A target is one of these, or else a connection.
    cargo: float = 0.15  # when cargo is ready or due
    blind: float = 0.15  # any time on the grid, near ones more often
    alike: float = 0.15  # when another leg leaves or lands there
    # For a route that a move adds:
    aimed: float = 0.5  # that a leg which inherits no time gets a target
    latest: float = 0.3  # that it otherwise takes all the slack, and not none
    aimed_afresh: float = 0.15  # that the anchor gets a target even so
    # A circuit's periods:
    longer: float = 0.03
    shorter: float = 0.1
    more_periods: int = 2  # than its legs and stops need, at most, at the aircraft's rates
    first_steps: int = 30  # for each stop of a first network, in which only its times change
    most_first_steps: int = 3_000
    grid: float = 1 / 12  # hours
    rounding: float = 0.5  # hours by which a departure may move to reach the grid


class CatalogueTuning(NamedTuple):
    """The circuits that a search knows at once. When there is no room, it forgets them."""

    circuits: int = 50_000
    flights: int = 12_000  # room for more, which a network may bring along
    offers: int = 6  # room for each circuit, on average
    timed_legs: int = 600_000  # room for the legs of the copies on a timetable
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


CONSTRUCTION, MOVES, CATALOGUE = ConstructionTuning(), MoveTuning(), CatalogueTuning()
WEIGHTS, TASKS, BOUND = OperatorWeights(), TaskTuning(), BoundTuning()
RETIMING = RetimingTuning()
