"""The planner's report on a run: a page, a workbook, and the figures behind both."""
