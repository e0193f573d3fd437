"""A prepared job as scratch, which only the engine that wrote it reads."""

import json
from array import array
from io import BytesIO

from ibpcut.algebra.reconstruction.polynomials import Polynomials, Unknown
from ibpcut.algebra.reconstruction.variables import Variables
from ibpcut.algebra.reconstruction.wholes import Account
from ibpcut.kernel import Program
from ibpcut.reduction.jobs import Prepared
from ibpcut.reduction.rules import Layout


def pack(prepared: Prepared) -> bytes:
    """A line of JSON, then arrays. Nothing is pickled."""
    polynomials, layout = prepared.polynomials, prepared.layout
    head = {
        "terms": len(layout.targets),
        "groups": polynomials.groups,
        "unknowns": [
            (*each[:6], *(way and (len(way.data), *way[1:]) for way in each[6:]))
            for each in polynomials.unknowns
        ],
        "inverses": list(polynomials.inverses.items()),
        "probes": polynomials.probes,
        "operations": polynomials.operations,
        "factors": [[(exponents, hex(c)) for exponents, c in factor] for factor in prepared.factors],
        "stats": prepared.stats,
    }
    accounts = (way.data for each in polynomials.unknowns for way in each[6:] if way)
    return b"".join([json.dumps(head).encode(), b"\n", *accounts, *pack_arrays(layout, polynomials.program)])


def pack_arrays(layout: Layout, program: Program) -> list[bytes]:
    return [
        *(part.tobytes() for part in (layout.targets, layout.masters, layout.functions)),
        program.__getstate__(),
    ]


def unpack(piece: bytes, variables: Variables) -> Prepared:
    stream = BytesIO(piece)
    head, read = json.loads(stream.readline()), stream.read

    def account(sizes: list[int] | None) -> Account | None:
        return Account(read(sizes[0]), *sizes[1:]) if sizes else None

    unknowns = [
        Unknown(output, rows, tuple(bounds), tuple(monomial), factors, count, account(split), account(terms))
        for output, rows, bounds, monomial, factors, count, split, terms in head["unknowns"]
    ]
    layout, program = unpack_arrays(piece, stream.tell(), head["terms"])
    inverses = {output: (monomial, text, count) for output, (monomial, text, count) in head["inverses"]}
    polynomials = Polynomials(
        program,
        variables,
        tuple(head["groups"]),
        unknowns,
        head["probes"],
        tuple(head["operations"]),
        inverses,
    )
    factors = [tuple((tuple(exponents), int(c, 16)) for exponents, c in factor) for factor in head["factors"]]
    return Prepared(layout, polynomials, factors, head["stats"])


def unpack_arrays(piece: bytes, start: int, terms: int) -> tuple[Layout, Program]:
    size = terms * array("I").itemsize
    layout = Layout(*(array("I", piece[start + k * size : start + (k + 1) * size]) for k in range(3)))
    program = Program.__new__(Program)
    program.__setstate__(piece[start + 3 * size :])
    return layout, program
