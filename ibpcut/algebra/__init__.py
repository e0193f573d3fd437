"""Expressions, rational functions and their reconstruction; no physics."""
