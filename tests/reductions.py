"""What the tests of the physics share: reducing a list of integrals, and reading the result."""

import re

import sympy

from ibpcut.algebra.expression import parse_rational
from ibpcut.algebra.rational import Ring


def listed(integrals):
    return "".join(f"{list(integral)}\n" for integral in integrals)


def integrals_in(text):
    return [tuple(map(int, indices.split(","))) for indices in re.findall(r"\w\[([-\d,]+)\]", text)]


def settings(values):
    return [word for name, value in values.items() for word in ("--set", f"{name}={value}")]


def rules_of(table, read=str):
    """{integral: {master: coefficient}} from a JSON table."""
    return {
        tuple(rule["integral"]): {tuple(term["master"]): read(term["coefficient"]) for term in rule["terms"]}
        for rule in table["rules"]
    }


def reduced(cli, topology, integrals, *options, read=str):
    result = cli("reduce", topology, "--targets", "-", "--format", "json", *options, stdin=listed(integrals))
    return rules_of(result.json, read)


def symbolic(text):
    return sympy.sympify(text, {name: sympy.Symbol(name) for name in re.findall(r"[A-Za-z]\w*", text)})


def modulo(point, prime):
    """A reader of coefficients as numbers."""
    ring = Ring(point)
    return lambda text: parse_rational(text, ring).modulo(point, prime)


def residue(terms, rules, prime):
    """What is left of a sum of (integral, number) once it is written in masters."""
    total = {}
    for integral, factor in terms:
        for master, coefficient in rules[tuple(integral)].items():
            total[master] = (total.get(master, 0) + factor * coefficient) % prime
    return {master: value for master, value in total.items() if value}
