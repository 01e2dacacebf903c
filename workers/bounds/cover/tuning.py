"""The constants of the covering bound. They decide its strength and speed, and never its truth."""

from typing import NamedTuple

from airhaul_workers.tree.budget import Share


class CoverTuning(NamedTuple):
    steps: int = 50  # of the first-order method, between two restarts
    root_rounds: int = 12  # restarts at the root; any other node has one
    flow_share: Share = Share(1.0, first=2.0)  # for the flow LPs that bound the flow cost
    tree_effort: float = 3e-8  # of such an LP at least, for each origin and leg
    most_learned: int = 2_000_000  # entries of the rows that are not lasting


COVER = CoverTuning()
