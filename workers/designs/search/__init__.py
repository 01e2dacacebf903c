"""The moves of a design: editing circuits, and pricing them."""
