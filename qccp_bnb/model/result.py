"""The answer of a solver."""

from dataclasses import asdict, dataclass, field
from fractions import Fraction
from typing import Any, Literal, TypeAlias

from bounds.costs.constants import float_below
from qccp_bnb.model.cycles import ChosenCycles
from qccp_bnb.model.instance import Label

FORMAT_VERSION = 1

FIGURES = ("seconds", "search_nodes", "objective", "lower_bound")
"""The numbers in an entry of the history."""

Status: TypeAlias = Literal["optimal", "infeasible", "feasible", "unknown"]
StopReason: TypeAlias = Literal["proved", "time_limit", "node_limit", "gap_limit", "memory_limit", "interrupted"]


@dataclass(frozen=True, kw_only=True)
class Result:
    """What is known of an instance, and why the run ended. Attributes are the keys of the result JSON."""

    status: Status
    stop_reason: StopReason
    objective: float | None = None
    lower_bound: float | None = None
    gap: float | None = field(init=False)
    cycles: list[list[Label]] | None = None
    path: list[Label] | None = None
    """In place of `cycles`, where a path was sought: from its start to its end."""
    ways: list[Any] | None = None
    """Where stops have several ways through: that of each, in the route's order."""
    colours: list[Any] | None = None
    """Where arcs have colours: that of the leg that leaves each node, in the shape of `cycles` or `path`."""
    leg_costs: list[Any] | None = None
    reload_costs: list[Any] | None = None
    """With `colours`, and in their shape: what that leg costs, and the transition into it."""
    cycle_costs: list[float] | None = None
    """With `colours`: the total of each cycle, or of the one path."""
    walk: list[Label] | None = None
    """Where a node may be passed again: every node that is passed."""
    walk_colours: list[Any] | None = None
    """With `walk`, where arcs have colours: that of the arc that leaves each of its nodes."""
    stop_names: list[Any] | None = None
    """With `walk`, where the stops were given as points: their names at each stop, in the route's order."""
    length: float | None = None
    turning_degrees: float | None = None
    sharpest_turn_degrees: float | None = None
    """These three measure the route, where coordinates were priced."""
    root_bound: float | None = None
    search_nodes: int = 0
    seconds: float = 0.0
    instance: str | None = None
    """The instance's name."""
    method: str | None = None
    """What produced the result: a bound of `solve`, or a baseline solver and its model."""
    found_by: str | None = None
    """What found the cover: a heuristic's name, "search" or "start"."""
    tolerance: float | None = None
    """With `optimal`: no cover is cheaper than the objective by more than this. 0 with integer costs."""
    note: str | None = None
    """What else the user should know, in words: why there is no cover, or what was not proved."""
    short_nodes: list[Label] | None = None
    """With `infeasible`, where the graph shows it: nodes that have too few neighbours between them."""
    options: dict[str, Any] = field(default_factory=dict)
    """The options that change the problem."""
    input_notes: list[str] = field(default_factory=list)
    """What was dropped or guessed in reading the input, and what in it is probably not meant."""
    history: list[dict[str, Any]] = field(default_factory=list, repr=False)
    """`seconds`, `search_nodes`, `objective`, `lower_bound` and `found_by` as the run went on."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "gap", relative_gap(self.objective, self.lower_bound))

    @property
    def chosen_cycles(self) -> ChosenCycles | None:
        """The cycles, or the path as their one list, with the choice of arcs that `Instance.cover` needs."""
        cycles = self.cycles if self.path is None else [list(self.path)]
        return None if cycles is None else ChosenCycles(cycles, vars(self))

    def to_json(self) -> dict[str, Any]:
        return {"format_version": FORMAT_VERSION, **asdict(self)}


def relative_gap(objective: float | None, lower_bound: float | None) -> float | None:
    """(objective − lower_bound) / max(|objective|, |lower_bound|), and 0 where they are equal."""
    if objective is None or lower_bound is None:
        return None
    if objective == lower_bound:
        return 0.0
    return (objective - lower_bound) / max(abs(objective), abs(lower_bound))


def plain_number(value: Fraction) -> float:
    """An exact cost for a result: an int if it is whole, so that nothing is lost, and else the nearest float."""
    return int(value) if value.denominator == 1 else float(value)


def plain_bound(value: Fraction) -> float:
    """An exact lower bound for a result: an int if it is whole, and else a float that does not exceed it."""
    return int(value) if value.denominator == 1 else float_below(value)
