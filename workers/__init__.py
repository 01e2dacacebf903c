"""Solving candidates, in this process or on Ray."""
