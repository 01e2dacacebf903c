"""A bound and plans for large cases, from sparse covering rows.

Its modules load on first use, since SciPy takes longer to import than a small case to solve.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
