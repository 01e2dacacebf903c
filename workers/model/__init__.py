"""The problem as indices and arrays, its loading, and the messages about it."""
