"""From the columns of tables, in a file or a frame, to records in one set of units."""
