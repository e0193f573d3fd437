"""Sums of integrals as users write them: text in, a rational weight for each integral out."""
