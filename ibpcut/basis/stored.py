"""A basis as JSON, from which later commands take it without a search."""

import hashlib
import json
from collections.abc import Collection
from dataclasses import replace
from random import Random
from typing import Any

from ibpcut.algebra.expression import parse_rational
from ibpcut.basis.basis import Basis, Families
from ibpcut.basis.members import Membership, Recipe
from ibpcut.basis.wishes import Wishes
from ibpcut.errors import InputError
from ibpcut.family.divergences import Divergence
from ibpcut.family.integrals import Label
from ibpcut.family.labels import definitions
from ibpcut.family.process import Process
from ibpcut.identities.attempts import until_lucky
from ibpcut.identities.problem import Member
from ibpcut.tables.json.sums import read_sums

VERSION = 1
_AGAIN = "Write it again with `ibpcut masters TOPO -o FILE.json`."


def stored(basis: Basis) -> dict[str, Any]:
    """The value of the key "basis", which follows the key "masters"."""
    recipe, process = basis.recipe, basis.process
    members = [
        {
            "family": family,
            "lines": piece.lines,
            "irreducible": list(map(_text, member.irreducible)),
            "identities": [(field, _text(seed)) for field, seed in member.identities],
            "maps": list(map(_text, member.maps)),
            "critical_points": [counts[sector] for sector in member.live],
        }
        for (family, piece), member, counts in zip(
            basis.families.origins, basis.members, basis.critical_points, strict=True
        )
    ]
    content = {
        "version": VERSION,
        "topology": _digest(process.document),
        "fixed": dict(process.fixed),
        "symmetries": basis.symmetries,
        "prefer": list(map(_text, recipe.preferred)),
        "preferred": basis.preferred,
        "families": sorted(recipe.needed),
        "pinches": [(family, *pinch) for family, own in recipe.pinches.items() for pinch in own],
        "members": members,
        "relations": [
            [(k, _text(integral), None if c is None else str(c)) for k, integral, c in terms]
            for terms in basis.relations
        ],
        "holders": [[(k, _text(integral)) for k, integral in own] for own in basis.holders],
    }
    content |= {"compact": True} if recipe.compact else {}
    sums = {"sums": definitions(recipe.preferred), "given relations": definitions(recipe.relations)}
    content |= {key: value for key, value in sums.items() if value}
    return content | {"sha256": _digest([basis.masters, content])}


def stored_text(basis: Basis) -> str:
    return json.dumps({"masters": basis.masters, "basis": stored(basis)})


class StoredBasis:
    """Its methods raise InputError, with the name of the source."""

    def __init__(self, text: str, source: str) -> None:
        self._source = source
        try:
            document = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise self._refusal(f"not a basis file, or a damaged one: {str(error)[:100]}") from None
        if not isinstance(document, dict) or not isinstance(content := document.get("basis"), dict):
            raise self._refusal("not a basis file", "A bare list of masters goes to --prefer. " + _AGAIN)
        if isinstance(version := content.get("version"), int) and version > VERSION:
            raise self._refusal(f"version {version} of the basis file is too new", "Update ibpcut.")
        if content.pop("sha256", None) != _digest([document.get("masters"), content]):
            raise self._refusal("the basis file is damaged or was edited: its checksum differs")
        self._masters, self._content = document["masters"], content

    def _refusal(self, cause: str, remedy: str = _AGAIN) -> InputError:
        return InputError(f"{self._source}: {cause}\n{remedy}")

    def basis(
        self, process: Process, wishes: Wishes, needed: Collection[int], exactly: bool = False
    ) -> Basis:
        """Unless `exactly`, the file's --prefer and --compact need not be repeated."""
        content, wanted = self._content, wishes.all_preferred(process)
        preferred = list(map(_text, wanted)), _plain(definitions(wanted))
        try:
            own = [
                read_sums(content.get(key, {}), process.ring.names, tuple)
                for key in ("sums", "given relations")
            ]
            kept = [own[0].get(label, label) for label in map(_label, content["prefer"])]
            process = process.holding([*kept, *own[1].values()])
        except (KeyError, IndexError, ValueError):
            raise self._refusal(
                "the basis belongs to another topology, or to other values of --set"
            ) from None
        replace(wishes, preferred=kept).all_preferred(process)
        if content["topology"] != _digest(process.document):
            raise self._refusal("the basis belongs to another topology")
        others = {
            "--set": content["fixed"] != process.fixed,
            "--no-symmetries": content["symmetries"] != wishes.symmetries,
            "--prefer": (exactly or wishes.preferred)
            and (content["prefer"], content.get("sums", {})) != preferred,
            "--relations": (exactly or wishes.relations)
            and content.get("given relations", {}) != _plain(definitions(wishes.relations)),
            "--compact": (exactly or wishes.compact) and ("compact" in content) != wishes.compact,
            "--family": not set(needed) <= set(content["families"]),
        }
        if differing := [option for option, differs in others.items() if differs]:
            raise self._refusal(
                f"the basis was found with other options: {', '.join(differing)}",
                "Give the same options as to `ibpcut masters`, or write the file again with these.",
            )
        try:
            return until_lucky(
                f"reading {self._source}",
                lambda seed: self._rebuilt(process, kept, list(own[1].values()), Random(seed)),
            )
        except (KeyError, IndexError, TypeError, ValueError):
            raise self._refusal("the basis does not fit the topology's sectors") from None

    def _rebuilt(
        self, process: Process, preferred: list[Label], relations: list[Label], rng: Random
    ) -> Basis:
        content = self._content
        pinches: dict[int, list[Divergence]] = {}
        for family, *pinch in content["pinches"]:
            pinches.setdefault(family, []).append(Divergence(*pinch))
        sums = {label: label for label in preferred}
        recipe = Recipe(set(content["families"]), preferred, True, pinches, "compact" in content, relations)
        membership = Membership.at_random(process, rng, content["symmetries"], recipe)
        members, counts = [], []
        for candidate, own in zip(membership.members, content["members"], strict=True):
            if (candidate.owner, list(candidate.piece.lines)) != (own["family"], own["lines"]):
                raise ValueError
            live = candidate.graphs.sectors.nonzero
            counts.append(dict(zip(live, own["critical_points"], strict=True)))
            irreducible = tuple(map(_label, own["irreducible"]))
            identities = tuple((field, _label(seed)) for field, seed in own["identities"])
            maps = tuple(map(_label, own.get("maps", ())))
            root, generators, crossing = candidate.root, candidate.generators, candidate.crossing
            members.append(Member(root, generators, crossing, live, irreducible, identities, maps))
        texts = {c for terms in content["relations"] for _, _, c in terms if c is not None}
        values = {text: parse_rational(text, process.ring) for text in texts}
        return Basis(
            Families.of(membership),
            tuple(sums.get(label, label) for label in map(tuple, self._masters)),
            content["preferred"],
            content["symmetries"],
            tuple(members),
            tuple(
                tuple((k, _label(i), values.get(c)) for k, i, c in terms) for terms in content["relations"]
            ),
            tuple(tuple((k, _label(i)) for k, i in own) for own in content["holders"]),
            tuple(counts),
            recipe,
        )


def _text(label: Label) -> str:
    return " ".join(map(str, label))


def _label(text: str) -> tuple[Any, ...]:
    return tuple(int(word) if word.lstrip("-").isdecimal() else word for word in text.split())


def _plain(value: object) -> Any:
    return json.loads(json.dumps(value))


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()
