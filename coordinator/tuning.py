"""The constants of the coordinator. They decide how work is shared out, never what is proved."""

from typing import NamedTuple


class DealerTuning(NamedTuple):
    """The size of tasks, in effort and in candidates."""

    least_effort: float = 0.005  # a few times the cost of a Ray call
    first_effort: float = 0.05  # enough to finish a small case in one task
    most_effort: float = 0.25  # keeps steering, snapshots and the sharing of plans prompt
    effort_per_task: float = 0.003  # for each in flight, or the coordinator could not keep up
    effort_per_outcome: float = 0.0007  # limits that in a young search, whose cuts soon go stale
    effort_per_round: float = 0.5  # and near the end: for each task that the list has for everyone
    candidates: int = 128  # in a task
    least_shared: int = 12  # from the shared list, for one of several workers
    most_shared: int = 512
    most_kept: int = 64  # of a worker's own, that it gets back
    soon_idle: int = 8  # busy workers for which candidates are left, besides the idle ones
    most_idle: int = 64  # those together: smaller shares would swamp the coordinator with tasks
    soon_share: float = 0.25  # of all workers, if that is more, since hosts ask for many at once
    plenty: int = 2  # candidates for each of those
    short: int = 16  # a list is short with fewer candidates for each worker
    long: int = 4_000  # and long with this many more,
    long_share: float = 0.05  # plus this share of the nodes so far
    dives: int = 4  # in a row, before a task by least bound
    settled: float = 2.0  # times the nodes that it took to find the incumbent
    cut_bytes: float = 60e6  # for all workers together, in a unit of effort


class DispatchTuning(NamedTuple):
    """When workers are polled, and when a task counts as slow or as deadly."""

    poll_seconds: float = 0.05
    newcomers: int = 16  # tasks in a step beyond its outcomes; more would leave better plans unread
    most_wanted: int = 512  # more workers than one coordinator can keep busy
    patience: float = 20.0  # times the usual task, before one counts as far too slow
    least_patience: float = 5.0  # seconds
    root_patience: float = 30.0  # the root is far more work than any other node
    together_seconds: float = 0.25  # deaths reported within this time are taken to share a cause
    shared_blame: float = 0.125  # of such a death, which points at a host or an operator
    fatal_blame: float = 5.0  # deaths that one candidate may cause


class MemoryTuning(NamedTuple):
    """What the coordinator keeps, and so what a snapshot holds at most."""

    trees: int = 8  # that steering has left behind
    tree_bytes: int = 64 << 20  # of their candidates; the tree left last is kept whatever its size


class PortfolioTuning(NamedTuple):
    """How the rows of a study take turns, and how often they are offered each other's plans."""

    turns: int = 20  # into which a row's limits are cut
    turn_tasks: int = 24  # in a turn, if there are no limits
    warm_rows: int = 6  # whose engines a worker keeps
    share_tasks: int = 4  # between two offers, each of which takes a flow LP
    offer_effort: float = 0.05  # of that LP, beside checking and writing a plan


DEALER, DISPATCH, MEMORY = DealerTuning(), DispatchTuning(), MemoryTuning()
PORTFOLIO = PortfolioTuning()
