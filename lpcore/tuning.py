"""The constants of the flow LP. They decide its speed, and never whether its answer is right."""

from typing import NamedTuple


class SimplexTuning(NamedTuple):
    slice: int = 4_000_000  # about how many nanoseconds a kernel works before it returns to Python
    attempts: int = 4  # fresh starts after lost accuracy
    plain_pivots: int = 3000  # after which a solve goes on by the method of multipliers
    pivots_a_round: int = 400  # that method needs rounds of trees, so as many are allowed before it
    longest_spell: int = 4000  # pivots and trees between two looks at the bound
    refactor_after: int = 2000  # pivots, and one more for every eight demands
    most_updates: int = 200  # etas appended before the working basis is factorised afresh
    most_idle: int = 2  # rounds for which a spare path is kept unused
    patience: int = 50  # steps of length zero, after which random ties end any cycle


class MultiplierTuning(NamedTuple):
    follow: float = 0.3  # the share of the way to its price that a multiplier moves in a sweep
    most_sweeps: int = 50  # between two rounds of trees
    most_rounds: int = 60
    close_enough: float = 5e-6  # the estimate's error, as a share of what the demands pay
    most_widenings: int = 6  # of the box round the estimated prices


SIMPLEX, MULTIPLIERS = SimplexTuning(), MultiplierTuning()
