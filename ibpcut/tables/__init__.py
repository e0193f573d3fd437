"""The reduction table and its formats."""
