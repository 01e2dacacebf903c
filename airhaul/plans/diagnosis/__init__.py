"""Why demand cannot be carried."""
