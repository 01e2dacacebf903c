"""How figures are shown to the planner: beside their units, and in the report's tables."""
