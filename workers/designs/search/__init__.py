"""Simulated annealing over networks."""
