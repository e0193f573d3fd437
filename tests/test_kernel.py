"""The kernel's arithmetic against FLINT and Python's integers, on every instruction set of this machine."""

import pickle
import re
from itertools import accumulate
from random import Random

import pytest
import sympy
from flint import nmod_mat, nmod_poly
from reductions import symbolic

from ibpcut import kernel
from ibpcut.algebra.primes import random_point, random_prime, small_fraction
from ibpcut.kernel import Program, Recorder

LARGEST_REPLAY_PRIME = 2**50 - 27


@pytest.fixture(params=kernel.instruction_sets(), autouse=True)
def instructions(request, monkeypatch):
    monkeypatch.setenv("IBPCUT_INSTRUCTIONS", request.param)
    assert kernel.instruction_set() == request.param


def recorder_with(variables, rng):
    prime = random_prime(rng)
    return Recorder(prime, random_point(rng, variables, prime), True)


def test_the_portable_path_is_always_there():
    assert kernel.instruction_sets()[-1] == "portable"


@pytest.mark.parametrize("bits", [17, 31, 49, 50])
@pytest.mark.parametrize("seed", range(3))
def test_a_replay_repeats_the_arithmetic_at_another_point_and_prime(seed, bits):
    rng = Random(seed)
    recorder, prime = recorder_with(3, rng), random_prime(rng, bits)
    point = random_point(rng, 3, prime)
    known = list(zip(recorder.variables, point, strict=True))
    known += [(recorder.integer(n), n % prime) for n in (-1, 7, 2**61 // 5, -(10**17))]
    for _ in range(400):
        (a, x), (b, y), choice = rng.choice(known), rng.choice(known), rng.random()
        if choice < 0.2 and x:
            known.append((recorder.inv(a), pow(x, -1, prime)))
        elif choice < 0.6:
            known.append((recorder.mul(a, b), x * y % prime))
        else:
            known.append((recorder.add(a, b), (x + y) % prime))
    outputs = rng.sample(known, 100)
    program = pickle.loads(pickle.dumps(Program(recorder, [node for node, _ in outputs], True)))
    assert program.values(range(100), prime, point) == [value for _, value in outputs]


@pytest.mark.parametrize(("size", "density"), [(1, 1), (30, 1), (80, 0.05), (60, 0.2)])
def test_a_recorded_solve_agrees_with_flint(size, density):
    rng = Random(size)
    texts = [
        {
            j: f"{rng.randint(1, 99)}*x+{rng.randint(-99, 99)}*y^2+{rng.randint(1, 99)}"
            for j in range(size + 2)
        }
        for _ in range(size)
    ]
    texts = [
        {j: t for j, t in row.items() if j == i or rng.random() < density} for i, row in enumerate(texts)
    ]
    recorder = recorder_with(2, rng)
    rows = [
        list(zip(row, recorder.parse(list(row.values()), ["x", "y"], recorder.variables), strict=True))
        for row in texts
    ]
    left = [[(j, node) for j, node in row if j < size] for row in rows]
    right = [[(j - size, node) for j, node in row if j >= size] for row in rows]
    solution = recorder.solve(left, right, size)
    nodes = [dict(vector).get(k, 0) for vector in solution for k in range(2)]

    prime = LARGEST_REPLAY_PRIME
    point = random_point(rng, 2, prime)
    numbers = [
        [kernel.evaluate(row.get(j, "0"), ["x", "y"], point, prime) for j in range(size + 2)] for row in texts
    ]
    expected = -nmod_mat([row[:size] for row in numbers], prime).solve(
        nmod_mat([row[size:] for row in numbers], prime)
    )
    assert Program(recorder, nodes, True).values(range(2 * size), prime, point) == list(
        map(int, expected.entries())
    )


@pytest.mark.parametrize("sign", [1, -1])
def test_long_sums_of_the_largest_residues_stay_exact(sign):
    prime, count = LARGEST_REPLAY_PRIME, 100
    recorder = recorder_with(2 * count, Random(0))
    x = recorder.variables
    rows = [[(k, kernel.ONE)] for k in range(count)] + [[(count, kernel.ONE), *enumerate(x[:count])]]
    ((_, total),) = recorder.solve(rows, [[(0, node)] for node in x[count:]] + [[]], count + 1)[count]
    # Each product is near p/2 in size and of the same sign: the worst case for the lazy reduction.
    first = [prime // 2 - k for k in range(count)]
    second = [sign * (prime // 2 - 5) * pow(a, -1, prime) % prime for a in first]
    assert Program(recorder, [total], False).values([0], prime, first + second) == [
        count * sign * (prime // 2 - 5) % prime
    ]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("prime", [LARGEST_REPLAY_PRIME, 2**49 + 69, 2**31 - 1])
def test_scaled_sums_of_the_largest_products_stay_exact(prime, sign):
    rng = Random(prime)
    for count in range(1, 16):
        recorder = recorder_with(2 * count + 1, rng)
        x = recorder.variables
        rows = [[(k, kernel.ONE)] for k in range(count)] + [[(count, x[-1]), *enumerate(x[:count])]]
        ((_, total),) = recorder.solve(rows, [[(0, node)] for node in x[count:-1]] + [[]], count + 1)[count]
        program = Program(recorder, [total], False)
        for _ in range(100):
            first, second = ([prime // 2 - rng.getrandbits(24) for _ in range(count)] for _ in range(2))
            scale = rng.choice([1, -1]) * (prime // 2 - rng.getrandbits(24))
            point = [*first, *(sign * b % prime for b in second), pow(scale, -1, prime)]
            expected = sign * scale * sum(map(int.__mul__, first, second)) % prime
            assert program.values([0], prime, point) == [expected]


def test_a_chain_of_small_blocks_takes_no_elimination_across_them():
    """Each pair of unknowns needs all the pairs before it, so its right side is a sum of known terms."""
    rng, pairs = Random(0), 20
    recorder = recorder_with(1, rng)
    entries = iter(
        recorder.parse([f"x+{k}" for k in rng.sample(range(10**9), 4000)], ["x"], recorder.variables)
    )
    rows = [[(j, next(entries)) for j in range(i // 2 * 2 + 2)] for i in range(2 * pairs)]
    rng.shuffle(rows)
    solution = recorder.solve(rows, [[(0, kernel.ONE)]] * len(rows), len(rows))
    operations = Program(recorder, [node for ((_, node),) in solution], True).operations()[2]
    # Two products make an entry, and one uses it.
    assert operations < 3 * sum(map(len, rows)) + 20 * pairs


def test_a_singular_system_has_no_solution():
    recorder = recorder_with(1, Random(0))
    (x,) = recorder.variables
    assert recorder.solve([[(0, kernel.ONE), (1, x)], [(0, x), (1, recorder.mul(x, x))]], [[], []], 2) is None


def test_a_zero_pivot_in_a_replay_is_noticed():
    recorder = recorder_with(1, Random(0))
    program = Program(recorder, recorder.parse(["1/(x-5)", "1/(x-6)"], ["x"], recorder.variables), False)
    assert program.values([1], 101, [5]) == [100]
    with pytest.raises(ZeroDivisionError):
        program.values([0, 1], 101, [5])


@pytest.mark.parametrize("degrees", [(0, 0), (0, 9), (25, 1), (40, 41)])
def test_a_slice_gives_the_rational_function(degrees):
    rng = Random(str(degrees))
    parts = [[rng.randint(1, 10**6) for _ in range(degree + 1)] for degree in degrees]
    text = "/".join("(" + "+".join(f"{c}*x^{k}" for k, c in enumerate(part)) + ")" for part in parts)
    recorder, prime = recorder_with(1, rng), random_prime(rng, 50)
    program = Program(recorder, recorder.parse([text], ["x"], recorder.variables), False)
    origin, step = random_point(rng, 2, prime)
    ((top, bottom),) = program.fractions([0], prime, [origin], [step])
    above, below = (nmod_poly(part, prime).compose(nmod_poly([origin, step], prime)) for part in parts)
    assert (len(top) - 1, len(bottom) - 1) == degrees
    assert nmod_poly(top, prime) * below == nmod_poly(bottom, prime) * above


def test_text_is_evaluated_with_the_usual_precedence():
    prime = 2**61 - 1
    expected = (-(3**2) * 5 + 10**40 * pow(7 * 3**300, -1, prime) - (2 - 5) ** 3 * pow(25, -1, prime)) % prime
    text = f"-s^2*s12 + {10**40}/7/s^300 - (2-s12)^3*s12^(-2)"
    assert kernel.evaluate(text, ["s", "s12"], [3, 5], prime) == expected


@pytest.mark.parametrize(
    "text", ["", "1+", "(s", "s)", "u", "s^s", "2 s", "s^1^2", "(" * 999 + "1" + ")" * 999]
)
def test_malformed_text_is_refused(text):
    with pytest.raises(ValueError):
        kernel.evaluate(text, ["s"], [3], 101)


def test_the_screen_for_plain_arithmetic_follows_its_grammar():
    name, power = r"[A-Za-z_]\w*", r"(\^[1-9]\d{0,2})?"
    operand = rf"(\(-?)*({name}|\d+){power}(\){power})*"
    grammar, rng, passed = re.compile(rf"-?{operand}([-+*/]{operand})*"), Random(0), 0
    pieces = [*"s()-+*/^0 [;`@{\0", "s12", "_x", "7", "1000", "^2", "^999", "s*", "+t", "(d-4)"]
    for _ in range(20_000):
        text = "".join(rng.choices(pieces, k=rng.randint(0, 5)))
        depths = [0, *accumulate((c == "(") - (c == ")") for c in text)]
        is_plain = (
            grammar.fullmatch(text) and min(depths) == depths[-1] == 0 and not re.search(r"/\(?0", text)
        )
        expected = list(dict.fromkeys(re.findall(name, text))) if is_plain else None
        assert kernel.plain_names(text, 9) == expected, text
        # A factor that has been met is passed over in a quicker way.
        if min(depths) == depths[-1] == 0:
            once, twice = (kernel.plain_names(f"1*{text}+" * k + "1", 99) for k in (1, 2))
            assert once == twice, text
        passed += expected is not None
    assert passed > 1000 and kernel.plain_names("a+b*c", 2) is None


@pytest.mark.parametrize("seed", range(5))
def test_a_long_polynomial_has_pythons_value(seed):
    rng, names = Random(seed), ["d", "s", "s1", "s12", "mt2", "a_long_name"]
    prime = random_prime(rng)
    point = random_point(rng, len(names), prime)
    text, value = "", 0
    for _ in range(2000):
        term = rng.choice([1, -1]) * rng.randrange(10 ** rng.randint(1, 50))
        text += f"{term:+}"
        for name, x in rng.sample(list(zip(names, point, strict=True)), rng.randint(0, 4)):
            power = rng.choice([1, 1, 2, 12, -1, rng.randint(0, 300)])
            spellings = [f"^({power})", f" ^{power}", *[f"^{power}"] * 3, *[""] * 9 * (power == 1)]
            text += f"*{name}{rng.choice(spellings)}"
            term *= pow(x, power, prime)
        value += term
    assert kernel.evaluate(text, names, point, prime) == value % prime


def test_small_fractions_come_back_from_their_residues():
    rng = Random(0)
    prime = random_prime(rng)
    for _ in range(200):
        top, bottom = rng.randint(-(10**6), 10**6), rng.randint(1, 10**6)
        assert small_fraction(top * pow(bottom, -1, prime), prime, 10**6) * bottom == top
        assert small_fraction(rng.randrange(prime), prime, 10**4) is None


@pytest.mark.parametrize("seed", range(8))
def test_recorded_series_are_sympys(seed):
    rng = Random(seed)
    pieces = ["(d-4)", "(d-3)", "x", "(d*x-4*x+1)", "(d*x-2)", "(1/(d-4)-1/(d-4)/(d-3))", "(2/(d-2)-1)"]
    products = [
        "1" + "".join(rng.choice("*/") + piece for piece in rng.choices(pieces, k=3)) for _ in range(3)
    ]
    text, recorder = "+".join(products), recorder_with(2, rng)
    (found,) = recorder.expansions(recorder.parse([text], ["d", "x"], recorder.variables), 2)
    eps, prime = sympy.Symbol("eps"), 2**50 - 27
    whole = sympy.cancel(symbolic(text).subs({"d": 4 - 2 * eps, "x": 7}) * eps**9)
    terms = sympy.Poly(sympy.series(whole, eps, 0, 12).removeO(), eps).terms()
    values = Program(recorder, [node for _, node in found], True).values(range(len(found)), prime, [1, 7])
    assert {power + 9: value for (power, _), value in zip(found, values, strict=True) if value} == {
        power: c.p * pow(c.q, -1, prime) % prime for (power,), c in terms if c
    }
