"""The checker of certificates. It takes a case's records, and nothing from the solver.

Read it in the order `model`, `reading`, `ways`, `rows`, `tree`. `docs/proofs.md` proves each step.
"""
