"""Names that Mathematica or FORM would misread, and what is written in their place."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from ibpcut.errors import InputError
from ibpcut.progress import SILENT, Progress

_PLAIN = re.compile(r"[A-Za-z][A-Za-z0-9]*")

# Mathematica's own names start with a capital, and each version adds more. The short ones, those in
# capitals and those with digits are few, which spares names like MH, Q2, Mt and Topo1. Any longer
# word may be taken.
_BUILT_IN = re.compile(
    r"[CDEIKNO]|Do|Dt|If|Im|In|On|Or|Pi|Re|Tr|Up|CDF|GCD|LCM|PDF|URL"
    r"|Abs|All|And|Arg|Ask|Cap|Cos|Cot|Csc|Cup|Del|Det|Div|Dot|End|Erf|Exp|Fit|For|Get|Hue|Key|Log|Map"
    r"|Max|Min|Mod|Nor|Not|Now|Off|Out|Put|Raw|Red|Row|Run|Sec|Set|Sin|Sow|Sum|Tab|Tan|Top|Xor"
    r"|(?=.*[a-z])[A-Z][A-Za-z]{3,}"
    r"|Log2|Log10|[A-Z][A-Za-z]{2,}[23]D\w*|(?:Appell|Hankel|Hypergeometric|Spherical|Weierstrass)\w+"
)

_TAKEN: Mapping[str, Callable[[str], object]] = {
    "mathematica": _BUILT_IN.fullmatch,
    "fire": lambda name: name == "G" or _BUILT_IN.fullmatch(name),
    "form": lambda name: name in ("num", "den"),
}

CONSTANTS = {
    "mathematica": ("Catalan", "E", "EulerGamma", "I", "Pi"),
    "form": ("ee_", "em_", "i_", "pi_"),
}
"""Names that an amplitude from that language has on purpose."""


@dataclass(frozen=True)
class Spelling:
    """The family's name in another language, and those of the variables that differ there."""

    family: str
    changed: Mapping[str, str] = field(default_factory=dict)

    def coefficient(self, text: str) -> str:
        if not any(name in text for name in self.changed):
            return text
        pieces = re.split(rf"\b({'|'.join(map(re.escape, self.changed))})\b", text)
        pieces[1::2] = [self.changed[name] for name in pieces[1::2]]
        return "".join(pieces)


def spelling_for(
    language: str,
    family: str,
    variables: Sequence[str],
    chosen: Mapping[str, str] | None = None,
    progress: Progress = SILENT,
) -> Spelling:
    """`chosen` holds the user's own replacements, which are taken as they are."""
    chosen = chosen or {}
    if language not in _TAKEN:
        if chosen:
            raise InputError(
                f"--rename does not apply to the {language} format\n"
                "Leave it out, or choose mathematica, form or fire."
            )
        return Spelling(family)
    _check_chosen(chosen, family, variables)
    is_taken = _TAKEN[language]
    # FIRE numbers its families. Elsewhere the family comes last, and gives way to a variable of its name.
    names = [*variables] if language == "fire" else [*variables, family]
    written: dict[int, str] = {i: chosen[name] for i, name in enumerate(names) if name in chosen}
    if len(set(written.values())) < len(written):
        raise InputError("--rename gives two things the same name\nChoose a different one for each.")
    for i, name in enumerate(names):
        if i in written:
            continue
        if name in chosen.values():
            raise InputError(
                f"--rename: {name} is already in use\nChoose another name, or rename {name} too."
            )
        if _PLAIN.fullmatch(name) and not is_taken(name) and name not in written.values():
            written[i] = name
    for i, name in enumerate(names):
        if i not in written:
            new = name.replace("_", "")
            while not _PLAIN.fullmatch(new) or is_taken(new) or new in written.values():
                new = "x" + new
            written[i] = new
            reader = "FORM" if language == "form" else "Mathematica"
            progress.warning(
                f"{name} is written as {new}, since {reader} could misread it "
                f"(--rename {name}=NAME chooses another)"
            )
    changed = {name: written[i] for i, name in enumerate(variables) if written[i] != name}
    return Spelling(written.get(len(variables), family), changed)


def _check_chosen(chosen: Mapping[str, str], family: str, variables: Sequence[str]) -> None:
    for old, new in chosen.items():
        if old != family and old not in variables:
            raise InputError(
                f"--rename: there is no name {old!r}\nThe names are {', '.join([family, *variables])}."
            )
        if not _PLAIN.fullmatch(new):
            raise InputError(f"--rename: {new!r} is not a name\nUse a letter, then letters and digits.")
