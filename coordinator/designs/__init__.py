"""The state machine of a design."""
