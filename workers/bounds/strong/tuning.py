"""The constants of the strong relaxation. They decide its strength and speed, never its truth."""

from typing import NamedTuple

from airhaul_workers.tree.budget import Share


class StrongTuning(NamedTuple):
    """What the bound does at a node."""

    least_rounds: int = 2
    most_rounds: int = 10
    pass_rounds: int = 2  # in one pass over the root
    most_passes: int = 60
    least_rise: float = 0.02  # of the root's gap in three passes, or the passes end
    least_learning: float = 0.02  # see `Control.learning`
    cut_share: Share = Share(0.1)  # for looking for cuts
    load_share: Share = Share(0.1)  # for loading rounded points
    nearly_whole: float = 0.3  # flights in all: a point this near a whole one is always loaded
    round_up_from: float = 0.4  # generous, since the loading drops idle flights
    tie: float = 1e-3  # a gap this small that no longer shrinks goes to the route cuts
    start_bytes: int = 512 << 20  # for warm starts
    tried_bytes: int = 32 << 20  # for the points that have been loaded


class IterationTuning(NamedTuple):
    """The first-order method."""

    steps: int = 40  # in a round; every second round ends in a restart
    most_work: int = 1 << 24  # in one call: about a twentieth of a second
    trend: float = 4.0  # times the rise of two rounds: what a node's bound may still gain
    first_balance: float = 2.0  # of dual against primal steps
    caution: float = 0.5  # times the suggested balance, which at 1 drifts upwards
    least_damping: float = 0.1  # of the dual steps, which each divergence halves
    dear: float = 0.2  # reduced cost, as a share of its charge, above which a route sleeps
    most_missed: float = 0.1  # of the bound, that sleeping routes may take off it
    most_cuts: int = 64  # as rows, besides the rows on flights
    worth_a_row: float = 0.01  # the least violation of such a cut
    level_tries: int = 6  # for each leg, in a certificate
    most_cells: int = 4_000_000  # of the tables, with a commodity for each demand
    most_merged_cells: int = 30_000_000
    late_bytes: int = 32 << 20  # for remembering which demands cannot be in time


STRONG, ITERATION = StrongTuning(), IterationTuning()
