"""The first networks of a design, and the paper's route generator."""
