"""The independent check of a table."""
