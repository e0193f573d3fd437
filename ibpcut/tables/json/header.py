"""The keys of a JSON table other than its rules. Tables from other programs may lack most of them."""

import json
import re
from collections.abc import Callable, Mapping
from typing import Any

from ibpcut.errors import InputError
from ibpcut.family.integrals import Label
from ibpcut.family.labels import NamedSum, split
from ibpcut.limits import MAX_NAME_LENGTH
from ibpcut.tables.json.writing import FORMAT, VERSION
from ibpcut.tables.table import DEFAULT_PROBLEM, Table

REMEDY = "Correct it, or make the table again with `ibpcut reduce`."

_UNNAMED_FAMILY = "F"
_LARGEST_INDEX = 127
_FRACTION = re.compile(r"-?[0-9]{1,4000}(/0*[1-9][0-9]{0,4000})?")


def check_version(header: Mapping[str, Any], name: str) -> None:
    if header.get("format", FORMAT) != FORMAT:
        raise InputError(
            f'{name}: this is not a table: its "format" is not "{FORMAT}"\n'
            "Give a file from `ibpcut reduce --format json`."
        )
    version = header.get("version", VERSION)
    if type(version) is not int or version < 1:
        raise InputError(f'{name}: "version" is not a positive integer\n{REMEDY}')
    if version > VERSION:
        raise InputError(
            f"{name}: the table has format version {version}, which is newer than this ibpcut reads "
            f"({VERSION})\nUpgrade ibpcut."
        )


def as_integral(value: Any) -> Label:
    if isinstance(value, list) and len(value) == 1 and _is_name(value[0]):
        return tuple(value)  # a sum
    indices = value[1:] if isinstance(value, list) and value and _is_name(value[0]) else value
    if not isinstance(indices, list) or set(map(type, indices)) != {int}:
        raise ValueError(f"{json.dumps(value)[:60]} is not a list of integer indices")
    if max(indices) > _LARGEST_INDEX or min(indices) < -_LARGEST_INDEX:
        raise ValueError(f"an index of {json.dumps(value)[:60]} is beyond the limit")
    return tuple(value)


def unnamed(label: Label) -> Label:
    """As a table of one family keeps it."""
    return label[1:] if isinstance(label[0], str) and len(label) > 1 else label


def size_of(label: Label) -> tuple[str | None, int]:
    """The family, and the number of indices."""
    name, indices = split(label)
    return name, len(indices)


def table_from_header(
    header: Mapping[str, Any], name: str, names: set[str], sizes: Mapping[str | None, int], used: set[Label]
) -> Table:
    """A table without rules, checked against the names, index counts and masters that its rules use."""

    def get(key: str, default: Any, what: str, is_valid: Callable[[Any], object]) -> Any:
        value = header.get(key, default)
        if not is_valid(value):
            raise InputError(f'{name}: "{key}" is not {what}\n{REMEDY}')
        return value

    def refuse(cause: str) -> InputError:
        return InputError(f"{name}: {cause}\n{REMEDY}")

    for key in ("masters", "rules"):
        if key not in header:
            raise InputError(
                f'{name}: this is not a table: it has no "{key}"\n'
                "Give a file from `ibpcut reduce --format json`."
            )
        get(key, None, "a list", lambda value: isinstance(value, list))
    try:
        masters = tuple(map(as_integral, header["masters"]))
    except ValueError as error:
        raise refuse(f'in "masters", {error}') from None
    sizes = dict(sizes)
    for owner, size in map(size_of, masters):
        if not size:
            continue
        if sizes.setdefault(owner, size) != size:
            low, high = sorted([size, sizes[owner]])
            raise refuse(f"some integrals have {low} indices and some {high}")
    families = get("families", list(filter(None, sizes)), "a list of different names", _are_names)
    for owner in sizes.keys() - (families or [None]):
        raise refuse(
            f'{owner} is not among the "families"' if owner else "an integral does not name its family"
        )
    if strays := used - set(masters):
        raise refuse(f'a rule uses {list(min(strays, key=str))}, which is not among the "masters"')

    topology = get("topology", {}, "an object", lambda value: isinstance(value, dict))
    family = get("family", topology.get("name", _UNNAMED_FAMILY), "a name", _is_name)
    found = ["eps" if "eps" in names else "d", *sorted(names - {"d", "eps"})]
    variables = get("variables", found, "a list of different names", _are_names)
    if strangers := names - set(variables):
        stranger = min(strangers)[:MAX_NAME_LENGTH]
        raise refuse(f'a coefficient has the name {stranger}, which is not among the "variables"')
    if "d" in variables and "eps" in variables:
        raise refuse('"variables" has both d and eps')
    fixed = get("fixed", {}, 'an object like {"s": "3/2"}', _are_values)
    if unfixed := names & {*fixed, *(["eps"] if "d" in fixed else [])}:
        raise refuse(f'a coefficient has the name {min(unfixed)}, whose value is "fixed"')
    cut = get(
        "cut", None, "null or a list of lines", lambda value: value is None or _is_cut(value, sizes, families)
    )
    is_single = len(families) == 1

    def label(value: Any) -> Label:
        found = as_integral(value)
        if (own := size_of(found))[0] not in (families or [None]) or sizes.get(own[0], own[1]) != own[1]:
            raise ValueError(f"{json.dumps(value)[:60]} is no integral of the table's families")
        return unnamed(found) if is_single else found

    sums: dict[str, dict[Label, NamedSum]] = {"sums": {}, "relations": {}}
    for key in sums.keys() & header.keys():
        from ibpcut.tables.json.sums import read_sums

        try:
            sums[key] = read_sums(header[key], variables, label)
        except ValueError as error:
            raise refuse(f'in "{key}", {error}') from None
    for master in masters:
        if not size_of(master)[1] and master not in sums["sums"]:
            raise refuse(f'the master {master[0]} is not among the "sums"')
    if is_single:
        family, families, cut, masters = families[0], [], cut and cut[1:], tuple(map(unnamed, masters))
    return Table(
        relations=tuple(sums["relations"].values()),
        family=family,
        topology=topology,
        variables=tuple(variables),
        fixed={key: str(value) for key, value in fixed.items()},
        symmetries=get("symmetries", True, "true or false", lambda value: isinstance(value, bool)),
        cut=None if cut is None else tuple(cut),
        masters=tuple(sums["sums"].get(master, master) for master in masters),
        rules=(),
        families=tuple(families),
        fire_problem=get("fire_problem", DEFAULT_PROBLEM, "a problem number", _is_problem),
        apart=get("apart", False, "true or false", lambda value: isinstance(value, bool)),
    )


def _is_name(value: Any) -> bool:
    return isinstance(value, str) and value.isascii() and value.isidentifier()


def _is_problem(value: Any) -> bool:
    return type(value) is int and 0 <= value < 10**9


def _are_names(value: Any) -> bool:
    return isinstance(value, list) and all(map(_is_name, value)) and len(set(value)) == len(value)


def _are_values(value: Any) -> bool:
    return isinstance(value, dict) and all(
        _is_name(name) and _FRACTION.fullmatch(str(number)) for name, number in value.items()
    )


def _is_cut(value: Any, sizes: Mapping[str | None, int], families: list[str]) -> bool:
    if not isinstance(value, list):
        return False
    name, lines = split(tuple(value))
    size = sizes.get(name, _LARGEST_INDEX)
    return (name in families if families else name is None) and all(
        type(line) is int and 1 <= line <= size for line in lines
    )
