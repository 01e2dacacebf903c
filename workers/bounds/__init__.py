"""The four bounds, and the race that chooses among them."""
