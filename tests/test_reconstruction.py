"""Rational functions come back from their values, in the very text that FLINT's arithmetic gives."""

from random import Random

import pytest

from ibpcut import kernel
from ibpcut.algebra.expression import parse_rational
from ibpcut.algebra.primes import random_point, random_prime
from ibpcut.algebra.rational import Ring
from ibpcut.algebra.reconstruction import batches, splitting, terms
from ibpcut.algebra.reconstruction.direct import reconstruct
from ibpcut.algebra.reconstruction.variables import Variables
from ibpcut.kernel import Recorder

NAMES = ("d", "s", "t", "m", "u", "x", "y", "z")


@pytest.fixture(params=kernel.instruction_sets(), autouse=True)
def instructions(request, monkeypatch):
    monkeypatch.setenv("IBPCUT_INSTRUCTIONS", request.param)


def random_polynomial(rng, names, degree, digits):
    def term():
        powers = [rng.choice(names) for _ in range(rng.randint(0, degree))] if names else []
        return "*".join([str(rng.choice([-1, 1]) * rng.randint(1, 10**digits)), *powers])

    return "(" + "+".join(term() for _ in range(rng.randint(1, 3 * degree))) + ")"


def random_functions(rng, names, digits, count=12):
    """They share their denominators' factors, as a table's coefficients do."""
    factors = [random_polynomial(rng, names, rng.randint(1, 2), min(digits, 8)) for _ in range(4)]
    factors = [factor for factor in factors if parse_rational(factor, Ring(names))]
    factors += [f"(3*{name}-10)" for name in names[:2]] + list(names)
    return [
        f"{random_polynomial(rng, names, rng.randint(1, 6), digits)}*{rng.choice(factors)}"
        + f"/{rng.randint(1, 10**digits)}"
        + "".join(f"/{factor}^{rng.randint(1, 3)}" for factor in rng.sample(factors, rng.randint(0, 3)))
        for _ in range(count)
    ]


def reconstructed(texts, variables, names, seed, **options):
    rng = Random(seed)
    prime = random_prime(rng)
    recorder = Recorder(prime, random_point(rng, len(names), prime), True)
    nodes = recorder.parse(texts, names, recorder.variables)
    found = reconstruct(recorder, nodes, variables, seed, **options)
    return [found[node] for node in nodes]


def canonical(texts, names):
    return [str(parse_rational(text, Ring(names))) for text in texts]


@pytest.mark.parametrize("digits", [1, 12, 70])
@pytest.mark.parametrize("count", [0, 1, 2, 3, 5, 8])
def test_random_functions(count, digits):
    names = NAMES[:count]
    texts = random_functions(Random(f"{count} {digits}"), names, digits)
    variables = Variables.plain(names, inner=count > 1 and digits != 12)
    assert reconstructed(texts, variables, names, count, threads=2) == canonical(texts, names)


def test_the_corners_of_the_canonical_text():
    names = ("d", "s")
    texts = [
        "0",
        "1",
        "-1",
        "-s",
        "1/d",
        "-7/3",
        "2*d/(4*s^2)",
        "1-d",
        "6-4*s",
        "1/(4-d)",
        "1/(s-d)^2/2",
        "s/d-d/s",
    ]
    texts += [f"{10**19}*d+1", f"{2**64}*(s+{2**128})/{10**38 + 1}", "d^70-s^70"]
    assert reconstructed(texts, Variables.plain(names, True), names, 0) == canonical(texts, names)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["roots near d = 3", "one number that just fits", "too long"])
def test_one_prime_is_enough_if_it_can_hold_the_numbers(monkeypatch, kind, seed):
    begun, begin, names, rng = [], kernel.Batch.begin, ("d", "s"), Random(seed)
    monkeypatch.setattr(kernel.Batch, "begin", lambda *given: begun.append(begin(*given)))
    small = "+".join(f"{rng.randint(1, 99)}*d^{i}*s^{j}" for i in range(8) for j in range(8))
    text = {
        "roots near d = 3": f"({small})*(d-3)^18*(d-4)^5*(d-2)^6/7",
        "one number that just fits": f"{small}+{2**47 + rng.getrandbits(46)}*d^3*s^3",
        "too long": f"{small}+{2**50 + rng.getrandbits(46)}*d^3*s^3",
    }[kind]
    assert reconstructed([text], Variables.plain(names, True), names, seed) == canonical([text], names)
    assert len(begun) == 1 + (kind == "too long")


@pytest.fixture
def counted(monkeypatch):
    """Gets the number of probes for each prime."""
    counts, begin = [], kernel.Batch.begin
    monkeypatch.setattr(kernel.Batch, "begin", lambda *given: counts.append(given[1].probes) or begin(*given))
    return counts


@pytest.fixture
def with_splits(monkeypatch, counted):
    """Fractions in d are used whatever they cost."""
    monkeypatch.setattr(splitting, "LEAST_GAIN", 0)
    monkeypatch.setattr(splitting, "COST_OF_PART", 0)
    return counted


@pytest.fixture
def with_terms(monkeypatch, counted):
    """Terms are used whatever they cost."""
    for name, value in ("LEAST_GAIN", 0), ("FEWEST_POINTS", 0), ("MOST", 100):
        monkeypatch.setattr(terms, name, value)
    return counted


