"""The method of multipliers, which gives a hard flow LP a start near its optimum."""
