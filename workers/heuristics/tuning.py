"""The constants of the heuristics. They decide how soon plans come, never what is proved."""

from typing import NamedTuple

from airhaul_workers.annealing.tuning import Schedule
from airhaul_workers.tree.budget import Share


class AnnealingTuning(NamedTuple):
    """The effort of the annealing, and the length of its chains in steps for each route."""

    share: Share = Share(0.08)
    burst: float = 0.85  # effort that it has in hand after the wait, and after each better plan
    wait: float = 0.4  # effort of the search: a short one needs no help
    start_wait: float = 1.5  # if the search was given a plan to start from
    scenario_wait: float = 4.0  # with scenarios, which make its steps several times dearer
    poor_gap: float = 0.3  # while the gap is wider, the wait passes faster...
    haste: float = 5.0  # ...by this factor
    wide_gap: float = 0.2  # below it, the share shrinks with the gap...
    fading: float = 2.0  # ...and the burst with this power of it
    first_steps: float = 25.0
    growth: float = 1.2
    most_steps: float = 20_000.0
    mending_steps: float = 30.0
    mending_effort: float = 0.5  # that it may spend at once
    mending_cooled: float = 0.6
    epochs: int = 10  # in a chain
    rounded_down: float = 0.05  # flights of the bound's point
    favour: float = 3.0  # times a route's mean flights in those points: its chance to be drawn
    least_favour: float = 0.1  # is added to that
    hope: float = 1.02  # times the cutoff: a network with a higher estimate is not loaded
    most_step_effort: float = 1e-4  # on average: an epoch of dearer steps has fewer
    least_loadings: float = 2.0  # an epoch lasts so many times the flow LP's last effort
    most_extra: float = 4.0  # times its steps, which it may take besides for that
    epoch_effort: float = 3e-4  # besides that of its steps and trials
    call_effort: float = 5e-5
    step_effort: float = 3e-6


class RuinWeights(NamedTuple):
    """How often a move among the listed routes begins in each way."""

    drop: float = 2
    drop_several: float = 3  # flights that meet
    add: float = 1
    add_for: float = 3  # a flight, in place of some that it meets
    exchange: float = 2  # a flight for one like it


class RuinTuning(NamedTuple):
    """The choices within such a move."""

    more_dropped: int = 2  # the most flights that go with the first
    draws: int = 12  # the most routes of which the best is chosen
    few_draws: int = 3
    repairs: int = 8  # flights added, at most
    trims: int = 6  # tries at dropping a flight, at most
    room: float = 2.0  # heats by which the screen's least penalty may rise
    strict: float = 0.5  # the chance that a move mends the network's own overloads too
    serve_optional: float = 0.6  # the chance that bases whose cargo may stay behind are served too


class NeighbourhoodTuning(NamedTuple):
    """The search of neighbourhoods of the incumbent. A *guide* is a bound with helpful points."""

    share: Share = Share(0.3, 0.04, horizon=0.01, first=-0.003)  # a short search needs no help
    nodes: int = 60  # for each neighbourhood
    first_released: float = 4.0  # routes of the incumbent
    memory: int = 50  # points of the guide, in their running mean
    doubted: int = 6  # routes left free under a guide, for each that would be released without
    unguided_wait: float = 0.5  # effort: until then, the tree finds plans sooner
    unguided_factor: float = 2.5  # times the share, since rounding then finds no plans
    far: float = 1.1  # with a cutoff this far above the bound, plans matter more than proof
    far_share: float = 1.5  # is then added to the share, and fades with the cube of its freshness


class RepairTuning(NamedTuple):
    """Rounding a point, repairing the flights until they carry the demand, and trimming them."""

    round_up_from: float = 0.7
    most_repairs: int = 40  # flow LPs that fall short, in one attempt
    hope: float = 1.1  # times the cutoff: flights that cost more will not be trimmed to less
    look_effort: float = 8e-6  # of the greedy step at one route
    looks: int = 2000  # at routes, between two pauses
    share: Share = Share(4.0, 0.1, horizon=1.0, most_debt=1.0)
    noise: float = 0.15  # of the routes' prices, so that attempts differ
    rebuilds: int = 4  # of the incumbent, for each attempt from the bound's point
    removed: int = 12  # flights in one change of a rebuild
    first_tries: int = 8  # changes that the rows alone judge, before the flow LP does
    most_tries: int = 256


ANNEALING, RUIN_WEIGHTS, RUIN = AnnealingTuning(), RuinWeights(), RuinTuning()
SCHEDULE = Schedule(hot=2.0, cold=0.4, soft=0.15, hard=0.03)  # a whole route changes at once
NEIGHBOURHOODS, REPAIR = NeighbourhoodTuning(), RepairTuning()
