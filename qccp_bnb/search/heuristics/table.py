"""The heuristics that `solve` runs. A new one is a file with a `Heuristic`, and one line here."""

from importlib import import_module
from typing import NamedTuple

from qccp_bnb.search.heuristics.interface import Heuristic


class Listed(NamedTuple):
    place: str | Heuristic
    """The module in this package and the function, which is then imported only if it is needed."""
    on_each_thread: bool = False
    """Whether each thread runs a copy, with random numbers of its own."""
    needs_compiler: bool = True
    """Whether it is left out for an instance so small that nothing is compiled."""

    def load(self) -> Heuristic:
        if callable(self.place):
            return self.place
        module, _, function = self.place.rpartition(".")
        return getattr(import_module(f"{__package__}.{module}"), function)


HEURISTICS = {
    "insertion": Listed("annealing.insertion"),
    "matching": Listed("rounding.matching"),
    "simplex": Listed("simplex.simplex"),
    "rounding": Listed("rounding.rounding", needs_compiler=False),
    "low cutoff": Listed("low_cutoff.low_cutoff"),
    "cut support": Listed("cut_support.cut_support"),
    "joining": Listed("joining.joining"),
    "neighbourhoods": Listed("neighbourhoods.neighbourhoods", on_each_thread=True),
    "annealing": Listed("annealing.annealing", on_each_thread=True),
    "merging": Listed("merging.merging"),
    "belief propagation": Listed("belief_propagation.belief_propagation"),
}
"""By the name that a result gives. Those that are higher up start first."""
