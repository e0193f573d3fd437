"""The single integrals that make tables smallest.

All is done along one line through d and the invariants, modulo a prime. `spurious` removes the denominators
that are no singularity of any integral, on the maximal cuts. `powers` then chooses among the bases that are
left.
"""
