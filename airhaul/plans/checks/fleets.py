"""The former name of `unmet_limits`."""

from airhaul.rules.registry import unmet_limits

describe_overdraft = unmet_limits
