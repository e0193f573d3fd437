"""From a recorded computation to the exact text of its results, which are rational functions.

The denominators come from one line through the space of variables, and the numerators' degrees from a few
more. Only polynomials are then left to interpolate, modulo as many primes as their coefficients need.
"""
