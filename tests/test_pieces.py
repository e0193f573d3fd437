"""Sampling by partial fractions in one of the invariants.

The judges start from the exact function: FLINT for the single fraction, and for the partial fractions the
rewriting of that text, which divides its expanded numerator.
"""

import json
from random import Random

import pytest
from running import LoopbackCluster

from ibpcut import kernel
from ibpcut.algebra.expression import parse_rational
from ibpcut.algebra.primes import random_point, random_prime
from ibpcut.algebra.rational import Ring
from ibpcut.algebra.reconstruction import polynomials, splitting
from ibpcut.algebra.reconstruction.batches import Interpolation
from ibpcut.algebra.reconstruction.resources import Checkpoints, Workers
from ibpcut.algebra.reconstruction.texts import Spool, Texts
from ibpcut.algebra.reconstruction.variables import Variables
from ibpcut.tables.rewriting import Rewriter
from ibpcut.threads import Threads

OUTER = ("x", "y", "z", "w")
# The names of the result, and what each variable stands for.
COORDINATES = {
    "plain": (("a", "b", "c", "e"), ("a", "b", "c", "e")),
    "ratios": (("a", "b", "m", "c", "e"), ("a/m", "b/m", "c/m", "e/m")),
    "a square": (("m", "a", "b", "c", "e"), ("a/m^2", "b/m^2", "c/m^2", "e/m^2")),
}


def variables_for(kind, count):
    names, meanings = COORDINATES[kind]
    names = ("d", *(name for name in names if count == 4 or name != "e"))
    ratios = [parse_rational(text, Ring(names)) for text in ("d", *meanings[:count])]
    pairs = [zip(each.numerator.monomial(0), each.denominator.monomial(0), strict=True) for each in ratios]
    return Variables(names, tuple(tuple(int(a - b) for a, b in pair) for pair in pairs), True)


def exact(text, kind, variables, apart):
    for name, meaning in zip(OUTER, COORDINATES[kind][1], strict=True):
        text = text.replace(name, f"({meaning})")
    whole = str(parse_rational(text, Ring(variables.names)))
    return Rewriter(variables.names, apart=True)(whole) if apart else whole


def reconstructed(texts, variables, apart):
    rng, names = Random(0), ("d", *OUTER[: len(variables) - 1])
    prime = random_prime(rng)
    recorder = kernel.Recorder(prime, random_point(rng, len(names), prime), True)
    functions = [
        (node, (0,) * len(variables.names)) for node in recorder.parse(texts, names, recorder.variables)
    ]
    found, _ = polynomials.clear_denominators(recorder, functions, variables, [], rng, 50, apart, 2)
    with Threads(2) as pool:
        results = Texts(Spool(), len(texts))
        run = Interpolation(found, "test", 50, Workers(pool), Checkpoints(), results, apart)
        run.run(lambda *_: None, lambda _: None)
    return [results[k].decode() for k in range(len(texts))], found, run.effort


@pytest.fixture
def forced(monkeypatch):
    """`forced(axis)` makes all polynomials take pieces, whatever that costs. The list gets their accounts."""
    accounts, find = [], kernel.find_pieces

    def free_of_cost(*given):
        found, probes = find(*given)
        accounts.extend(found)
        return [(data, 1, *sizes) for data, _, *sizes in found], probes

    def force(axis):
        monkeypatch.setattr(polynomials, "worth_piecing", lambda wholes, _: (axis, list(wholes.each)))
        monkeypatch.setattr(kernel, "find_pieces", free_of_cost)
        monkeypatch.setattr(splitting, "LEAST_GAIN", 0)
        monkeypatch.setattr(splitting, "COST_OF_PART", 0)
        return accounts

    return force


