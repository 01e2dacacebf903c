"""Branch-and-cut over routes."""
