"""Tables that ibpcut did not compute, and readers of each format that share no code with it."""

import json
import re
from fractions import Fraction

import sympy

BUBBLE_S, BUBBLE_T, BOX = [1, 0, 1, 0], [0, 1, 0, 1], [1, 1, 1, 1]


def rule(integral, *terms):
    return {"integral": integral, "terms": [{"master": m, "coefficient": c} for m, c in terms]}


def box_table(**changes):
    """The massless box of topologies/box.yaml, with the textbook rules for triangles and a raised line."""
    table = {
        "format": "ibpcut-table",
        "version": 1,
        "family": "box",
        "topology": {"name": "box", "loop_momenta": ["l"]},
        "variables": ["d", "s", "t"],
        "fixed": {},
        "symmetries": True,
        "cut": None,
        "masters": [BUBBLE_S, BUBBLE_T, BOX],
        "rules": [
            rule([1, 0, 0, 0]),
            rule(BUBBLE_S, (BUBBLE_S, "1")),
            rule([1, -1, 1, 0], (BUBBLE_S, "-s/2")),
            rule([1, 1, 1, 0], (BUBBLE_S, "-2*(d-3)/(s*(d-4))")),
            rule([0, 1, 1, 1], (BUBBLE_T, "-2*(d-3)/(t*(d-4))")),
            rule(BOX, (BOX, "1")),
            rule([2, 1, 1, 1], (BUBBLE_T, "4*(d^2-8*d+15)/(s*t^2*(d-6))"), (BOX, "-(d-5)/s")),
        ],
    }
    return table | changes


def saved(path, table):
    path.write_text(json.dumps(table))
    return path


def as_sympy(text):
    """For the tests' own texts only: sympify evaluates Python."""
    names = {name: sympy.Symbol(name) for name in re.findall(r"[A-Za-z_]\w*", text)}
    return sympy.sympify(text.replace("^", "**"), locals=names)


def value_at(text, point):
    """Exact, and unlike Python's own parser not limited in the length of a sum."""
    tokens = iter([*re.findall(r"\w+|\S", text), ""])
    token = next(tokens)

    def take():
        nonlocal token
        taken, token = token, next(tokens, "")
        return taken

    def factor():
        word = take()
        if word in "+-":
            return factor() * int(word + "1")
        value = total() if word == "(" else Fraction(int(word) if word.isdigit() else point[word])
        assert word != "(" or take() == ")"
        return value ** int(take() and factor()) if token == "^" else value

    def product():
        value = factor()
        while token in ("*", "/"):
            value = value * factor() if take() == "*" else value / factor()
        return value

    def total():
        value = product()
        while token in ("+", "-"):
            value += product()
        return value

    value = total()
    assert token == ""
    return value


def indices(text):
    return tuple(map(int, text.split(",")))


def read_json(text):
    return {
        tuple(entry["integral"]): {tuple(term["master"]): term["coefficient"] for term in entry["terms"]}
        for entry in json.loads(text)["rules"]
    }


def read_text(text):
    rules = {}
    for line in text.splitlines():
        integral, right = re.fullmatch(r"\w+\[(.*?)\] -> (.*)", line).groups()
        terms = (
            [] if right == "0" else [re.fullmatch(r"\((.*)\)\*\w+\[(.*)\]", t) for t in right.split(" + ")]
        )
        rules[indices(integral)] = {indices(term[2]): term[1] for term in terms}
    return rules


def read_mathematica(text):
    """Also reads what Kira's kira2math writes."""
    body = re.fullmatch(r"\{\n(.*)\}\n", text, re.DOTALL)[1]
    rules = {}
    for entry in body.split("\n,\n") if body else []:
        left, *lines = entry.splitlines()
        terms = [re.fullmatch(r" \+ \w+\[(.*)\]\*\((.*)\)", x) for x in lines if x not in (" + 0", "0")]
        rules[indices(re.fullmatch(r"\w+\[(.*)\] -> ", left)[1])] = {indices(t[1]): t[2] for t in terms}
    return rules


def read_form(text):
    """Also reads what Kira's kira2form writes."""
    rules = {}
    for entry in text.split(";")[:-1]:
        left, *lines = entry.strip().splitlines()
        pattern = r" \+ \w+\((.*?)\)\*\(num\(([^/]*)\)\*den\(([^/]*)\)\)"
        terms = [re.fullmatch(pattern, line) for line in lines if line != " + 0"]
        integral = indices(re.fullmatch(r"id \w+\((.*)\) = ", left)[1])
        rules[integral] = {indices(term[1]): f"({term[2]})/({term[3]})" for term in terms}
    return rules


def read_fire(text):
    """Also reads what FIRE writes."""
    relations, numbering = json.loads(text.replace("{", "[").replace("}", "]"))
    integral = {number: tuple(powers) for number, (_, powers) in numbering}
    assert len(integral) == len(numbering) == len(set(integral.values()))
    return {integral[left]: {integral[master]: c for master, c in right} for left, right in relations}


READERS = {
    "text": read_text,
    "json": read_json,
    "mathematica": read_mathematica,
    "form": read_form,
    "fire": read_fire,
}


def numbers(rules, point):
    """Without the masters' rules for themselves, which some formats have and some leave out."""
    values = {i: {m: value_at(c, point) for m, c in terms.items()} for i, terms in rules.items()}
    return {integral: terms for integral, terms in values.items() if terms != {integral: 1}}
