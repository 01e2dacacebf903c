"""The primal-partitioning simplex method."""
