"""The routes that a design may use, and the messages about them."""
