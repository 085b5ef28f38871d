"""The form of a local cut: Σ factor · x(e) · x(f) ≥ rhs, over the ends e and f of a window's links at one node.

Its members are the number of links, the right-hand side plus `BIAS`, the links, and a code for each term. An end is
named by its *place*: twice its link's, plus 1 at the tail. A term with e = f is linear. Factors are even.
"""

from bounds.compiling.decorators import inner

HEAD = 2
"""Members before the links."""

PLACE_BITS, BIAS = 6, 2048
MOST_ENDS, MEMBER_LIMIT = 1 << PLACE_BITS, 2 * BIAS << 2 * PLACE_BITS

SCALE, SCALE_BITS = 24, 4
"""A local cut is so many times one that reads "at least 1", so that halves, thirds and quarters are even numbers.
Its weight moves in steps that are finer by about as much."""


@inner
def term_code(one: int, other: int, factor: int) -> int:
    return ((factor + BIAS) << PLACE_BITS | other) << PLACE_BITS | one


@inner
def term_of(code: int) -> tuple[int, int, int]:
    return code % MOST_ENDS, (code >> PLACE_BITS) % MOST_ENDS, (code >> 2 * PLACE_BITS) - BIAS
