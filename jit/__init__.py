"""The tooling round Numba: decorators, lanes, the cache, and kernels as plain Python."""
