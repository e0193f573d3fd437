"""The native kernel. It knows lattices, sparse matrices and polynomials, and no physics."""

from collections.abc import Sequence

from ibpcut.kernel._native import (
    SYMBOLIC_OFFSET,
    Batch,
    Faces,
    Fingerprints,
    Grid,
    Identities,
    Irreducible,
    Momenta,
    Points,
    Program,
    RationalSlices,
    Recorder,
    Reshape,
    Rewriting,
    Sampler,
    System,
    Syzygies,
    TooLarge,
    Transplant,
    Unlucky,
    count_points,
    evaluate_all,
    find_pieces,
    find_terms,
    in_epsilon,
    instruction_set,
    instruction_sets,
    leave_after_signal,
    plain_names,
    prefactors_of,
    read_rules,
    split_at_poles,
    survey_rules,
    tidy_after_signal,
    times_products,
)

__all__ = [
    "ONE",
    "REPLAY_BITS",
    "SYMBOLIC_OFFSET",
    "Batch",
    "Faces",
    "Fingerprints",
    "Grid",
    "Identities",
    "Irreducible",
    "Momenta",
    "Points",
    "Program",
    "RationalSlices",
    "Recorder",
    "Reshape",
    "Rewriting",
    "Sampler",
    "System",
    "Syzygies",
    "TooLarge",
    "Transplant",
    "Unlucky",
    "count_points",
    "evaluate",
    "evaluate_all",
    "find_pieces",
    "find_terms",
    "in_epsilon",
    "instruction_set",
    "instruction_sets",
    "leave_after_signal",
    "plain_names",
    "prefactors_of",
    "read_rules",
    "split_at_poles",
    "survey_rules",
    "tidy_after_signal",
    "times_products",
]

ONE = 1
"""The node of every Recorder that stands for 1; node 0 stands for 0."""

REPLAY_BITS = 50
"""The size of the primes that a Program runs with."""


def evaluate(text: str | bytes, names: Sequence[str], values: Sequence[int], prime: int) -> int:
    """A coefficient modulo a prime below 2^63. ValueError if malformed, ZeroDivisionError on a pole."""
    return evaluate_all([text], names, values, prime)[0]
