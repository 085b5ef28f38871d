"""From a lower bound to a verdict on a cover."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple, TypeAlias

TOLERANCE = Fraction(1, 10**11)
"""Unless covers differ by whole numbers: the largest ε, as a share of the cost above what every cover pays."""

Bound: TypeAlias = Fraction | float
"""What every cover costs at least. The only float is infinity, which says that there is none."""

Watch: TypeAlias = Callable[[float], None]
"""Called before each step with the share that is done. It may raise, to stop the check."""


class Proved(NamedTuple):
    bound: Bound
    objective: Fraction | None = None
    """The cost of the cover, if one was given."""
    is_optimal: bool = False
    """Whether the bound is close enough to that."""


def judged(objective: Fraction, bound: Bound, floor: Fraction, is_whole: bool) -> tuple[Fraction, Fraction]:
    """The ε by which a cover may be beaten, and the most that would leave it optimal."""
    epsilon = objective - Fraction(min(max(bound, floor), objective))
    return (Fraction(math.floor(epsilon)), Fraction(0)) if is_whole else (epsilon, TOLERANCE * (objective - floor))


def verdict(objective: Fraction, bound: Bound, floor: Fraction, is_whole: bool) -> Proved:
    epsilon, allowed = judged(objective, bound, floor, is_whole)
    return Proved(objective - epsilon, objective, epsilon <= allowed)
