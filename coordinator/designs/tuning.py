"""The constants of the design loop. A unit of effort is about a second."""

from typing import NamedTuple


class CoolingTuning(NamedTuple):
    """The epochs into which a chain's cooling is cut."""

    epochs: int = 30  # in a chain, at least
    least_steps: int = 20  # in an epoch
    most_steps: int = 60_000
    most_trials: int = 3_000  # in an epoch; they take some ten times as long as its one flow LP


class ChainTuning(NamedTuple):
    """How long a new chain is, where it starts, and how far above `hot`."""

    growth: int = 5  # its length, over the steps that each worker has made
    longest: int = 400  # steps for each pair of bases, so that a long run tries many chains
    short: int = 40  # the same, where many chains that start afresh do better than a long one
    few_bases: int = 8  # up to which that is so: every move is then large beside a leg's cost
    short_overheat: float = 0.9  # how far below 0 the `cooled` of such a chain starts
    melting: int = 15  # steps for each pair of bases, from which on other chains start below 0
    overheat: float = 0.25  # how far, times the logarithm of their length over that
    most_overheat: float = 0.4
    fair_start: float = 1.1  # times the best cost: the first chains may start from such a network
    last: int = 4  # a chain is the last if the limits leave fewer steps than so many times its own


class LoopTuning(NamedTuple):
    """The parts of a design. Shares are of its limits on time and nodes."""

    hub_counts: tuple[int, ...] = (12, 4, 24, 2, 8, 48, 16)  # the likeliest first
    bases_per_hub: int = 3  # at least
    start_share: float = 0.1  # for the bound, and for each construction but the first
    starts_share: float = 0.4  # once this is spent, no more constructions begin
    baseline_share: float = 0.25  # at most, for the selector among the planner's own routes
    baseline_effort: float = 20.0
    baseline_gap: float = 1e-6  # at most, since the saving is stated against their best plan
    epochs_left: int = 4  # for each worker: an epoch takes one such part of the nodes that are left
    runners_up: int = 6  # networks whose routes stay candidates
    mix_effort: float = 0.5  # for the selector among the best networks, when a chain has cooled
    mix_extra: int = 20  # its candidates beside the best network's routes
    most_shared: int = 30  # further candidates, from the other rows of a study
    few_routes: int = 250  # if no more can be made, the first mix is of them all...
    whole_effort: float = 2.0  # ...with this effort
    most_to_mix: int = 200  # routes in a network; the selector gains nothing on larger ones
    fruitless_steps: int = 400  # for each pair of bases, before the search ends
    planless_steps: int = 2_000  # the same, while it has no network at all
    fruitless_ratio: int = 2  # times the steps up to the last gain, which must have passed too
    epochs_per_plan: int = 4  # without a time limit; an epoch takes some ten times as long


class ProofTuning(NamedTuple):
    """The closing proof. More candidates would prevent it."""

    share: float = 0.1  # of the limits
    most_seconds: float = 30.0
    effort: float = 30.0
    close_second: float = 1.05  # times the best cost: a dearer network has nothing to offer
    runners_up: int = 6  # candidates from networks within that
    rivals: int = 6  # further ones, from the moves that came closest to being accepted


COOLING, CHAINS, LOOP, PROOF = CoolingTuning(), ChainTuning(), LoopTuning(), ProofTuning()
