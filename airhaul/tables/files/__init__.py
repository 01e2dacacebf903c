"""From files of text and data frames to grids, and from rows to files."""
