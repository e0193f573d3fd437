"""Which request a work directory belongs to. Directories of every release are recognised by these digests."""

import hashlib
import json
from collections.abc import Sequence

from ibpcut.algebra.reconstruction.shapes import FRACTION, Shape
from ibpcut.basis.basis import Basis
from ibpcut.family.integrals import Label
from ibpcut.family.labels import Cut, definitions


def identity(
    basis: Basis, targets: Sequence[Label], cut: Cut | None, shape: Shape = FRACTION
) -> dict[str, str]:
    """What makes two requests the same one: a digest for each way in which they can differ."""

    aspects = {
        "topology": basis.process.document,
        "--set values": basis.process.fixed,
        "basis": [basis.symmetries, basis.masters],
        "targets": targets,
        "cut": cut and (cut if cut.family else cut.lines),
        **shape.options(),
        **({"sums": sums} if (sums := definitions([*basis.sums, *targets])) else {}),
    }
    return {name: hashlib.sha256(json.dumps(value).encode()).hexdigest() for name, value in aspects.items()}
