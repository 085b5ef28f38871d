"""One lower bound on an instance, by name."""

import functools
from typing import Any, Unpack

import numpy as np

from bounds.deadline import Deadline
from bounds.lbb.conditions import CONDITIONS
from bounds.methods import bound_method
from bounds.problem import Problem, consecutive_pairs
from bounds.result import BoundMethod, BoundResult
from qccp_bnb.errors import InputError
from qccp_bnb.instances.restrictions import restricted
from qccp_bnb.model.instance import Instance
from qccp_bnb.model.options import ProblemKeywords
from qccp_bnb.support.interrupts import cancel_on_interrupt
from qccp_bnb.support.keyword_checks import check_time_limit

__all__ = ["bound"]


def bound(
    instance: Instance,
    method: str = "lbb1",
    *,
    time_limit: float | None = None,
    condition: str | None = None,
    **options: Unpack[ProblemKeywords],
) -> BoundResult:
    """A lower bound on the instance's optimum, by a method of `bounds.methods.METHODS`.

    The value is valid also if `time_limit` seconds cut the run short. `condition` is for "rbb": the kind of
    linearizable matrix. Raises ValueError for a bad argument, and for a model that would not fit in memory.
    `options` are those of `solve`. Subtours of three or more nodes stay, so a bound on tours or paths is weaker.
    """
    check_time_limit(time_limit)
    instance = restricted(instance, **options).tabulated()
    function = loaded_method(method, condition)
    deadline = Deadline(time_limit)
    with cancel_on_interrupt(deadline):  # HiGHS does not see Ctrl-C, but it watches the deadline
        result = function(instance.problem, deadline=deadline)
    if deadline.cancelled:
        raise KeyboardInterrupt
    return result


def loaded_method(name: str, condition: str | None = None) -> BoundMethod:
    """A method with its compiled code loaded, so that this counts against neither its time nor its limit."""
    try:
        function = bound_method(name)
    except ValueError as error:
        raise InputError(str(error)) from None
    check_condition(condition, [name])
    _load(name)
    options: dict[str, Any] = {} if condition is None else {"condition": condition}
    return functools.partial(function, **options)


def check_condition(condition: str | None, methods: list[str]) -> None:
    """Raise InputError unless there is no condition, or it is a known one and a method takes it."""
    if condition is None:
        return
    if "rbb" not in methods:
        raise InputError("only the method rbb takes a condition; choose that, or leave the condition out")
    if not isinstance(condition, str) or condition not in CONDITIONS:
        raise InputError(f"there is no condition {condition!r}; choose from {', '.join(CONDITIONS)}")


@functools.cache
def _load(name: str) -> None:
    """Run the method once on a complete graph of four nodes."""
    tail, head = np.nonzero(1 - np.eye(4))
    first, second = consecutive_pairs(4, tail, head)
    bound_method(name)(Problem.build(4, tail, head, 0.0, first, second, np.arange(len(first)) ** 2 % 11))
