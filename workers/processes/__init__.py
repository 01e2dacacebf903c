"""What the operating system does for us: file locks, child processes and cores."""
