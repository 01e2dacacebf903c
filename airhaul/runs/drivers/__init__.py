"""Running a state machine under limits and signals, and saving it."""
