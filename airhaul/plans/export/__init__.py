"""`export`: the selector as a MIP for other solvers."""
