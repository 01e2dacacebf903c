"""Pickling a price function for another process."""

import sys
from contextlib import ExitStack


def pickle_with(price: object, value: object) -> bytes:
    """Return a pickle of `value`, which holds or is `price`. Raises whatever pickling does.

    The function's own module goes by value, so that the other process needs neither that file nor
    what it has read.
    """
    import cloudpickle  # only a search in several processes pays for it

    inner = getattr(price, "func", price)  # of a functools.partial
    module = sys.modules.get(getattr(inner, "__module__", None) or "")
    with ExitStack() as stack:
        if module and module.__name__ not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        return bytes(cloudpickle.dumps(value))
