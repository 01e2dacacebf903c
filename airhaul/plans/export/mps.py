"""The selector as a mixed-integer program in free MPS.

    y            the flights of a route
    x{g}_{l}     cargo of group g on leg l, in the group's unit or, on a small leg, the leg's
    t{g}_{l}     the part of it that changes to leg l, where a change has a cost or a limit
    u{k}         what is left behind of demand k, in its group's unit
    flow{g}_{b}  what group g takes out of base b, less what it brings in or leaves behind for b
    change{g}_{l}  t >= x, less x on the leg before, since at most that can have stayed aboard
    {rule}{n}    the n-th row on flights of a rule <= its high; {rule}{n}_low is >= its low
    z{rule}{n}_{r} the flights of route r that count in such a row, if not all do
    hub{b}       what changes aircraft at base b <= its transfer_capacity
    cap{l}       load on leg l <= capacity * y
    link{g}_{l}  cargo of group g on leg l <= the group's total * y
    out{b}, in{b}  flights out of base b, or into it >= what must be carried / the largest aircraft

With scenarios, the names `u`, `hub` and `cap` end in `_{s}` for the s-th, whose costs count by its
weight.

A group is the demand of one origin in one scenario. Solvers take y = 1e-6 for 0, which would let a
tiny demand ride a huge aircraft for free. So far smaller demands form groups of their own, and a
group with a demand far below a leg's capacity gets a `link` row there. Units are powers of two,
which round nothing. The `out` and `in` rows cut off no plan and save the solver much time.

A group's cargo is not told apart on a leg, so the model cannot hold a demand to its `max_time`.
A case is refused if its `Problem` states that, or any other field that is not in `_MODELLED`.
"""

import math
import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np

from airhaul.cases.files.argument import CaseOrPath, as_case
from airhaul.cases.indices import route_statuses, to_problem
from airhaul.cases.model import Case
from airhaul.cases.records import RouteStatus
from airhaul.errors import InputError
from airhaul.files import replacing
from airhaul.plans.export.cost_scale import cost_exponent
from airhaul.plans.export.groups import Group, groups_of, legs_of
from airhaul.plans.export.rows import limit_rows, power_of_two, row_unit
from airhaul.rules.registry import RULES
from airhaul.tables.text import listed
from airhaul_workers.model.problem import TIMES

_MODELLED = {"max_flights", "flight_rows", "transfer_cost", "unserved_cost"}
_MODELLED |= {"transfer_capacity", "scenarios", *TIMES}
# A base's demand may exceed whole aircraft by this share: the rounding in a sum that fills them.
_FULL = 1e-10
_INFINITE = 1e20  # to most solvers
_SAFE_NAME = re.compile(r"[A-Za-z0-9_]{1,40}")


def export(
    case: CaseOrPath,
    path: str | os.PathLike[str],
    *,
    force: str | Iterable[str] = (),
    ban: str | Iterable[str] = (),
    max_changes: int | None = None,
    on_note: Callable[[str], None] | None = None,
) -> None:
    """Write the selector as a MIP whose optimum is the cost of the best plan.

    `path` must end in .mps, and is replaced if it exists. `force` and `ban` name routes whose
    status in the case is overridden. Costs too tiny or too huge for other solvers are multiplied
    by a power of ten, which the top of the file and a note both give. A case with a rule that
    the model cannot state, such as a `max_time`, is refused. `max_changes` is as for `solve`.
    """
    path = Path(path)
    if path.suffix.lower() != ".mps":
        raise InputError(f"{path}: the model is written as MPS. Give a name that ends in .mps.")
    case = as_case(case, on_note, max_changes=max_changes)
    if others := sorted(to_problem(case).stated - _MODELLED):
        raise InputError(
            " ".join(filter(None, (rule.why_not_exported(case) for rule in RULES)))
            or f"The exported model cannot state {listed(others)}. Clear that to export the case."
        )
    model = _Model(case, route_statuses(case, force=force, ban=ban))
    with replacing(path) as file:
        file.writelines(f"{line}\n".encode("ascii") for line in model.lines())
    if on_note is not None:
        for note in model.notes():
            on_note(note)


