"""What the sectors' own identities say: their irreducible integrals, and relations for the sectors below.

Members with the same root share the results, and sectors with the same U + F share what they can.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ibpcut.algebra.span import Span
from ibpcut.basis.members import Candidate, Membership
from ibpcut.errors import ComputationError
from ibpcut.family.divergences import Divergence
from ibpcut.family.integrals import Integral, Sector, format_cut
from ibpcut.identities.probe import Probe
from ibpcut.identities.relations import FEW_SECTORS, HiddenRelations, Pinched
from ibpcut.kernel import SYMBOLIC_OFFSET, TooLarge
from ibpcut.progress import Progress, Steps
from ibpcut.threads import Threads


class Survey(NamedTuple):
    irreducible: Sequence[Integral]
    critical_points: int | None  # None unless they are known to be isolated

    @property
    def certified(self) -> bool:
        return self.critical_points == len(self.irreducible)

    @property
    def at_most_corner(self) -> bool:
        return len(self.irreducible) <= 1 and all(
            set(integral) <= {0, 1, 1 + SYMBOLIC_OFFSET} for integral in self.irreducible
        )


class Undefined(Exception):
    """A family's number, and a divergence that the search has met. It starts again without that sector."""


class Surveys:
    def __init__(self, membership: Membership, pool: Threads, progress: Progress) -> None:
        self._membership, self._pool, self._progress = membership, pool, progress
        self._by_form: dict[int, Survey] = {}
        self._by_root: dict[tuple[int, Sector], Survey] = {}
        self._silent: set[tuple[int, Sector]] = set()  # searched, and without relations
        self._searched_forms: set[int] = set()

    def of(self, candidate: Candidate, probe: Probe) -> dict[Sector, Survey]:
        """If a sector has no irreducible integral or only its corner, so have all like it."""
        root, forms, live = candidate.root, candidate.forms, candidate.graphs.sectors.nonzero
        left = [sector for sector in live if (root, sector) not in self._by_root]
        with self._progress.task("masters", Steps(len(left))) as advance:

            def solve(sector: Sector) -> None:
                try:
                    found = self._by_root[root, sector] = Survey(*probe.identities.survey(sector))
                except TooLarge as error:
                    raise self._unsettled(candidate, sector, error) from None
                self._by_form.setdefault(forms[sector], found)
                advance(1)

            firsts = {
                forms[sector]: sector for sector in reversed(left) if forms[sector] not in self._by_form
            }
            list(self._pool.map(solve, firsts.values()))
            for sector in left if self._membership.regular else ():
                if (root, sector) not in self._by_root and (
                    first := self._by_form[forms[sector]]
                ).at_most_corner:
                    corner = list(candidate.generators.integrals(sector, 0, 0))
                    self._by_root[root, sector] = Survey(
                        corner[: len(first.irreducible)], first.critical_points
                    )
                    advance(1)
            list(self._pool.map(solve, [sector for sector in left if (root, sector) not in self._by_root]))
        return {sector: self._by_root[root, sector] for sector in live}

    def _unsettled(self, candidate: Candidate, sector: Sector, cause: Exception) -> ComputationError:
        return ComputationError(
            f"{self._membership.process.families[candidate.owner].name}: the number of masters of the sector "
            f"{format_cut(candidate.piece.widened_sector(sector))} does not settle: {cause}\n"
            "If the external Gram determinant is zero, the identities may leave infinitely many integrals: "
            "keep the kinematics general. Otherwise leave that sector out with top_sectors."
        )

    def hidden(
        self, candidate: Candidate, probe: Probe, irreducible: Sequence[Integral], known: Span, offset: int
    ) -> HiddenRelations:
        """A certified sector has none. Symmetries carry a sector's to all like it."""
        membership, root, new = self._membership, candidate.root, []
        live, cut = candidate.graphs.sectors.nonzero, bool(candidate.graphs.family.cut_lines)
        for sector in live:
            if membership.symmetries and membership.regular and not cut:
                if candidate.forms[sector] in self._searched_forms:
                    continue
                self._searched_forms.add(candidate.forms[sector])
            if (root, sector) not in self._silent and not self._by_root[root, sector].certified:
                new.append(sector)
        # A symmetry must not hide a relation that shows a pinch.
        found = HiddenRelations(
            probe, irreducible, Span(membership.prime) if cut else known, offset, self._pool
        )
        try:
            found.search(new, len(live) <= FEW_SECTORS, cut, self._progress)
        except Pinched as error:
            sector, victim = map(candidate.piece.widened_sector, error.args)
            lines = sector & ~victim | membership.process.families[candidate.owner].cut_lines
            raise Undefined(candidate.owner, Divergence(sector, lines)) from None
        for relation in found.relations if cut else ():
            known.add(relation)
        self._silent |= {(root, sector) for sector in new if sector not in found.sources}
        return found
