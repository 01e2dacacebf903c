"""Where tasks run: this process, local Ray or a cluster."""
