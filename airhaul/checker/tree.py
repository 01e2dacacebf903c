"""Checking a certificate: a walk over parts of the plans, none of which may hold a cheaper one."""

import math
from collections.abc import Callable
from typing import IO, Any

import numpy as np

from airhaul.checker import rows
from airhaul.checker.model import Floats, Model, ProofError
from airhaul.checker.reading import MOST_CELLS, number, numbers, places, steps, whole

NAME, VERSION = "airhaul proof", 1
_KINDS = ("limit", "changes", "span", "flow", "round", "split", "narrow", "close")
_Part = tuple[Floats, Floats] | None  # the least and most flights; None if no plan is left


def check(m: Model, file: IO[bytes], on_step: Callable[[], None] = lambda: None) -> float:
    """Return the cost that no plan is below: infinite if there is no plan. Raises ProofError."""
    count, kind, stream = 0, "", steps(file)
    try:
        walk = _Walk(m, _bound(next(stream, None)))
        count = 1
        for step in stream:
            kind = f" ({step[0]})" if step[0] in _KINDS else ""
            walk.take(*step)
            count, kind = count + 1, ""
            on_step()
        if walk.parts:
            raise ProofError("the file ends, but some plans are not ruled out")
    except (ProofError, TypeError, ValueError, LookupError, ArithmeticError) as error:
        cause = error if isinstance(error, ProofError) else "it is not well formed"
        place = f"step {count:,}{kind}" if count else "its heading"
        raise ProofError(f"{place} fails: {cause}") from None
    return walk.bound


def _bound(heading: Any) -> float:
    name, version, bound = heading
    if name != NAME or version != VERSION:
        raise ProofError("this is no certificate, or one from a later release of airhaul")
    return math.inf if bound == math.inf else number(bound)


class _Walk:
    """Every plan that costs less than `bound` lies in one of `parts`. The last is in hand."""

    def __init__(self, m: Model, bound: float) -> None:
        self.m, self.bound = m, bound
        self.parts: list[_Part] = [(m.lower, m.upper)] * (bound > 0.0)
        self.least = rows.least_cargo_cost(m)
        # A slot that has not been filled says 0 >= 0.
        self.rows = np.zeros((4200 + 2 * len(m.limits), 2 * m.routes + 2))

    def take(self, kind: object, *given: Any) -> None:
        if not self.parts:
            raise ProofError("the proof was complete before it")
        match kind:
            case "limit":
                self.rows[self._slot(given[0])] = rows.limit(self.m, *given[1:])
            case "changes":
                self.rows[self._slot(given[0])] = rows.changes(self.m, *given[1:])
            case "span":
                self.rows[self._slot(*given)] = rows.span(self.m)
            case "flow":
                self.rows[self._slot(given[0])] = rows.flow(self.m, self.least, *given[1:])
            case "round":
                row = self.rows[self._slot(given[0])]
                row[:] = rows.rounded(self.m, row, *given[1:])
            case "split":
                self._split(*given)
            case "narrow":
                self._narrow(*given)
            case "close":
                self._narrow(*given)
                if self.parts.pop() is not None:
                    raise ProofError("its rows do not rule out a cheaper plan")
            case _:
                raise ProofError("there is no such kind of step")

    def _slot(self, value: object) -> int:
        return whole(value, len(self.rows))

    def _split(self, route: object, flights: object) -> None:
        """Go on with the plans that fly the route more often, and then with the others."""
        at, most = whole(route, self.m.routes), whole(flights, 2**53)
        if len(self.parts) * (self.m.routes + 20) > MOST_CELLS // 2:
            raise ProofError("too many parts are open")
        if (part := self.parts.pop()) is None:
            self.parts += None, None
            return
        lower, upper = part[0].copy(), part[1].copy()
        lower[at], upper[at] = max(lower[at], most + 1), min(upper[at], most)
        self.parts += _within(part[0], upper), _within(lower, part[1])

    def _narrow(self, with_cost: object, slots: object, weights: object) -> None:
        """Drop the numbers of flights with which a sum of rows cannot be met."""
        slope, first, side = self._sum(whole(with_cost, 2), slots, weights)
        if (part := self.parts[-1]) is None:
            return
        lower, upper = part
        # `slope y + first min(y, 1)` is straight from 1 on, so it is greatest at one of these.
        flights = np.array((lower, np.minimum(lower + 1.0, upper), upper))
        best = (slope * flights + first * (flights > 0.0)).max(axis=0, initial=-np.inf)
        size = np.abs(best).sum() + 2.0 * first @ (upper > 0.0) + abs(side)
        spare = best.sum() - side + self.m.error * size
        if spare < 0.0:
            self.parts[-1] = None
            return
        needed = best - spare  # of each route, if all others do their best
        with np.errstate(all="ignore"):  # where the slope is 0, the result is not used
            edge = (needed - first) / slope
            most = np.where(slope < 0.0, np.floor(edge * (1.0 + self.m.error)).clip(0.0), np.inf)
            fewest = np.where(slope > 0.0, np.ceil(edge * (1.0 - self.m.error)).clip(1.0), 1.0)
        self.parts[-1] = _within(np.fmax(lower, fewest * (needed > 0.0)), np.fmin(upper, most))

    def _sum(self, with_cost: int, slots: object, weights: object) -> tuple[Floats, Floats, float]:
        """Add up rows, and as much of `cost < bound` and of `F >= least` as takes F away."""
        m, named = self.m, places(slots, None, len(self.rows))
        weight, chosen = numbers(weights, whole(len(named), len(self.rows))), self.rows[named]
        row, doubt = weight @ chosen, (m.error + len(named) * 2.0**-52) * (weight @ np.abs(chosen))
        side, row = row[-1] - doubt[-1], row + doubt
        slope, first, cargo = row[: m.routes], row[m.routes : -2], row[-2]
        if times := max(with_cost, cargo):
            if self.bound == math.inf:
                raise ProofError("it speaks of costs, in a proof that there is no plan")
            slope -= times * m.charge * (1.0 - m.error)
            side += (times - cargo) * self.least * (1.0 - m.error)
            side -= times * self.bound * (1.0 + m.error)
        return slope, first, side


def _within(lower: Floats, upper: Floats) -> _Part:
    return None if (lower > upper).any() else (lower, upper)
