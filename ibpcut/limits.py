"""Every limit on what ibpcut reads. docs/limits.md lists them for users."""

from typing import NamedTuple

# The kernel packs an integral into 32 signed bytes, and seeds need room above the targets.
MAX_LINES = 32
MAX_INDEX = 60
MAX_RANK = 60
MAX_DOTS = 60
MAX_SYMBOLIC = 45  # the sum of the indices' sizes, in a family with symbolic powers
# The sectors below a top sector are enumerated, and there are 2^n of them.
MAX_SECTOR_LINES = 20
MAX_INTEGRALS = 20_000_000

# Sizes of files, in bytes after decompression.
MAX_TOPOLOGY_BYTES = 1 << 20
MAX_KIRA_BYTES = 1 << 20
MAX_LIST_BYTES = 1 << 30
MAX_FILE_BYTES = 1 << 34
MAX_POINT_LINE = 1 << 20

MAX_YAML_DEPTH = 20
MAX_YAML_ALIASES = 1000
MAX_YAML_NODES = 50_000  # with aliases expanded

MAX_FAMILIES = 1500
MAX_MOMENTA = 32
MAX_INVARIANTS = 32
MAX_RULES = 1000
MAX_TOP_SECTORS = 1000
MAX_NAME_LENGTH = 100

MAX_SERIES_ORDER = 100
MAX_NESTING = 100
MAX_EXPONENT = 1000
MAX_DIGITS = 100_000


class Expansion(NamedTuple):
    """How large a polynomial may become while an expression is multiplied out."""

    degree: int
    terms: int
    bits: int  # of one coefficient
    work: float = float("inf")  # terms, summed over all the steps


TOPOLOGY_EXPANSION = Expansion(degree=100, terms=30_000, bits=8192, work=3_000_000)
COEFFICIENT_EXPANSION = Expansion(degree=2000, terms=5_000_000, bits=1 << 20)
MAX_PRODUCTS = 20_000_000  # of terms, when two sums in an amplitude are multiplied
MAX_SYMBOLS = 1000  # in the denominators of what `apply` reads
MAX_POLYNOMIAL_BYTES = 1 << 28
