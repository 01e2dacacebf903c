"""Minimum-cost multicommodity flow by primal partitioning: arrays in, arrays out."""
