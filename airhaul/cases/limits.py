"""How large a case may be. The limits on files are in `airhaul.tables.limits`."""

MAX_ROWS = {
    "bases": 5_000,
    "aircraft": 100_000,  # a .dow file has one for each route
    "routes": 100_000,
    "demand": 2_000_000,
    "distances": 2_000_000,
    "arcs": 2_000_000,
    "limits": 10_000,
    "scenarios": 10_000,
    "whatifs": 10_000,
}
MAX_LEGS = 1_000_000
MAX_SCENARIO_DEMANDS = 5_000_000  # scenarios x the demands that any of them has
MAX_NAME = 200  # characters
MAX_NUMBER = 1e18  # so that products and sums of a case's numbers stay far from overflow
