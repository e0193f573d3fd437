"""Which request a work directory belongs to. Directories of every release are recognised by these digests."""

import hashlib
import json
from collections.abc import Sequence

from ibpcut.basis.basis import Basis
from ibpcut.family.integrals import Integral, Sector


def identity(basis: Basis, targets: Sequence[Integral], cut: Sector | None) -> dict[str, str]:
    """What makes two requests the same one: a digest for each way in which they can differ."""

    aspects = {
        "topology": basis.family.document,
        "--set values": basis.family.fixed,
        "basis": [basis.symmetries, basis.masters],
        "targets": targets,
        "cut": cut,
    }
    return {name: hashlib.sha256(json.dumps(value).encode()).hexdigest() for name, value in aspects.items()}
