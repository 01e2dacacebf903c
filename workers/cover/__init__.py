"""A bound and plans for cases that outgrow dense tables, from sparse covering rows."""
