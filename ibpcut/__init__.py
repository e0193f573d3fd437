"""Integration-by-parts reduction of Feynman integrals."""
