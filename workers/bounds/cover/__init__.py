"""The bound for cases that outgrow dense tables, from sparse covering rows."""
