"""Plans: making, storing and checking them."""
