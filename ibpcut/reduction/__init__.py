"""From a request to a checked table: a job for each cut, merging, and the final check."""
