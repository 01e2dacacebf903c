"""Ways to find plans. They offer incumbents, and can never close a candidate."""