@pytest.mark.parametrize("seed", range(6))
def test_fractions_in_d_that_depend_on_each_other(with_splits, seed):
    rng, names = Random(f"zeros {seed}"), NAMES[: 2 + seed % 2]
    zeros = ["(d-4)", "(d-4)^2", "(3*d-8)*(d+1)", "(d^2+1)", "d", "(12345*d-67891)"]
    texts = [f"{rng.choice(zeros)}*{text}" for text in random_functions(rng, names, [1, 30][seed // 3])]
    assert reconstructed(texts, Variables.plain(names, True), names, seed) == canonical(texts, names)


def test_only_a_basis_of_the_fractions_in_d_is_sampled(with_splits):
    """There are six, and all are sums of two polynomials in s."""
    names = ("d", "s")
    text = "((s+1)^15+d*(s-2)^15)*(d-4)^2*(3*d-10)*(d+1)/((d-3)^3*(2*d-7)^2)"
    assert reconstructed([text], Variables.plain(names, True), names, 0) == canonical([text], names)
    assert with_splits[0] == 2 * 16


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("count", [3, 4])
def test_sums_of_random_functions_come_back_from_their_terms(with_terms, count, seed):
    """Their factors are linear or not, and may mix d with the others."""
    names, rng = NAMES[:count], Random(f"terms {count} {seed}")
    parts = random_functions(rng, names, [1, 12, 30][seed % 3])
    parts += [
        f"{random_polynomial(rng, names, 2, 2)}/{f}^{rng.randint(1, 2)}"
        for f in ("(s+t)", "(s^2-t+1)", "(s*t-3)")
    ]
    texts = ["+".join(rng.sample(parts, rng.randint(1, 3))) for _ in range(8)]
    assert reconstructed(texts, Variables.plain(names, True), names, seed, threads=2) == canonical(
        texts, names
    )


def test_a_sum_of_few_fractions_takes_a_probe_for_each_number(with_terms):
    """Its numerator has hundreds of monomials in s and t, for each of 10 powers of d."""
    names, rng = ("d", "s", "t"), Random(0)
    poles = [f"{base}^{power}" for base in ("s", "t", "(s+t)", "(s-1)") for power in range(1, 9)]
    weights = [random_polynomial(rng, ["d"], 1, 20) + f"/(d-{3 + k % 2})^4" for k in range(len(poles))]
    text = "+".join(f"{weight}/{pole}" for weight, pole in zip(weights, poles, strict=True)) + "+d/s"
    assert reconstructed([text], Variables.plain(names, True), names, 0) == canonical([text], names)
    first, *later = with_terms
    assert first == 32 * 10 and later and max(later) <= 32 * 6 + 16 * 4


def fractions_with_short_weights(rng):
    """Expanded, they have numbers of over 100 bits."""
    poles = [f"{base}^{power}" for base in ("s", "(97*s+89*t)", "(83*t-79)") for power in range(1, 8)]
    return "+".join(
        f"{random_polynomial(rng, ['d'], 4, 3)}/{rng.choice([1, 6, 35])}/(3*d-{10 + k % 2})^2/{pole}"
        for k, pole in enumerate(poles)
    )


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("more", "probes"), [("", 0), (f"+{7**60}/(3*d-10)^2/(3*d-11)^2/s^8", 16)])
def test_only_long_weights_are_sampled_after_the_first_prime(with_terms, seed, more, probes):
    names, text = ("d", "s", "t"), fractions_with_short_weights(Random(seed)) + more
    assert reconstructed([text], Variables.plain(names, True), names, seed) == canonical([text], names)
    assert len(with_terms) > 2 and with_terms[0] > 100 and set(with_terms[1:]) == {probes}


def test_a_weight_that_is_wrongly_taken_for_known_is_found_out(with_terms, monkeypatch):
    monkeypatch.setattr(batches, "SPARE_BITS", 0)
    names, text = ("d", "s", "t"), fractions_with_short_weights(Random(0))
    texts = [text, f"{text}+{7**60}*(d+2)/s^8"]
    assert reconstructed(texts, Variables.plain(names, True), names, 0) == canonical(texts, names)
    assert with_terms[1] == 0 < with_terms[-1]


def test_variables_that_stand_for_monomials():
    variables = Variables(("d", "m", "n"), ((1, 0, 0), (0, 2, -2)), True)
    texts = ["(d+r^2)/(1-r)^2", "1/r/(4*r-d)"]
    expected = canonical([text.replace("r", "(m^2/n^2)") for text in texts], variables.names)
    assert reconstructed(texts, variables, ("d", "r"), 0) == expected


def test_small_primes_force_unlucky_points_but_no_wrong_result(monkeypatch):
    abandoned, abandon = [], kernel.Batch.abandon
    monkeypatch.setattr(kernel.Batch, "abandon", lambda batch: abandoned.append(abandon(batch)))
    names, finished, refused = ("d", "s"), 0, 0
    for seed in range(120):
        texts = random_functions(Random(seed), names, 3, count=4)
        try:
            found = reconstructed(texts, Variables.plain(names, True), names, seed, bits=14)
        except ZeroDivisionError:
            refused += 1
        else:
            finished += 1
            assert found == canonical(texts, names)
    assert finished >= 30 and refused and abandoned
