"""Making new routes: the generator LP, and a local search over whole networks."""
