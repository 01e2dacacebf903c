"""Branch-and-cut over routes: the route LP and its cuts."""
