"""Names that Mathematica or FORM would misread, and what is written in their place."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

from ibpcut.errors import InputError
from ibpcut.family.integrals import Integral, Label, format_integral
from ibpcut.family.labels import split
from ibpcut.progress import SILENT, Progress
from ibpcut.tables.commands import is_command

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

CONSTANTS = ("Catalan", "Degree", "E", "EulerGamma", "Glaisher", "GoldenRatio", "I", "Khinchin", "Pi")
"""Mathematica's numbers. An amplitude has them on purpose, and a table never does."""

# An amplitude's own names stay, if they are names in that language and do nothing there.
_HARMLESS: Mapping[str, Callable[[str], object]] = {
    "mathematica": lambda name: _PLAIN.fullmatch(name) and not is_command(name),
    "form": lambda name: _PLAIN.fullmatch(name.removesuffix("_")) and name not in ("num", "den"),
}


@dataclass(frozen=True)
class Spelling:
    """The family's name in another language, and those of the variables that differ there."""

    family: str
    changed: Mapping[str, str] = field(default_factory=dict)
    families: Mapping[str, str] = field(default_factory=dict)  # if there are several

    def parts(self, label: Label) -> tuple[str, Integral]:
        name, indices = split(label)
        if name is not None and not indices:
            return self.changed.get(name, name), ()
        return self.family if name is None else self.families[name], indices

    def integral(self, label: Label) -> str:
        name, indices = self.parts(label)
        return format_integral(name, indices) if indices else name

    def coefficient(self, text: str) -> str:
        if not any(name in text for name in self.changed):
            return text
        # Strings and Mathematica's \[Mu] are no names.
        pieces = re.split(rf'("[^"]*"|\\\[\w+\]|\b(?:{"|".join(map(re.escape, self.changed))})\b)', text)
        pieces[1::2] = [self.changed.get(name, name) for name in pieces[1::2]]
        return "".join(pieces)


def spelling_for(
    language: str,
    family: str,
    variables: Sequence[str],
    chosen: Mapping[str, str] | None = None,
    progress: Progress = SILENT,
    own: Collection[str] = (),
    families: Sequence[str] = (),
) -> Spelling:
    """`chosen` holds the user's replacements, which are taken as they are. `own` came with an amplitude."""
    language = "form" if language == "fill" else language
    chosen = chosen or {}
    if language not in _TAKEN:
        if chosen:
            raise InputError(
                f"--rename does not apply to the {language} format\n"
                "Leave it out, or choose mathematica, form, fill or fire."
            )
        return Spelling(family, families={name: name for name in families})
    _check_chosen(chosen, [*(families or [family]), *variables])
    is_taken = _TAKEN[language]
    # FIRE numbers its families. Elsewhere the family comes last, and gives way to a variable of its name.
    names = [*variables] if language == "fire" else [*variables, *(families or [family])]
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
        fits = _HARMLESS[language](name) if name in own else _PLAIN.fullmatch(name) and not is_taken(name)
        if fits and name not in written.values():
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
    renamed = {name: written.get(i, name) for i, name in enumerate(families, len(variables))}
    return Spelling(family if families else written.get(len(variables), family), changed, renamed)


def _check_chosen(chosen: Mapping[str, str], names: Sequence[str]) -> None:
    for old, new in chosen.items():
        if old not in names:
            raise InputError(f"--rename: there is no name {old!r}\nThe names are {', '.join(names[:100])}.")
        if not _PLAIN.fullmatch(new):
            raise InputError(f"--rename: {new!r} is not a name\nUse a letter, then letters and digits.")
