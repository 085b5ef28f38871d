"""A cost as somebody wrote it down, and which exact costs it stands for."""

from decimal import Decimal, InvalidOperation
from fractions import Fraction
from numbers import Integral, Real
from typing import Any, NamedTuple

from qccp_bnb.errors import InputError, quoted
from qccp_bnb.support.text import number
from qccp_bnb.verification.claim import Rounded

MOST_DIGITS = 400
"""On either side of the point. It is more than any float has."""


class Written(NamedTuple):
    """It equals every cost within `margin` of its `digits`."""

    text: str
    digits: Fraction
    margin: Fraction
    precision: str
    """In words, such as "to 2 decimals"; or empty for a whole number."""
    is_float: bool
    """Whether it also stands for all that round to its float."""
    has_tolerance: bool

    @property
    def number(self) -> Fraction:
        return Rounded(float(self.digits)) if self.is_float else self.digits

    def includes(self, cost: Fraction) -> bool:
        return abs(cost - self.digits) <= self.margin


def as_written(name: str, value: Any, tolerance: Any = None) -> Written:
    """With decimals it equals what rounds to it, and a whole number is exact, unless there is a tolerance.

    Text and a `Decimal` keep their trailing zeros. A float has the decimals that Python prints, or none if whole.
    """
    digits = _decimal(name, value)
    decimals = max(-int(digits.as_tuple().exponent), 0)
    is_float = not (isinstance(value, Integral) or (isinstance(value, str | Decimal) and digits.same_quantum(1)))
    if tolerance is not None:
        if (margin := Fraction(_decimal("tolerance", tolerance))) < 0:
            raise InputError(f"tolerance: expected a number that is 0 or more, not {quoted(tolerance)}")
        return Written(str(digits), Fraction(digits), margin, f"to within {number(float(margin))}", is_float, True)
    margin = Fraction(1, 2 * 10**decimals) if decimals else Fraction(0)
    precision = f"to {decimals} decimal{'s' * (decimals > 1)}" if decimals else ""
    return Written(str(digits), Fraction(digits), margin, precision, is_float, False)


def _decimal(name: str, value: Any) -> Decimal:
    found = Decimal("NaN")
    try:
        if isinstance(value, str | Decimal):
            found = Decimal(value)
        elif isinstance(value, Real) and not isinstance(value, bool):
            found = Decimal(int(value) if value % 1 == 0 else repr(float(value)))  # type: ignore[call-overload]
    except (InvalidOperation, OverflowError):
        pass
    if not found.is_finite() or abs(int(found.as_tuple().exponent)) > MOST_DIGITS or not -1e300 < found < 1e300:
        raise InputError(f"{name}: expected a finite number, not {quoted(value)}")
    return found
