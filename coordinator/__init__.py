"""The books of a search: candidates, incumbent, cuts, snapshots and dispatch."""
