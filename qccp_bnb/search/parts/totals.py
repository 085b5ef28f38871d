"""What is known of the whole, from what is known of its parts."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from bounds.costs.tolerance import Tolerance
from bounds.problem import IntArray
from qccp_bnb.instance import Instance
from qccp_bnb.result import Result


@dataclass(eq=False)
class Part:
    nodes: IntArray
    """Of the whole."""
    instance: Instance
    result: Result
    certificate: Path | None
    seconds: float
    """The most that a search of it has had."""

    def __post_init__(self) -> None:
        cycles, problem = self.result.cycles, self.instance.problem
        self.cover = None if cycles is None else self.instance.cover(cycles)
        self.price = None if self.cover is None else problem.price(self.cover)

    @property
    def is_proved(self) -> bool:
        return self.result.stop_reason == "proved"

    def bound(self, with_cover: bool) -> Fraction | None:
        """That its certificate shows. Without the cover to go by, that does not round up to a whole difference."""
        if self.result.status != "optimal" or self.price is None:
            return None if self.result.lower_bound is None else Fraction(self.result.lower_bound)
        is_rounded = not with_cover and Tolerance(self.instance.problem).is_whole
        return self.price - (Fraction(1, 2) if is_rounded else Fraction(self.result.tolerance or 0))


class Total(NamedTuple):
    """None where some part lacks one."""

    price: Fraction | None
    bound: Fraction | None


def total(parts: Sequence[Part], with_cover: bool) -> Total:
    return Total(added(*(part.price for part in parts)), added(*(part.bound(with_cover) for part in parts)))


def added(*values: Fraction | float | None) -> Fraction | None:
    known = [Fraction(value) for value in values if value is not None]
    return sum(known, Fraction(0)) if len(known) == len(values) else None
