"""Users' text and numbers, made fit to print."""

import re
from collections.abc import Container, Iterable

_UNWRITABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


def printable(text: object) -> str:
    """The text with control characters spelt out, so that it cannot steer a terminal."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in str(text))


def number(value: float | None, digits: int = 12) -> str:
    """A cost or a bound; a dash where it is not known."""
    if value is None:
        return "-"
    return str(int(value)) if abs(value) < 1e21 and value == int(value) else f"{value:.{digits}g}"


def percent(share: float | None) -> str:
    if share is None:
        return "-"
    return f"{share:.2%}" if share == 0 or share >= 1e-4 else "<0.01%"


def distinct(names: Iterable[str], reserved: Container[str] = ()) -> list[str]:
    """The names, with (2), (3), ... after any that came before. No number makes one that is `reserved`."""
    found: dict[str, None] = {}
    last: dict[str, int] = {}
    for name in names:
        own = name
        while own in found or (own != name and own in reserved):
            last[name] = last.get(name, 1) + 1
            own = f"{name} ({last[name]})"
        found[own] = None
    return list(found)


def without_middle(name: str, length: int) -> str:
    """If it is too long: names in a series differ at their ends."""
    kept = (length - 3) // 2
    return name if len(name) <= length else f"{name[:kept]}...{name[-kept:]}"


def one_line(text: object) -> str:
    """With control characters, and what XML or UTF-8 cannot hold, spelt out. Every other character stays."""
    return _UNWRITABLE.sub(lambda found: ascii(found[0])[1:-1], str(text))
