"""The values that --set gives to d and the invariants."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from ibpcut.algebra.expression import ExpressionError, parse_number, suggestion
from ibpcut.algebra.tokens import plain_characters, quote
from ibpcut.errors import InputError
from ibpcut.limits import TOPOLOGY_EXPANSION


def parse_settings(settings: Iterable[str]) -> dict[str, str]:
    """["s=1", "t=0.5"] as {"s": "1", "t": "1/2"}."""
    values: dict[str, str] = {}
    for setting in settings:
        name, equals, text = (part.strip() for part in plain_characters(setting).partition("="))
        if not (name and equals and text) or "=" in text:
            raise InputError(
                f"--set {quote(setting)}: not of the form NAME=VALUE\n"
                "Give one --set for each name, like --set s=1 --set t=-3/2."
            )
        value = str(_value(name, text))
        if values.setdefault(name, value) != value:
            raise InputError(f"--set: {quote(name)} is set to both {values[name]} and {value}\nKeep one.")
    return values


def fixed_values(fixed: Mapping[str, str], names: Sequence[str], source: str) -> dict[str, Fraction]:
    """The values in the order of `names`, which are all that may be set."""
    for name in fixed:
        if name not in names:
            hint = "Set d = 4 - 2*eps instead. " if name == "eps" else suggestion(name, names)
            raise InputError(
                f"{source}: --set on the unknown name {quote(name)}\n"
                f"{hint}This family's variables are {', '.join(names)}."
            )
    return {name: _value(name, str(fixed[name])) for name in names if name in fixed}


def _value(name: str, text: str) -> Fraction:
    try:
        return parse_number(text, TOPOLOGY_EXPANSION)
    except ExpressionError as error:
        cause = str(error).partition("\n")[0]
        raise InputError(
            f"--set {quote(f'{name}={text}')}: the value is not a rational number: {cause}\n"
            "Write it like 3, -7/2 or 0.25. To relate invariants, change the rules in the topology file."
        ) from None
