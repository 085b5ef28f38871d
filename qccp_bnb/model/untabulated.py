"""A `Problem` whose table of transitions is built only when it is asked for."""

import warnings
from typing import Any

from bounds.problem import Problem

BYTES_A_TRANSITION = 24

_ARRAYS = ("arc_tail", "arc_head", "arc_cost", "transition_first", "transition_second", "transition_cost")


class UntabulatedProblem(Problem):
    """It finds, checks and prices a cover by itself. Its arrays are those of `tabulated()`, and arcs have the
    numbers that they have there."""

    def __new__(cls, *arguments: Any, **keywords: Any) -> Any:
        """`dataclasses.replace` gives arrays that no longer follow from anything, and so gets a plain problem."""
        return Problem(*arguments, **keywords)

    def __getattr__(self, name: str) -> Any:
        """Release 0.1.0 promised that reading an array builds the table."""
        if name not in _ARRAYS:
            raise AttributeError(name)
        table = self.tabulated()
        warning = f"these costs are a rule, with no {name}; take the table from instance.tabulated().problem"
        warnings.warn(warning, DeprecationWarning, stacklevel=2)
        return getattr(table, name)

    def tabulated(self) -> Problem:
        """Built once. Raises InputError where it is too large."""
        raise NotImplementedError
