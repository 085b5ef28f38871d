"""Every bound by name. To add one, write a `BoundMethod` and give it a line in `METHODS`.

This module imports nothing heavy: a method's own module, and so OR-Tools for `cg`, is loaded when it is asked for.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from bounds.result import BoundMethod

__all__ = ["METHODS", "Method", "bound_method"]


class Method(NamedTuple):
    """Where a bound lives, and what to say of it."""

    function: str
    """Its full dotted name."""
    summary: str
    section: str | None
    """Of the paper; None for a bound that is not in it."""
    cheap: bool = False
    """Whether it takes no more than seconds on thousands of arcs."""


METHODS: dict[str, Method] = {
    "lbb1": Method("bounds.lbb.incident.lbb1", "incident weak sum", "4.1", cheap=True),
    "lbb2": Method("bounds.lbb.generalized.lbb2", "restricted generalized weak sum", "4.1"),
    "lbb3": Method("bounds.lbb.generalized.lbb3", "generalized weak sum", "4.1"),
    "skew": Method("bounds.lbb.incident.skew", "LBB1 with the skew extension", "4.1", cheap=True),
    "lbb2-skew": Method("bounds.lbb.generalized.lbb2_skew", "LBB2 with the skew extension", "4.1"),
    "lbb3-skew": Method("bounds.lbb.generalized.lbb3_skew", "LBB3 with the skew extension", "4.1"),
    "rbb": Method("bounds.lbb.reformulated.rbb", "reformulation (Algorithm 1)", "5"),
    "gl": Method("bounds.gilmore_lawler.forms.gl", "Gilmore-Lawler", "6.1", cheap=True),
    "gl-compact": Method("bounds.gilmore_lawler.forms.gl_compact", "GL as one LP", "6.1"),
    "gl-lbb": Method("bounds.gilmore_lawler.forms.gl_lbb", "GL by linearization", "6.1"),
    "rgl": Method("bounds.gilmore_lawler.reformulated.rgl", "reformulated GL", "6.2"),
    "rgl-sym": Method("bounds.gilmore_lawler.reformulated.rgl_sym", "reformulated GL, symmetrised", "6.3"),
    "milp": Method("bounds.glover.glover_bound", "LP of Glover's MILP", "7", cheap=True),
    "rlt1": Method("bounds.rlt.rlt1", "first level RLT", "5"),
    "cg": Method("bounds.column_generation.column_generation", "column generation", "7"),
    "sdp": Method("bounds.sdp.sdp", "SDP with triangle inequalities", None),
    "ascent": Method("bounds.ascent.root.ascent_bound", "dual ascent towards skew", None, cheap=True),
}


def bound_method(name: str) -> BoundMethod:
    """The function of the bound with this name. Raises ValueError, listing the names, if there is none."""
    if not isinstance(name, str) or name not in METHODS:
        raise ValueError(f"there is no bound {name!r}; choose from {', '.join(METHODS)}")
    module, _, function = METHODS[name].function.rpartition(".")
    method: BoundMethod = getattr(import_module(module), function)
    return method
