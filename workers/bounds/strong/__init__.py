"""The strong relaxation, solved by a first-order method."""
