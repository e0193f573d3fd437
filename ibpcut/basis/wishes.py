"""What a user has asked of the basis."""

from collections.abc import Sequence
from dataclasses import dataclass

from ibpcut.errors import InputError
from ibpcut.family.integrals import Label
from ibpcut.family.labels import NamedSum
from ibpcut.family.process import Process


@dataclass(frozen=True)
class Wishes:
    preferred: Sequence[Label] = ()
    symmetries: bool = True
    compact: bool = False
    relations: Sequence[Label] = ()
    roots: bool = False  # whether a master may have a square root

    def all_preferred(self, process: Process) -> list[Label]:
        """The user's come before the topology file's."""
        own = [entry for entry in process.preferred_masters if not isinstance(entry, str)]
        if len(own) < len(process.preferred_masters):
            from ibpcut.expressions.sums import preferred_in_topology

            own = preferred_in_topology(process)
        labels = list(dict.fromkeys([*self.preferred, *own]))
        for label in labels:
            if isinstance(label, NamedSum) and label.roots and not self.roots:
                raise InputError(
                    f"the master {label[0]} has a square root, which only diffeq takes\n"
                    "Leave the root out here, and divide its coefficients by it afterwards."
                )
        return labels
