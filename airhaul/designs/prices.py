"""The user's price function: loading it from a file, and sending it to workers."""

import importlib.util
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from airhaul.cases.model import Case
from airhaul.designs.offers import NamedPrices, PriceFunction, describe
from airhaul.designs.space import base_names
from airhaul.errors import InputError
from airhaul.runs.options import SearchOptions
from airhaul.tables.text import did_you_mean
from airhaul_workers.designs.model.routes import NEW, LoadedNetwork, PriceError
from airhaul_workers.designs.model.space import Space


def load_price(place: str | None) -> PriceFunction | None:
    """Return the function that `FILE:NAME` names. The file can import what lies beside it."""
    if place is None:
        return None
    file, _, name = place.rpartition(":")
    if not file or not name.isidentifier():
        raise InputError(f"--price is {place!r}. Give a file and a function, as in costs.py:price.")
    path = Path(file).absolute()
    if not path.is_file():
        raise InputError(f"--price: there is no file {file}. Give a file of Python code.")
    # Under its own name workers can import it too, which some decorators call for.
    module_name = f"{path.stem}_of_prices" if path.stem in sys.modules else path.stem
    spec = importlib.util.spec_from_file_location(module_name, path)
    if spec is None or spec.loader is None:
        raise InputError(f"--price: {file} is not Python code. Give a file that ends in .py.")
    module = sys.modules[module_name] = importlib.util.module_from_spec(spec)
    sys.path.append(str(path.parent))
    try:
        spec.loader.exec_module(module)
    except (Exception, SystemExit) as error:
        del sys.modules[module_name]
        raise InputError(f"--price: running {file} raised {describe(error)}.") from error
    functions = {key: value for key, value in vars(module).items() if callable(value)}
    if name not in functions:
        raise InputError(f"--price: {file} has no function {name}.{did_you_mean(name, functions)}")
    function: PriceFunction = functions[name]
    return function


def refuse_unfit_price(price: object) -> None:
    """Raise InputError unless `price` is a function or None."""
    if price is not None and not callable(price):
        raise InputError(f"price is {price!r:.80}. Give a function of an aircraft and its stops.")


def ready_for_workers(space: Space, options: SearchOptions) -> SearchOptions:
    """Pack the price function for workers, and return the options to search with.

    If it cannot be packed they have no workers, or InputError is raised if some were asked for.
    """
    if not isinstance(space.price, NamedPrices) or options.workers == 0:
        return options
    try:
        space.price.pack()
    except Exception as error:
        cause = f"The price function cannot be sent to workers ({type(error).__name__}: {error})."
        if options.workers is not None or options.address is not None:
            raise InputError(
                f"{cause} Open its files and connections within the function, or use --workers 0."
            ) from error
        options.note(f"{cause} The search runs in this process alone.")
        return replace(options, workers=0)
    return options


def note_changed_prices(
    case: Case, space: Space, best: LoadedNetwork | None, note: Callable[[str], None]
) -> None:
    """Warn if the price function no longer makes an offer that the best network took."""
    if space.price is None or best is None:
        return
    for route in best.routes:
        try:
            if route.given != NEW or route.offer in space.offers(route.stops, route.aircraft):
                continue
        except PriceError as error:
            raise InputError(f"The design cannot go on: {error}.") from None
        note(
            f"Warning: the price function no longer makes the offer that the design took for "
            f"{case.aircraft[route.aircraft].name} on {' '.join(base_names(case, route.stops))}. "
            "Routes found so far keep their old offers. To price all afresh, begin a new design."
        )
        return
