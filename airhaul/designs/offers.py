"""Offers, and asking the user's price function for them by name, wherever a worker runs."""

import math
import sys
import traceback
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from numbers import Real
from typing import Any

from airhaul.designs.pickles import pickle_with
from airhaul_workers.designs.model.routes import IndexedOffer, PriceError, Stops

MOST_OFFERS = 1_000  # for one route; a generator that never ends would hang the search
_PLAIN = (float, int)


@dataclass(frozen=True, slots=True)
class Offer:
    """One way to fly a route: the charge for a flight, and the aircraft that a flight ties up.

    Without a `speed` it flies at the aircraft's.
    """

    fixed_cost: float
    aircraft_used: float = 1
    speed: float | None = None


PriceFunction = Callable[[str, tuple[str, ...]], Iterable[Offer]]


class NamedPrices:
    """The user's price function as `IndexedPrices`: it puts the names in, and checks the answer.

    Workers import this module to unpickle it, so the module must stay quick to load.
    """

    def __init__(
        self,
        function: PriceFunction,
        speeds: Mapping[str, float],
        bases: Sequence[str],
        most: float,
    ) -> None:
        """`speeds` has each aircraft's, in order. `most` is the largest number of a case."""
        self._function: PriceFunction | None = function
        self._aircraft, self._bases, self._most = list(speeds.items()), bases, most
        self._packed = b""
        self._import_path: list[str] = []

    def __call__(self, aircraft: int, stops: Stops) -> list[IndexedOffer]:
        """Return the function's offers for a route. Raise PriceError if it fails or misanswers."""
        name, speed = self._aircraft[aircraft]
        calls = tuple([self._bases[stop] for stop in stops])
        function = self._function or self._unpack()
        try:
            answer: object = function(name, calls)
            offers = list(islice(answer, MOST_OFFERS + 1)) if isinstance(answer, Iterable) else []
        except (Exception, SystemExit) as error:
            fault = f"raised {describe(error)}"
        else:
            fault = next(filter(None, map(self._fault, offers)), "")
            if not (offers or isinstance(answer, Iterable)):
                fault = f"returned {_shown(answer)}. Return a list of offers, or [] for none"
            elif len(offers) > MOST_OFFERS:
                fault = f"made more than {MOST_OFFERS:,} offers"
        if fault:
            raise PriceError(f"for {name} on {' '.join(calls)}, the price function {fault}")
        return [
            (float(o.fixed_cost), float(o.aircraft_used), float(o.speed or speed)) for o in offers
        ]

    def pack(self) -> None:
        """Make ready to be sent to workers. Raises whatever pickling the function does."""
        self._packed = pickle_with(self._function, self._function)
        self._import_path = list(sys.path)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_function": None}

    def _unpack(self) -> PriceFunction:
        import cloudpickle

        sys.path += [folder for folder in self._import_path if folder not in sys.path]
        try:
            function: PriceFunction = cloudpickle.loads(self._packed)
        except Exception as error:
            raise PriceError(
                f"a worker could not load the price function: {type(error).__name__}: {error}. "
                "Install what it imports on every machine, or use --workers 0"
            ) from error
        self._function = function
        return function

    def _fault(self, offer: object) -> str:
        """Return a clause on what is wrong with an offer; empty if nothing is."""
        if not isinstance(offer, Offer):
            return f"offered {_shown(offer)}, which is not an airhaul.Offer"
        speed, most = 1.0 if offer.speed is None else offer.speed, self._most
        charge, used = offer.fixed_cost, offer.aircraft_used
        is_plain = type(charge) in _PLAIN and type(used) in _PLAIN and type(speed) in _PLAIN
        if is_plain and 0 <= charge <= most and 0 <= used <= most and 1.0 / most <= speed <= most:
            return ""  # a search asks for many thousands a second
        for name, value, least in (
            ("fixed_cost", offer.fixed_cost, 0.0),
            ("aircraft_used", offer.aircraft_used, 0.0),
            ("speed", speed, 1.0 / self._most),
        ):
            is_number = type(value) in _PLAIN or (
                isinstance(value, Real) and not isinstance(value, bool)
            )
            if not (is_number and least <= value <= self._most):
                is_endless = is_number and value == math.inf
                cure = "; to rule a route out, make no offer" if is_endless else ""
                span = f"{'above' if least else 'from'} 0, up to {self._most:g}"
                return f"offered a {name} of {_shown(value)}. Give a number {span}{cure}"
        return ""


def _shown(value: object) -> str:
    """Return a value of the user's as one short line, even if its own `repr` fails."""
    try:
        return " ".join(repr(value).split())[:80]
    except Exception:
        return f"<{type(value).__name__}>"


def describe(error: BaseException) -> str:
    """Return an exception of the user's code as text, with the line that raised it."""
    text = f"{type(error).__name__}: {error}" if str(error) else type(error).__name__
    frames = [f for f in traceback.extract_tb(error.__traceback__)[1:] if f.filename[0] != "<"]
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    return f"{text} ({own[-1].filename}, line {own[-1].lineno})" if own else text
