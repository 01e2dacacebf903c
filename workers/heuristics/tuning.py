"""The constants of the heuristics. They decide how soon plans come, never what is proved."""

from typing import NamedTuple

from airhaul_workers.tree.budget import Share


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
    # Beside the route cuts and the strong relaxation:
    point_share: Share = Share(1.0, first=-2.0)
    far: float = 1.1  # times the bound: a cutoff that is nearer needs no such help
    # Beside the covering bound:
    completion_share: Share = Share(4.0, 0.1, horizon=1.0, most_debt=1.0)
    noise: float = 0.15  # of the routes' prices, so that attempts differ
    rebuilds: int = 4  # of the incumbent, for each attempt from the bound's point
    removed: int = 12  # flights in one change of a rebuild
    first_tries: int = 8  # changes that the rows alone judge, before the flow LP does
    most_tries: int = 256


NEIGHBOURHOODS, REPAIR = NeighbourhoodTuning(), RepairTuning()
