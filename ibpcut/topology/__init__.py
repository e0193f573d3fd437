"""Topology files and lists of integrals: text in, Family out."""
