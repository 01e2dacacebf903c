"""Simulated annealing over networks: the local search of both the selector and a design."""