class _Model:
    def __init__(self, case: Case, statuses: list[RouteStatus]) -> None:
        self.case = case
        self.statuses = statuses
        self.problem = problem = to_problem(case)
        self.groups, self.legs = groups_of(problem), legs_of(problem)
        self.suffixes = list(dict.fromkeys(group.suffix for group in self.groups))
        hubs = (leg for leg in self.legs if leg.change_limit < math.inf)
        self.hubs = {f"hub{leg.tail + 1}": leg.change_limit for leg in hubs}
        self.limits = list(limit_rows(case))
        self.cost_scale = 10.0 ** cost_exponent(problem.with_amounts(problem.amount), statuses)
        self.flights = self._least_flights()
        self.y = [
            f"y_{route.name}" if _SAFE_NAME.fullmatch(route.name) else f"y{at}"
            for at, route in enumerate(case.routes, start=1)
        ]

    def notes(self) -> Iterator[str]:
        if self.cost_scale != 1:
            yield (
                f"Costs are multiplied by {self.cost_scale:g} to suit other solvers' tolerances. "
                f"The cost of a plan is the objective times {1 / self.cost_scale:g}."
            )
        unit = max((group.unit for group in self.groups), default=0.0)
        costs = [
            max(leg.cost, leg.change_cost) * min(unit, power_of_two(leg.capacity))
            for leg in self.legs
        ]
        costs += [group.unit * self.problem.unserved_cost[k] for _, group, k in self._optional()]
        if max([*costs, self.problem.fixed_cost.max(initial=0.0)]) * self.cost_scale >= _INFINITE:
            yield (
                f"The costs differ so widely that some are {_INFINITE:g} or more in the model. "
                "Other solvers take those for infinite, or refuse the file. Ban such routes."
            )

    def lines(self) -> Iterator[str]:
        yield "* The route selector of airhaul. Each y is the number of flights of a route."
        yield from (f"* {note}" for note in self.notes())
        for y, route in zip(self.y, self.case.routes, strict=True):
            if not y.startswith("y_"):
                yield f"* {y} is route {route.name!a:.200}"
        yield "NAME airhaul"
        yield "ROWS"
        yield from self._rows()
        yield "COLUMNS"
        yield from self._route_columns()
        yield from self._cargo_columns()
        yield from self._unserved_columns()
        yield "RHS"
        yield from self._right_sides()
        yield "BOUNDS"
        yield from self._bounds()
        yield "ENDATA"

    def _optional(self) -> Iterator[tuple[int, Group, int]]:
        """Yield the group's number, the group and the position of each demand that may be left."""
        for g, group in enumerate(self.groups, start=1):
            yield from ((g, group, k) for k in group.demands if self.problem.optional[k])

    def _least_flights(self) -> dict[str, int]:
        largest: dict[str, float] = defaultdict(float)
        for leg in self.legs:
            for row in _base_rows(leg.tail, leg.head):
                largest[row] = max(largest[row], leg.capacity)
        cargo: dict[str, float] = defaultdict(float)
        problem = self.problem
        for amounts in problem.amounts * ~problem.optional:
            own: dict[str, float] = defaultdict(float)
            for k in np.flatnonzero(amounts):
                for row in _base_rows(problem.origin[k], problem.destination[k]):
                    own[row] += amounts[k]
            cargo |= {row: max(amount, cargo[row]) for row, amount in own.items()}
        too_many = int(problem.max_flights[problem.leg_route].sum()) + 1
        return {
            row: math.ceil(min(amount / largest[row] * (1 - _FULL), too_many))
            if row in largest
            else too_many
            for row, amount in cargo.items()
        }

    def _rows(self) -> Iterator[str]:
        yield " N cost"
        for g, group in enumerate(self.groups, start=1):
            bases = (base for base in range(self.problem.bases) if base != group.origin)
            yield from (f" E flow{g}_{base + 1}" for base in bases)
            yield from (f" L link{g}_{leg.number}" for leg in self.legs if group.is_linked(leg))
            charged = (leg for leg in self.legs if group.counts_changes(leg))
            yield from (f" L change{g}_{leg.number}" for leg in charged)
        for suffix in self.suffixes:
            yield from (f" L cap{leg.number}{suffix}" for leg in self.legs)
            yield from (f" L {hub}{suffix}" for hub in self.hubs)
        for limit in self.limits:
            yield f" {limit.sense} {limit.name}"
            yield from (f" {limit.sense} {bend.name}" for bend in limit.bends)
        yield from (f" G {row}" for row in self.flights)

    def _route_columns(self) -> Iterator[str]:
        entries: list[dict[str, float]] = [defaultdict(float) for _ in self.y]
        for leg in self.legs:
            own = entries[leg.route]
            for suffix in self.suffixes:
                own[f"cap{leg.number}{suffix}"] = -leg.capacity / leg.unit
            for row in _base_rows(leg.tail, leg.head):
                if row in self.flights:
                    own[row] += 1
            for g, group in enumerate(self.groups, start=1):
                if group.is_linked(leg):
                    own[f"link{g}_{leg.number}"] = -group.total / group.unit
        for limit in self.limits:
            for route, weight in limit.weights.items():
                entries[route][limit.name] = weight
            for bend in limit.bends:
                entries[bend.route][bend.name] = 1
        yield "    MARKER 'MARKER' 'INTORG'"
        for y, charge, own in zip(self.y, self.problem.fixed_cost.tolist(), entries, strict=True):
            yield f"    {y} cost {charge * self.cost_scale!r}"
            yield from (f"    {y} {row} {value!r}" for row, value in own.items())
        yield "    MARKER 'MARKER' 'INTEND'"
        for limit in self.limits:
            yield from (f"    {z.name} {limit.name} {z.weight!r} {z.name} -1" for z in limit.bends)
        if not self.y:
            yield "    nothing cost 1"  # a solver takes a model without columns for no model

    def _cargo_columns(self) -> Iterator[str]:
        numbered = {leg.number: leg for leg in self.legs}
        for g, group in enumerate(self.groups, start=1):
            scale = group.weight * self.cost_scale
            for leg in self.legs:
                if leg.head == group.origin:
                    continue
                unit = min(group.unit, power_of_two(leg.capacity))
                share = unit / group.unit
                x = f"    x{g}_{leg.number}"
                cost = leg.cost * unit * scale
                yield f"{x} cost {cost!r} cap{leg.number}{group.suffix} {unit / leg.unit!r}"
                yield f"{x} flow{g}_{leg.head + 1} {-share!r}"
                if leg.tail != group.origin:
                    yield f"{x} flow{g}_{leg.tail + 1} {share!r}"
                if group.is_linked(leg):
                    yield f"{x} link{g}_{leg.number} {share!r}"
                if leg.onward and group.counts_changes(numbered[leg.onward]):
                    yield f"{x} change{g}_{leg.onward} -1"  # a route's legs have one unit
                if group.counts_changes(leg):
                    row, cost = f"change{g}_{leg.number}", leg.change_cost * unit * scale
                    yield f"{x} {row} 1"
                    yield f"    t{g}_{leg.number} cost {cost!r} {row} -1"
                    if (hub := f"hub{leg.tail + 1}") in self.hubs:
                        entry = unit / row_unit(self.hubs[hub] or unit)
                        yield f"    t{g}_{leg.number} {hub}{group.suffix} {entry!r}"

    def _unserved_columns(self) -> Iterator[str]:
        for g, group, k in self._optional():
            cost = float(self.problem.unserved_cost[k]) * group.unit * self.cost_scale
            row = f"flow{g}_{self.problem.destination[k] + 1}"
            yield f"    u{k + 1}{group.suffix} cost {group.weight * cost!r} {row} -1"

    def _right_sides(self) -> Iterator[str]:
        for g, group in enumerate(self.groups, start=1):
            amounts: dict[int, float] = defaultdict(float)
            for k, amount in group.demands.items():
                amounts[self.problem.destination[k]] += amount
            for destination, amount in amounts.items():
                yield f"    rhs flow{g}_{destination + 1} {-amount / group.unit!r}"
        for hub, most in self.hubs.items():
            yield from (f"    rhs {hub}{end} {most / row_unit(most)!r}" for end in self.suffixes)
        for limit in self.limits:
            yield f"    rhs {limit.name} {limit.side!r}"
            yield from (f"    rhs {bend.name} {bend.after}" for bend in limit.bends)
        yield from (f"    rhs {row} {count}" for row, count in self.flights.items())

    def _bounds(self) -> Iterator[str]:
        useful = self.problem.useful_flights.tolist()
        for y, status, most in zip(self.y, self.statuses, useful, strict=True):
            least = int(status == "forced")
            if status == "banned" or most <= least:
                yield f" FX bound {y} {least}"
            else:
                yield from [f" LO bound {y} 1"] * least
                yield f" UP bound {y} {most}"
        for _, group, k in self._optional():
            yield f" UP bound u{k + 1}{group.suffix} {group.demands[k] / group.unit!r}"
        for limit in self.limits:
            yield from (f" UP bound {z.name} {z.up_to}" for z in limit.bends if z.up_to)


def _base_rows(tail: int, head: int) -> tuple[str, str]:
    return f"out{tail + 1}", f"in{head + 1}"
