"""Networks from demand: `generate` and `design`."""
