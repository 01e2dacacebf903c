"""`verify`: checking a plan by plain arithmetic, with nothing from the solver."""
