"""The reduction as a black box: solved once, and replayed at numerical points."""
