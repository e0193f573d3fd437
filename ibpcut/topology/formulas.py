"""Reads the formulas of a topology file: momentum conservation, rules and propagators."""

from ibpcut.algebra.expression import evaluate, suggestion
from ibpcut.algebra.tokens import quote
from ibpcut.family.definition import Formula, KinematicRule, as_formula, located
from ibpcut.family.momenta import Form, MomentumAlgebra, is_vector
from ibpcut.files.yaml_nodes import Node
from ibpcut.limits import MAX_RULES
from ibpcut.topology.fields import known_section, name_of, pair_of, pairs_of, refuse_repeat, text_of


def read_form(node: Node, what: str, algebra: MomentumAlgebra) -> Form:
    text = text_of(node, what)
    with located(node.place, f"{what} {quote(text)}"):
        return evaluate(text, algebra)


def read_conservation(node: Node, loops: int, algebra: MomentumAlgebra) -> tuple[tuple[str, Formula], ...]:
    """Each entry is substituted into the earlier and the later ones."""
    externals = algebra.momenta[loops:]
    solved: dict[int, Form] = {}
    keys: dict[int, Node] = {}
    for key, value in pairs_of(node, "momentum_conservation"):
        name = name_of(key, "an external momentum")
        if name not in externals:
            key.fail(
                f"momentum_conservation replaces '{name}', which is not declared as an external momentum\n"
                f"{suggestion(name, externals)}Add it to external_momenta."
            )
        i = algebra.momenta.index(name)
        if i in keys:
            refuse_repeat(key, keys[i])
        form = read_form(value, f"the value of {name}", algebra)
        if any(len(term) != 1 or term[0] < loops for term in form):
            value.fail(
                f"the value of {name} is not a linear combination of external momenta\n"
                "Write it like 'p4: -p1-p2-p3'."
            )
        with located(value.place):
            form = algebra.substitute(form, solved)
            if (i,) in form:
                value.fail(f"{name} is defined through itself\nWrite it in terms of the other momenta.")
            solved = {j: algebra.substitute(other, {i: form}) for j, other in solved.items()}
        solved[i], keys[i] = form, key
    return tuple((algebra.momenta[i], as_formula(solved[i], keys[i].place, algebra)) for i in sorted(solved))


def read_rules(node: Node, loops: int, algebra: MomentumAlgebra) -> tuple[KinematicRule, ...]:
    pairs = pairs_of(node, "kinematics.rules")
    if len(pairs) > MAX_RULES:
        node.fail(f"more rules than the limit of {MAX_RULES}\nRemove the redundant ones.")
    keys: dict[str, Node] = {}
    rules = []
    for key, value in pairs:
        text = text_of(key, "the left side of a rule")
        if (spelling := "".join(text.split())) in keys:
            refuse_repeat(key, keys[spelling])
        keys[spelling] = key
        left = read_form(key, "the rule for", algebra)
        if value.text == "":
            key.fail(f"the rule for {quote(text)} has no value\nWrite 0 if it vanishes.")
        right = read_form(value, "the rule's value", algebra)
        if is_vector(left) or is_vector(right) or not any(left):
            key.fail(
                f"the rule for {quote(text)} is not quadratic in the external momenta\n"
                "Write rules like '(p1+p2)^2: s'. A relation between momenta goes in momentum_conservation, "
                "and an invariant is fixed with --set."
            )
        if inner := [term[0] for term in (*left, *right) if term and term[0] < loops]:
            key.fail(
                f"the rule for {quote(text)} holds the loop momentum {algebra.momenta[inner[0]]}\n"
                "Rules fix products of external momenta only."
            )
        with located(key.place):
            products = algebra.add(left, algebra.negate(right))
        constant = products.pop((), algebra.scalars.ring.zero)
        rules.append(KinematicRule(as_formula(products, key.place, algebra), -constant))
    return tuple(rule for rule in dict.fromkeys(rules) if rule.products.form or rule.value)


def read_product(node: Node, algebra: MomentumAlgebra) -> Form:
    a, b = (read_form(n, "the momentum", algebra) for n in pair_of(node, "a scalar product", "[p1, p2]"))
    with located(node.place):
        return algebra.multiply(a, b)


def read_kira_line(node: Node, algebra: MomentumAlgebra) -> Form:
    """[q, m] is q^2 - m for a momentum q and q - m for a scalar; {bilinear: [[a, b], m]} is a.b - m."""
    if node.pairs:
        node = known_section(node, "a propagator", ("bilinear",), {})["bilinear"]
        first, second = pair_of(node, "a bilinear propagator", "[[l, v], 0]")
        form = read_product(first, algebra)
    else:
        first, second = pair_of(node, "a propagator", '["l+p", m2]')
        form = read_form(first, "the propagator", algebra)
    mass = read_form(second, "the squared mass", algebra)
    with located(node.place):
        return algebra.add(algebra.power(form, 2) if is_vector(form) else form, algebra.negate(mass))


def read_line(node: Node, what: str, loops: int, algebra: MomentumAlgebra) -> Formula:
    is_kiras = len(node.items or ()) == 2 or any(key.text == "bilinear" for key, _ in node.pairs or ())
    if node.items and is_kiras:
        _check_mass(node.items[1], loops, algebra)
    form = read_kira_line(node, algebra) if is_kiras else read_form(node, what, algebra)
    line = as_formula(form, node.place, algebra)
    shown = f"{what} {quote(node.text or line.text)}"
    if is_vector(form):
        node.fail(
            f"{shown} is a momentum, not quadratic or linear in scalar products\n"
            "Write the inverse propagator in full, such as (l+p)^2-m2 or 2*l*v, or a pair [l+p, m2]."
        )
    if not any(term and term[0] < loops for term in form):
        node.fail(
            f"{shown} holds no loop momentum, so it is not quadratic or linear in them\n"
            "Leave it out: it is a factor in front of the integral."
        )
    return line


def _check_mass(node: Node, loops: int, algebra: MomentumAlgebra) -> None:
    """Two lines in one pair of brackets must not pass for their difference."""
    if any(term and term[0] < loops for term in read_form(node, "the squared mass", algebra)):
        node.fail(
            f"the squared mass {quote(node.text or '')} holds a loop momentum\n"
            "A pair is a momentum and its squared mass, like [l+p, m2]. Give each line an entry of its own."
        )
