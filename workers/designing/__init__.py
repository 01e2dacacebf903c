"""Improving a network by changing its routes."""
