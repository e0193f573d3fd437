"""Sums of integrals: reading them, and rewriting them in masters."""
