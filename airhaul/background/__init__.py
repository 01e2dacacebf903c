"""Searches in processes of their own, and the handle on a run."""
