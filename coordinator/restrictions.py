"""Changing the restrictions of a search without losing what it has proved.

A tree serves tighter restrictions as long as they allow its incumbent: its prunes still hold, and
its open candidates only need the new fixings. Otherwise the search starts again at the root. The
tree that is left is kept, so that undoing a change brings back all of its work.

Workers also skip plans for which they keep another that is as good. The tree then holds only *some*
best plan, which a restriction may rule out. These are all such dominance rules:

    Skipped                              Kept instead             After a change
    the same plan with twins exchanged   the first twins flown    a restricted twin ends the tree
    fewer flights of a costless route    all its useful flights   a ban lifts its lower limit
    more flights than can be of use      as many as can           holds: forcing asks for only one
    no cheaper than the incumbent        the incumbent            the tree ends with the incumbent

Plans are offered without their idle flights, but that skips nothing: it only lowers the incumbent.
A new rule of this kind belongs in `Dominance`, and in this table.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from airhaul_coordinator.tree import State, Tree, incumbent_in
from airhaul_coordinator.tuning import MEMORY
from airhaul_workers.model.messages import Ranges, pack_ranges, restrict_packed, unpack_ranges
from airhaul_workers.model.records import HEAD_BYTES


class Dominance(NamedTuple):
    """The routes on which workers skip plans that another plan matches."""

    twins: Sequence[int] = ()  # identical to some other route
    costless: Sequence[int] = ()  # with no charge and no limit in a row, and so always flown


def change_restrictions(
    tree: Tree, left: list[State], restrictions: Ranges, dominance: Dominance
) -> tuple[Tree, bool]:
    """The tree for `restrictions`, and whether it goes on from earlier work. Updates `left`."""
    tree.recall()
    known = [tree.to_state(), *left]  # the latest first
    tree.restart()  # frees its candidates, so that two large trees are never held at once
    looser = [state for state in known if _is_looser(state, restrictions)]
    usable = [state for state in looser if _prunes_hold(state, restrictions, list(dominance.twins))]
    packed = pack_ranges(restrictions, tree.restrictions)

    if usable:
        source = max(usable, key=lambda state: (state["floor"], state["restrictions"] == packed))
        blocks = [
            _tighten(block, len(packed), restrictions, dominance.costless)
            for block in source["candidates"]
        ]
        new = Tree.from_state(source | {"restrictions": packed, "candidates": blocks})
        new.set_select(tree.waiting.select)
    else:
        new = Tree(packed, tree.gap, tree.waiting.select)
    new.floor = max((state["floor"] for state in looser), default=0.0)
    for state in known:
        if (plan := incumbent_in(state)) is not None and restrictions.allow(plan.routes):
            new.offer(plan)
    reopened = new.set_gap(tree.gap)

    left[:] = _worth_keeping([state for state in known if state["restrictions"] != packed])
    return new, bool(usable) and not reopened


def former_plan(left: list[State], restrictions: Ranges) -> tuple[int, ...] | None:
    """The routes of the latest incumbent among the trees that were `left`, if it is ruled out."""
    plan = next(filter(None, map(incumbent_in, left)), None)
    return None if plan is None or restrictions.allow(plan.routes) else plan.routes


def without_unsound_trees(state: State, costless: Sequence[int]) -> State | None:
    """A stored selector with its doubtful trees back at the root. None if it has no such tree.

    Releases that did not mark a state as `sound_bans` dropped every candidate that flew a costless
    route when steering banned it. Such a tree's floor may be too high. Its plan and the cuts hold.
    """

    def checked(tree: State) -> State:
        banned = unpack_ranges(tree["restrictions"], state["routes"]).banned
        if set(banned).isdisjoint(costless):
            return tree
        return _at_root(tree) | {"incumbent": tree["incumbent"]}

    # Steering leaves an earlier tree behind, unless that had neither a plan nor a bound.
    may_be_steered = state["shelf"] or not (
        state["tree"]["incumbent"] or state["tree"]["candidates"]
    )
    if state.get("sound_bans") or not may_be_steered:
        return None
    sound = state | {"tree": checked(state["tree"]), "shelf": list(map(checked, state["shelf"]))}
    return None if sound == state else sound


def _at_root(state: State) -> State:
    return Tree(state["restrictions"], state["gap"], state["select"]).to_state()


def _is_looser(state: State, tighter: Ranges) -> bool:
    earlier = unpack_ranges(state["restrictions"], len(tighter.lower))
    return bool(((earlier.lower <= tighter.lower) & (tighter.upper <= earlier.upper)).all())


def _prunes_hold(state: State, tighter: Ranges, twins: list[int]) -> bool:
    earlier, plan = unpack_ranges(state["restrictions"], len(tighter.lower)), incumbent_in(state)
    same = np.equal(earlier, tighter)[:, twins].all()
    return bool(same) and (plan is None or tighter.allow(plan.routes))


def _tighten(
    block: bytes, fixing_bytes: int, restrictions: Ranges, costless: Sequence[int]
) -> bytes:
    """Add `restrictions` to each record's fixings, and drop the records that contradict them."""
    records = np.frombuffer(block, np.uint8).reshape(-1, HEAD_BYTES + fixing_bytes)
    fixings, kept = restrict_packed(records[:, HEAD_BYTES:], restrictions, costless)
    return np.hstack((records[:, :HEAD_BYTES], fixings))[kept].tobytes()


def _worth_keeping(states: list[State]) -> list[State]:
    kept: list[State] = []
    size = 0
    for state in states:
        if state["incumbent"] is None and state["floor"] in (0.0, math.inf):
            continue  # not begun, or impossible: either is found again at once
        size += sum(map(len, state["candidates"]))
        if kept and size > MEMORY.tree_bytes:
            # Without its candidates a tree proves nothing, but its plan and floor stay true.
            state = _at_root(state) | {"incumbent": state["incumbent"], "floor": state["floor"]}
        kept.append(state)
    return kept[: MEMORY.trees]
