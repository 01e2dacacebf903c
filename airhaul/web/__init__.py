"""The workbench: a page on the cases and runs in one folder. Its routes are not public."""
