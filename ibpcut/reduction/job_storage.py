"""What a work directory holds of a reduction: which request it is, and the prepared jobs."""

import json
from array import array
from collections.abc import Sequence

from ibpcut.algebra.reconstruction.polynomials import Polynomials, Unknown
from ibpcut.algebra.reconstruction.variables import Variables
from ibpcut.basis.basis import Basis
from ibpcut.family.integrals import Integral, Sector
from ibpcut.kernel import Program
from ibpcut.reduction.jobs import Layout, Prepared


def identity(basis: Basis, targets: Sequence[Integral], cut: Sector | None) -> dict[str, str]:
    """What makes two requests the same one: a digest for each way in which they can differ."""
    import hashlib  # slow to load, and needed only with a work directory

    aspects = {
        "topology": basis.family.document,
        "--set values": basis.family.fixed,
        "basis": [basis.symmetries, basis.masters],
        "targets": targets,
        "cut": cut,
    }
    return {name: hashlib.sha256(json.dumps(value).encode()).hexdigest() for name, value in aspects.items()}


def pack(prepared: Prepared) -> bytes:
    """A line of JSON, then arrays. Nothing is pickled."""
    polynomials, layout = prepared.polynomials, prepared.layout
    head = {
        "terms": len(layout.targets),
        "groups": polynomials.groups,
        "unknowns": polynomials.unknowns,
        "probes": polynomials.probes,
        "operations": polynomials.operations,
        "factors": [[(exponents, hex(c)) for exponents, c in factor] for factor in prepared.factors],
        "stats": prepared.stats,
    }
    arrays = (part.tobytes() for part in (layout.targets, layout.masters, layout.functions))
    return b"".join([json.dumps(head).encode(), b"\n", *arrays, polynomials.program.__getstate__()])


def unpack(piece: bytes, variables: Variables) -> Prepared:
    start = piece.index(b"\n") + 1
    head = json.loads(piece[:start])
    size = head["terms"] * array("I").itemsize
    layout = Layout(*(array("I", piece[start + k * size : start + (k + 1) * size]) for k in range(3)))
    program = Program.__new__(Program)
    program.__setstate__(piece[start + 3 * size :])
    unknowns = [
        Unknown(output, rows, tuple(bounds), tuple(monomial), factors, count)
        for output, rows, bounds, monomial, factors, count in head["unknowns"]
    ]
    polynomials = Polynomials(
        program, variables, tuple(head["groups"]), unknowns, head["probes"], tuple(head["operations"])
    )
    factors = [tuple((tuple(exponents), int(c, 16)) for exponents, c in factor) for factor in head["factors"]]
    return Prepared(layout, polynomials, factors, head["stats"])
