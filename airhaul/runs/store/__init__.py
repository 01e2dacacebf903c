"""A run folder: its snapshot, its lock and its mailbox."""
