"""What a user has asked of the basis."""

from collections.abc import Sequence
from dataclasses import dataclass

from ibpcut.family.integrals import Label
from ibpcut.family.process import Process


@dataclass(frozen=True)
class Wishes:
    preferred: Sequence[Label] = ()
    symmetries: bool = True
    compact: bool = False

    def all_preferred(self, process: Process) -> list[Label]:
        """The user's come before the topology file's."""
        return list(dict.fromkeys([*self.preferred, *process.preferred_masters]))
