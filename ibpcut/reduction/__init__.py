"""Masters, cuts, solving a cut, and what is done with tables."""
