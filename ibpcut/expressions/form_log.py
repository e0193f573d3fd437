"""What FORM prints around its expressions: a header, the program, and statistics."""

import re

from ibpcut.topology.comments import blanked

_HEADER = re.compile(r"\A\s*+(?:T|Par)?FORM [0-9v]")
_PRINTED = re.compile(r"(?m)^ {1,3}(\[.*?\]|[A-Za-z]\w*+(?:\([\w,]*\))?) ?=[^;]*+;?")
_STATISTICS = re.compile(
    r"(?m)^W?Time = .* sec .*(?:\n.* (?:Terms|Bytes) [a-z ]++= *+[0-9]++ *+)*+"
    r"|^ *+[0-9.]++ sec (?:\+ [0-9.]++ sec: [0-9.]++ sec )?out of [0-9.]++ sec *+$|^~~~.*"
)


def printed_expressions(text: str) -> str:
    """The text with white space for all else.

    Of an expression that is printed twice, the later form stays.
    """
    if " sec " in text:
        text = _STATISTICS.sub(lambda match: blanked(match[0]), text)
    if not _HEADER.match(text):
        return text
    latest = {match[1]: match.span() for match in _PRINTED.finditer(text)}
    parts, position = [], 0
    for start, end in sorted(latest.values()):
        parts += [blanked(text[position:start]), text[start:end]]
        position = end
    return "".join(parts)
