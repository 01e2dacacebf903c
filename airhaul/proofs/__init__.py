"""Certificates: writing one for a run, and checking one beside a plan."""
