"""The tooling round Numba: decorators, vector lanes, and the cache of machine code."""
