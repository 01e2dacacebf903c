"""Cases: their parts, their checks and their files."""
