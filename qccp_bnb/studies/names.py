"""Names that tell the instances, and the bounds, of a study apart."""

from collections.abc import Iterable

from qccp_bnb.support.text import printable


def distinct(names: Iterable[str]) -> list[str]:
    """The names with control characters spelt out, and with (2), (3), ... after any that came before."""
    taken: dict[str, None] = {}
    for name in map(printable, names):
        candidate, count = name, 1
        while candidate in taken:
            count += 1
            candidate = f"{name} ({count})"
        taken[candidate] = None
    return list(taken)


def shortened(name: str, length: int) -> str:
    """Without its middle, if it is too long: names in a series differ at their ends."""
    kept = (length - 3) // 2
    return name if len(name) <= length else f"{name[:kept]}...{name[-kept:]}"
