"""One lower bound on an instance, by name."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, Unpack

import numpy as np

from bounds.deadline import Deadline
from bounds.lbb.conditions import CONDITIONS
from bounds.methods import bound_method
from bounds.node_bound import NodeBound
from bounds.problem import Problem, consecutive_pairs
from bounds.result import BoundMethod, BoundResult
from qccp_bnb.errors import InputError
from qccp_bnb.instances.restrictions import restricted
from qccp_bnb.model.instance import Instance
from qccp_bnb.model.methods import check_method, names_a_file
from qccp_bnb.model.options import ProblemKeywords
from qccp_bnb.search.own_bound import load_bound
from qccp_bnb.support.interrupts import cancel_on_interrupt
from qccp_bnb.support.keyword_checks import check_time_limit

__all__ = ["bound"]


def bound(
    instance: Instance,
    method: str | NodeBound = "lbb1",
    *,
    time_limit: float | None = None,
    condition: str | None = None,
    **options: Unpack[ProblemKeywords],
) -> BoundResult:
    """A lower bound on the instance's optimum, by "cuts", a method of `bounds.methods.METHODS`, or a `NodeBound` of
    your own, which may be named as "mine.py:Lagrangian".

    The value is valid also if `time_limit` seconds cut the run short. `condition` is for "rbb": the kind of
    linearizable matrix. Raises ValueError for a bad argument, and for a model that would not fit in memory.
    `options` are those of `solve`. Only "cuts" rules out subtours of three or more nodes, so the others are weaker
    on tours and paths.
    """
    check_time_limit(time_limit)
    function = method_on(restricted(instance, **options), method, condition)
    deadline = Deadline(time_limit)
    with cancel_on_interrupt(deadline):  # HiGHS does not see Ctrl-C, but it watches the deadline
        result = function(deadline=deadline)
    if deadline.cancelled:
        raise KeyboardInterrupt
    return result


def method_on(
    instance: Instance, method: str | NodeBound, condition: str | None = None
) -> Callable[..., BoundResult]:
    """A loaded method that lacks only `deadline` and `progress`. It builds the table of a rule, if it needs one."""
    if instance.rule and method == "sdp":
        from bounds.sdp import check_size

        check_size(instance.problem.arc_count)
    if instance.rule and method == "cuts":
        from qccp_bnb.bounding.cuts import cuts_bound_of_points
        from qccp_bnb.search.points.solver import warm_up_points

        loaded_method(method, condition)
        warm_up_points(instance.problem.is_tour)
        return functools.partial(cuts_bound_of_points, instance)
    problem = instance.tabulated().problem
    return functools.partial(loaded_method(method, condition), problem)


def loaded_method(method: str | NodeBound, condition: str | None = None) -> BoundMethod:
    """A method with its compiled code loaded, so that this counts against neither its time nor its limit."""
    if not callable(method):
        check_method(method)
    check_condition(condition, [method])
    if callable(method) or names_a_file(method):
        from qccp_bnb.bounding.own import at_the_root

        own = method if callable(method) else load_bound(method)
        for name in ("skew", "gl"):  # for the Lagrangian and the assignment, which it may well use
            _load(name)
        return functools.partial(at_the_root, own)
    if method == "cuts":
        from qccp_bnb.bounding.cuts import cuts_bound
        from qccp_bnb.search.warm_up import warm_up

        warm_up("cuts")
        return cuts_bound
    _load(method)
    options: dict[str, Any] = {} if condition is None else {"condition": condition}
    return functools.partial(bound_method(method), **options)


def check_condition(condition: str | None, methods: Sequence[object]) -> None:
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
