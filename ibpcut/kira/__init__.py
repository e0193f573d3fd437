"""Kira's job folders."""
