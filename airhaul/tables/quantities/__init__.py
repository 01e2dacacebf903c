"""Numbers, durations and units as people write them."""
