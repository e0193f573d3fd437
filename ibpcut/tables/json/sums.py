"""The definitions of sums of integrals in JSON: {name: {"terms": [{"integral", "coefficient"}, ...]}}."""

from collections.abc import Callable, Sequence
from typing import Any

from ibpcut.algebra.expression import ExpressionError, parse_rational
from ibpcut.algebra.rational import Ring
from ibpcut.family.integrals import Label
from ibpcut.family.labels import NamedSum


def read_sums(
    value: Any, variables: Sequence[str], integral: Callable[[Any], Label]
) -> dict[Label, NamedSum]:
    """ValueError if they are malformed. Their coefficients are in d, whatever those of the rules are in."""
    ring = Ring(["d", *(name for name in variables if name not in ("d", "eps"))])
    sums: dict[Label, NamedSum] = {}
    try:
        for name, entry in value.items():
            if not (name.isascii() and name.isidentifier() and entry["terms"]):
                raise TypeError
            weights = {
                integral(term["integral"]): parse_rational(term["coefficient"], ring)
                for term in entry["terms"]
            }
            sums[name,] = NamedSum.of(
                name, weights, [parse_rational(text, ring) for text in entry.get("sqrt", ())]
            )
    except ExpressionError as error:
        raise ValueError(str(error).partition("\n")[0]) from None
    except (AttributeError, KeyError, TypeError):
        raise ValueError('each name needs "terms", with an "integral" and a "coefficient"') from None
    return sums
