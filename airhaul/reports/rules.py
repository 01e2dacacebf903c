"""The rules' tables, for the command line's copy of the short report."""

from airhaul.display.table import ReportTable
from airhaul.reports.loads import Loads


def rule_tables(loads: Loads) -> dict[str, ReportTable]:
    return {key: section.table for key, section in loads.sections.items()}
