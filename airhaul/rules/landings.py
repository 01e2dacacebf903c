"""Landings: each costs its base's `landing_cost`.

That is part of a route's charge, which `Case.fixed_cost` gives to the solver, to `verify` and to
the report alike. So the rule has only its column.
"""

from airhaul.rules.common.columns import RuleColumn
from airhaul.rules.common.rule import Rule
from airhaul.tables.quantities.units import MONEY


class Landings(Rule):
    columns = (RuleColumn("bases", "landing_cost", MONEY, "landing"),)
