"""Integration-by-parts reduction of Feynman integrals.

The names in `__all__` are the public interface (docs/api.md); every submodule is private.
"""

from typing import TYPE_CHECKING

from ibpcut.errors import ComputationError, IbpcutError, InputError

if TYPE_CHECKING:
    from ibpcut.api import (
        AmplitudeTerm,
        Family,
        Integral,
        Process,
        Rule,
        Table,
        Term,
        amplitude,
        evaluator,
        load_topology,
        masters,
        read_table,
        reduce,
        to_sympy,
        write_table,
    )

__all__ = [
    "AmplitudeTerm",
    "ComputationError",
    "Family",
    "IbpcutError",
    "InputError",
    "Integral",
    "Process",
    "Rule",
    "Table",
    "Term",
    "amplitude",
    "evaluator",
    "load_topology",
    "masters",
    "read_table",
    "reduce",
    "to_sympy",
    "write_table",
]

if not TYPE_CHECKING:
    # On first use, so that the command line starts without the parts that it does not need.
    def __getattr__(name):
        if name not in __all__:
            raise AttributeError(f"module 'ibpcut' has no attribute {name!r}")
        from ibpcut import api

        return getattr(api, name)

    def __dir__():
        return __all__
