"""The constants of the route cuts. They decide the bound's strength and speed, never its truth."""

from typing import NamedTuple

from airhaul_workers.tree.budget import Share


class RouteLPTuning(NamedTuple):
    """The route LP, its pool of cuts, and branching."""

    pool_size: int = 4000  # cuts
    reserve_size: int = 16_000  # other workers' cuts that find the pool full
    pool_bytes: int = 64 << 20  # at most, for each of the two
    most_credit: int = 3  # turns of the clock hand that a cut in use survives
    uses_to_share: int = 3  # times that a cut must have been binding
    worth_recalling: float = 0.02  # the least violation of a cut from the reserve
    most_rows: int = 1000
    cuts_together: int = 16  # that enter the LP at once
    worth_a_row: float = 0.005  # a fractional solution may break a cut by this much and stand
    idle_slack: float = 0.05  # a row with more leaves the LP, since each pivot pays for every row
    longest_life: int = 3000  # pivots, after which the tableau starts afresh to shed its drift
    most_work: int = 1 << 30  # in one call: about a tenth of a second
    overrun: float = 1.0  # effort past its task, after which a candidate is handed back to be saved
    # A trial costs little beside a node, so pseudo-costs are long used only to order the trials.
    reliable: int = 1000  # observations, from which on they replace a trial
    soon_reliable: int = 4  # the same in a heuristic's search, which proves nothing
    patience: int = 3  # trials in a row that do not beat the best
    trial_pivots: int = 25


class SeparationTuning(NamedTuple):
    """Which cuts are looked for, and how hard."""

    share: Share = Share(0.35)  # for fractional points below the root
    root_rounds: int = 12
    rounds: int = 4  # at any other candidate
    least_rise: float = 3e-3  # of the bound in three rounds, or the root is split
    least_efficacy: float = 0.02  # the distance from the point to a rounded cut
    most_divisors: int = 12  # that mixed-integer rounding tries
    most_work: int = 50_000_000  # in one call of a separator, so that a time limit is kept
    scenarios: int = 8  # that take turns to give cuts
    seeds: int = 12  # cut sets grown in a round
    sweep_share: float = 0.1  # of an infeasible flow LP's effort, for cut sets along its prices
    least_sweeps: int = 20  # such sets, or none is grown
    fresh: int = 4  # new rankings in a round
    priced: int = 8  # rankings in a round that start from the last metric
    known: int = 12  # rankings in a round that gave a cut before
    kept: int = 255  # of those
    classes: int = 8  # of a ranking, at most
    inflation: float = 1.2  # of the demand, while rankings are improved
    small_flow: int = 100  # demands, up to which the flow LP also tries fractional points
    first_cost_cut: float = (
        1.1  # times the least flow cost: if flying all costs less, it says little
    )
    most_lifting: float = 2e8  # arcs x bases^2, up to which savings are worked out pair by pair


class MetricTuning(NamedTuple):
    """The estimate of prices from which metric inequalities come."""

    steps: int = 80
    balance: float = 7.0  # of dual against primal steps
    stride: float = 1.8  # times the plain step; below 2
    memory: float = 10.0  # steps in the mean of the prices
    grades: tuple[int, ...] = (32, 1, 2)  # lengths of the highest price; coarse ones round better
    longest: int = 16  # times that length: distances are cut off here
    least_efficacy: float = 0.01
    least_shortfall: float = 1e-3  # of its need, for the finest inequality to be added as it is
    most_effort: float = 0.02  # of one estimate, or there are none


class AscentTuning(NamedTuple):
    """The subgradient steps that find cost cuts at fractional points."""

    share: Share = Share(0.13)
    most_effort: float = 2.0  # of one climb, or there are none
    steps: int = 12
    first_step: float = 0.08  # in typical arc costs; it shrinks to nothing over a climb
    mean_share: float = 0.3  # of the mean of recent points, in the point that is cut off
    memory: int = 300  # points in that mean
    rare: float = 0.1  # flights, below which an arc counts only in some steps, and then for more
    rare_turn: int = 4  # in every such step
    floor: float = 0.002  # every route is flown this much, or its saving could grow without limit
    grain: int = 32  # steps in a typical arc cost, to which a certificate's tables are rounded


ROUTE_LP, SEPARATION = RouteLPTuning(), SeparationTuning()
METRICS, ASCENT = MetricTuning(), AscentTuning()
