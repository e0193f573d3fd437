"""The commands, progress display and exit codes; no algorithm."""
