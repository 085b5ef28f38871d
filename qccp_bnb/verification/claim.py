"""What is claimed about an instance. Unlike a `Result`, a claim from another program may leave anything out.

A value is a cost as somebody wrote it down, and may stand for many exact costs.
"""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from numbers import Integral, Real
from typing import Any, NamedTuple, TypeAlias, cast, get_args

from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats.covers.solutions import NoCoverError
from qccp_bnb.formats.notes import Notes
from qccp_bnb.formats.results import document_or_cycles, with_route
from qccp_bnb.formats.source import second_source
from qccp_bnb.model.instance import Instance, Label
from qccp_bnb.model.result import Result, Status
from qccp_bnb.support.text import number

Claimed: TypeAlias = (
    Result | Mapping[str, Any] | Sequence[Sequence[Label]] | Sequence[Label] | str | os.PathLike[str]
)

_NUMBERS = ("objective", "lower_bound", "root_bound", "gap", "tolerance", "solver_objective")
_MEASURES = ("length", "turning_degrees", "sharpest_turn_degrees")
_PLAN = ("leg_costs", "reload_costs", "cycle_costs")

MOST_DIGITS = 400
"""On either side of the point. It is more than any float has."""


class Rounded(Fraction):
    """A number that came as a float, and so stands for all that round to it."""


@dataclass(frozen=True, kw_only=True)
class Claim:
    status: Status | None = None
    cycles: Sequence[Sequence[Label]] | None = None
    objective: Fraction | None = None
    lower_bound: Fraction | None = None
    root_bound: Fraction | None = None
    gap: Fraction | None = None
    tolerance: Fraction | None = None
    options: Mapping[str, Any] | None = None
    measures: Mapping[str, float] = field(default_factory=dict, compare=False)
    """Of the route, by their keys in a result."""
    plan: Mapping[str, Any] = field(default_factory=dict, compare=False)
    """What its legs, reloads and cycles cost, likewise."""
    solver_objective: Fraction | None = field(default=None, compare=False)
    """From a MILP solver, which is only as exact as its tolerances."""
    fault: str | None = field(default=None, compare=False)
    """Why a solver's solution gives no cycles at all."""


def as_claim(claimed: Claimed, instance: Instance, notes: Notes) -> Claim:
    """From a result, its JSON as a mapping, lists of nodes, or a file with a result, cycles or a solution."""
    if isinstance(claimed, str | os.PathLike):
        with second_source(claimed, notes) as source:
            try:
                found = document_or_cycles(source, instance)
            except NoCoverError as error:
                return Claim(fault=str(error))
            return _from_keys(found) if isinstance(found, dict) else Claim(cycles=found)
    keys = vars(claimed) if isinstance(claimed, Result) else claimed
    if not isinstance(keys, Mapping):
        keys = {"cycles": keys}
    return _from_keys(with_route(keys, instance, notes))


def exact_number(name: str, value: Any) -> Fraction | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, Real) or not -1e300 < cast(float, value) < 1e300:
        raise InputError(f"{name}: expected a finite number, not {quoted(value)}")
    return Fraction(int(value)) if isinstance(value, Integral) else Rounded(float(value))


def _from_keys(keys: Mapping[str, Any]) -> Claim:
    status, cycles, options = keys.get("status"), keys.get("cycles"), keys.get("options")
    if status is None and cycles is None:
        raise InputError('there is no "status" and no "cycles"; expected a result, as `solve --output` writes it')
    if status is not None and status not in get_args(Status):
        raise InputError(f'"status": expected one of {", ".join(get_args(Status))}, not {quoted(status)}')
    if options is not None and not isinstance(options, Mapping):
        raise InputError(f'"options": expected an object, not {quoted(options)}')
    numbers: dict[str, Any] = {key: exact_number(f'"{key}"', keys.get(key)) for key in _NUMBERS}
    measures = {key: keys[key] for key in _MEASURES if exact_number(f'"{key}"', keys.get(key)) is not None}
    plan = {key: _lists_of_numbers(f'"{key}"', keys[key]) for key in _PLAN if keys.get(key) is not None}
    return Claim(status=status, cycles=cycles, options=options, measures=measures, plan=plan, **numbers)


def _lists_of_numbers(name: str, value: Any) -> list[list[float | None]]:
    """A list for each route. That of a path, or of all cycles' totals, is flat in a result."""
    if not isinstance(value, list | tuple):
        raise InputError(f"{name}: expected a list, not {quoted(value)}")
    lists = value if all(isinstance(each, list | tuple) for each in value) else [value]
    return [[None if exact_number(name, cost) is None else cost for cost in each] for each in lists]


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
