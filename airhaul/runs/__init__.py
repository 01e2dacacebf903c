"""Run folders and the searches that fill them."""
