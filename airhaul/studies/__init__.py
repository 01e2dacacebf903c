"""Studies: one run for each row of a comparison, searched side by side."""