def random_sums(rng, names, others, digits):
    def linear():
        some = rng.sample([*names, "1"], rng.randint(2, 3))
        return "(" + "+".join(f"{rng.choice([1, 1, -1, -1, 2, -3])}*{name}" for name in some) + ")"

    def polynomial():
        terms = [
            "*".join([str(rng.randint(1, 10**digits)), *rng.choices(["d", *names], k=rng.randint(0, 3))])
            for _ in range(rng.randint(1, 4))
        ]
        return "(" + "-".join(terms) + ")"

    letters = [*names, *(linear() for _ in range(4)), *others]

    def fraction():
        below = rng.sample(letters, rng.randint(0, 3)) + rng.sample(
            ["d", "(d-3)", "(2*d-7)"], rng.randint(0, 2)
        )
        return polynomial() + "".join(f"/{letter}^{rng.randint(1, 3)}" for letter in below)

    def function():
        common = rng.choice(
            ["1", "(d-5)*(3*d-10)^2", "1/(d-4)", f"{rng.choice(names)}^2", f"1/{rng.choice(letters)}"]
        )
        return f"{common}*({'+'.join(fraction() for _ in range(rng.randint(1, 4)))})"

    return [function() for _ in range(5)]


@pytest.mark.parametrize("apart", [False, True])
@pytest.mark.parametrize("kind", COORDINATES)
@pytest.mark.parametrize("seed", range(12))
def test_random_sums_of_fractions(forced, seed, kind, apart):
    rng, count = Random(f"{seed} {kind}"), 3 + seed % 2
    others = [[], [], ["(x*y-z)"], ["(d*x-2)"]][seed // 2 % 4]
    texts = random_sums(rng, OUTER[:count], others, 25 if seed % 3 == 0 else 2)
    accounts, variables = forced(rng.randrange(count)), variables_for(kind, count)
    assert reconstructed(texts, variables, apart)[0] == [
        exact(text, kind, variables, apart) for text in texts
    ]
    assert len(accounts) == len(texts)


@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize(
    "text",
    [
        "d*x*y*z",
        "1/(x*y*z*(x+y)*(x+y+z)*(x+1)*(y+1))",
        "x^3*y^2*z^4/((x+y)^2*(y+z)*(z+1))/(d-3)",
        "1/((x+y+1)*(x+y+2)^2*(x+y-z))",
        "(1/(x-y)^3+1/(x-z)^3)/((d-3)*(d-4))",
        "1/(d-3)^3/(x+y)+1/(d-3)/(x+z)",
    ],
)
def test_corners(forced, text, axis):
    """Monomials, poles that never meet or all meet, powers outside the pieces, and vanishing parts."""
    forced(axis)
    for kind in "plain", "ratios":
        variables = variables_for(kind, 3)
        assert reconstructed([text], variables, True)[0] == [exact(text, kind, variables, True)]


def test_no_numerator_over_all_letters_is_formed():
    """It would have 27405 monomials."""
    letters = [*OUTER, "(x+y)", "(x-z)", "(y+w-1)", "(z-w)", "(x+w+1)", "(y-z+1)"]
    pairs = zip(letters, letters[1:] + letters[:1], strict=True)
    text = "+".join(f"(d+{k})/(d-3)/{a}^3/{b}^{1 + k % 3}" for k, (a, b) in enumerate(pairs))
    variables = variables_for("ratios", 4)
    texts, found, effort = reconstructed([text], variables, True)
    assert texts == [exact(text, "ratios", variables, True)]
    assert effort.probes < 1000 and found.unknowns[0].split.residues < 1000


@pytest.mark.parametrize("form", [[], ["--apart"]])
def test_a_table_has_the_same_bytes_with_fewer_probes_wherever_it_is_made(
    cli, topologies, monkeypatch, tmp_path, form
):
    request = ("reduce", topologies / "pentabox.yaml", "--rank", 3, "--top-only", "--cut", "3,7,8", *form)

    def run(*options):
        table = cli(*request, "--stats", tmp_path / "stats.json", *options).stdout
        return table, json.loads((tmp_path / "stats.json").read_text())["cuts"]["3,7,8"]["probes"]

    table, probes = run("--workdir", tmp_path / "work")
    with LoopbackCluster(tmp_path) as cluster:
        cluster.add_workers()
        there, their_probes = run("--scheduler", cluster.address)
    monkeypatch.setattr(polynomials, "worth_piecing", lambda *_: (0, []))
    whole, more = run()
    assert whole == table == there and more > 1.1 * max(probes, their_probes)
