"""Which routes to fly, and the proof that no cheaper choice exists.

The public names are those in `__init__.pyi`. Each is imported on first use, for a quick start.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
