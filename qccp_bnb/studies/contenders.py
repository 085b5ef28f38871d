"""The bounds of a study, each as a `NodeBound`."""

import inspect
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial

from bounds.node_bound import Node, NodeBound
from bounds.problem import Problem
from bounds.result import BoundMethod
from qccp_bnb.bounding import loaded_method
from qccp_bnb.errors import InputError
from qccp_bnb.model.methods import METHODS, names_a_file
from qccp_bnb.runs.identity import definition, identity
from qccp_bnb.search.node_bounds import NODE_BOUNDS, choose_bound, load_bound
from qccp_bnb.search.warm_up import warm_up
from qccp_bnb.support.text import distinct, printable

SEARCHES = ("auto", "cuts")
"""These are ways to search more than values at a node, and always race with their compiled search."""


@dataclass(frozen=True)
class Contender:
    name: str
    bound: str | NodeBound
    identity: str | None
    """What ties stored runs to this bound. None if nothing can, so that its runs are never stored."""

    def has_own_search(self, *, extras: bool) -> bool:
        """Whether it races by other means than a `NodeBound`."""
        is_compiled = isinstance(self.bound, str) and self.bound in NODE_BOUNDS and not NODE_BOUNDS[self.bound].load
        return self.bound in SEARCHES or (extras and is_compiled)

    def load(self, problem: Problem) -> NodeBound:
        """With its compiled code loaded, so that this counts against neither its time nor its limit."""
        warm_up()
        if not isinstance(self.bound, str):
            return self.bound
        if self.bound == "auto":
            return contender(choose_bound(problem)).load(problem)
        if self.bound in NODE_BOUNDS and (load := NODE_BOUNDS[self.bound].load):
            warm_up(self.bound)
            return load()
        return partial(FromScratch, method=loaded_method(self.bound))


class FromScratch:
    """A method of `bound --method` as a `NodeBound`: it takes each node for a new problem."""

    def __init__(self, problem: Problem, *, method: BoundMethod) -> None:
        self._method = method

    def __call__(self, node: Node) -> float:
        result = self._method(node.problem, deadline=node.deadline)
        if result.infeasible:
            return math.inf
        return -math.inf if result.value is None else result.value


def contenders(bounds: object) -> list[Contender]:
    """The `bounds` argument of `study`, checked."""
    if isinstance(bounds, Mapping):
        found = [replace(contender(bound), name=str(label)) for label, bound in bounds.items()]
    else:
        if isinstance(bounds, str):
            bounds = list(METHODS) if bounds == "all" else [name.strip() for name in bounds.split(",")]
        listed = list(bounds) if isinstance(bounds, Iterable) else [bounds]
        found = [contender(bound) for place, bound in enumerate(listed) if bound not in listed[:place]]
    if not found:
        raise InputError("bounds: expected at least one")
    names = distinct(printable(each.name) for each in found)
    return [replace(each, name=name) for each, name in zip(found, names, strict=True)]


def contender(bound: object) -> Contender:
    if isinstance(bound, str):
        if names_a_file(bound):
            return replace(contender(load_bound(bound)), name=bound)
        if bound not in (*METHODS, *NODE_BOUNDS, *SEARCHES):
            raise InputError(
                f"there is no bound {bound!r}; choose from {', '.join(METHODS)}, auto, all or FILE.py:NAME"
            )
        return Contender(bound, bound, bound)
    if not callable(bound):
        raise InputError(f"bounds: expected names and node bounds, not {type(bound).__name__}")
    code = definition(bound)
    return Contender(getattr(code, "__name__", type(code).__name__), bound, identity(bound))


def cold_form(bound: NodeBound) -> NodeBound | None:
    """The same bound with no warm starts, if it takes the keyword `warm`."""
    try:
        has_switch = "warm" in inspect.signature(bound).parameters
    except (TypeError, ValueError):
        return None
    return partial(bound, warm=False) if has_switch else None  # type: ignore[call-arg]
