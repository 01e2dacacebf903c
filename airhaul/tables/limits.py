"""How large a file may be. Each limit is tested before memory is spent on what it counts."""

MEGABYTE = 1_000_000

MAX_FILE_BYTES = 100 * MEGABYTE
MAX_PLAN_BYTES = 1000 * MEGABYTE
MAX_UNPACKED_BYTES = 300 * MEGABYTE  # all parts of a workbook, which is a zip archive
MAX_LINES = 4_000_000  # of one table, blank ones included
MAX_CELLS = 25_000_000  # of one table, blank ones included

# Title rows, a header, totals and the like, which a table may have beyond its limit of records.
SPARE_ROWS = 100
