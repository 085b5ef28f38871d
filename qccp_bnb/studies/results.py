"""The settings of a study, and what it finds.

The attributes of a row are the columns of its CSV file; docs/study.md explains each.
"""

import math
from dataclasses import asdict, dataclass, field
from typing import Any

from bounds.methods import METHODS
from qccp_bnb.errors import InputError
from qccp_bnb.support.keyword_checks import check_choice, check_time_limit, whole

STARTS = ("best", "rounded")
UNPROVED = ("feasible", "unknown")

FORMAT_VERSION = 1


@dataclass
class Options:
    time_limit: float | None = 60.0
    """For each step. A weak bound can need years where a strong one needs seconds, hence a default."""
    node_limit: int | None = None
    """For each race."""
    extras: bool = False
    """Whether a race lets each bound use its multipliers, reduced costs and fractional solution."""
    start: str = "best"
    """The races' starting cover: the best of the default search, or the one that it rounds at its root."""
    samples: int = 8
    """Nodes at each depth."""
    depths: int = 10
    sample_from: str = "lbb1"
    """The bound of the search that is sampled."""
    seed: int = 0

    def __post_init__(self) -> None:
        check_time_limit(self.time_limit)
        check_choice("start", self.start, STARTS)
        check_choice("sample_from", self.sample_from, tuple(METHODS))
        if not isinstance(self.extras, bool):
            raise InputError(f"extras: expected True or False, not {self.extras!r}")
        # Plain numbers, so that 60 and 60.0 are one setting in the stored state.
        self.time_limit = None if self.time_limit in (None, math.inf) else float(self.time_limit or 0)
        self.node_limit = None if self.node_limit is None else whole("node_limit", self.node_limit, 0)
        self.samples = whole("samples", self.samples, 0)
        self.depths = whole("depths", self.depths, 1)
        self.seed = whole("seed", self.seed, 0)


@dataclass(frozen=True, kw_only=True)
class RunRow:
    """One bound's race on one instance."""

    instance: str
    bound: str
    status: str
    stop_reason: str
    objective: float | None
    lower_bound: float | None
    gap: float | None
    root_bound: float | None
    root_gap: float | None
    search_nodes: int
    seconds: float
    seconds_per_node: float | None
    bound_seconds: float | None
    iterations: int | None
    start_objective: float | None
    optimum: float | None
    optimum_status: str
    valid: bool
    note: str | None
    cpu_seconds: float | None = None

    @property
    def limited(self) -> bool:
        return self.stop_reason != "proved"

    @property
    def is_own_search(self) -> bool:
        """Whether it searched by other means than a `NodeBound`."""
        return self.bound_seconds is None

    @property
    def root_limited(self) -> bool:
        """Whether the root gap may be too large, as the root was cut short; or the optimum is not proved."""
        cut_short = self.stop_reason in ("time_limit", "interrupted") and self.search_nodes <= 1
        return cut_short or self.optimum_status in UNPROVED


@dataclass(frozen=True, kw_only=True)
class NodeRow:
    """One bound on one sampled node."""

    instance: str
    node: int
    depth: int
    bound: str
    stop_reason: str
    value: float | None
    infeasible: bool
    optimum: float | None
    optimum_status: str
    gap: float | None
    pruned: bool
    trivial_bound: float
    gap_closed: float | None
    gap_closed_per_second: float | None
    seconds: float | None
    iterations: int | None
    cold_stop_reason: str | None
    cold_seconds: float | None
    cold_iterations: int | None
    after_parent: bool
    live_transitions: int
    valid: bool

    @property
    def limited(self) -> bool:
        return self.stop_reason != "finished" or self.optimum_status in UNPROVED


@dataclass(frozen=True, kw_only=True)
class HistoryRow:
    """One moment of a race."""

    instance: str
    bound: str
    seconds: float
    search_nodes: int
    objective: float | None
    lower_bound: float | None


@dataclass(kw_only=True)
class Study:
    """Attributes are the keys of the JSON."""

    instances: list[str]
    bounds: list[str]
    options: Options
    interrupted: bool = False
    steps_run: int = 0
    steps_kept: int = 0
    """Those that an earlier study in the same folder had finished."""
    notes: list[str] = field(default_factory=list)
    input_notes: list[str] = field(default_factory=list)
    """What was dropped or guessed in reading the instances, each after its instance's name."""
    runs: list[RunRow] = field(default_factory=list, repr=False)
    nodes: list[NodeRow] = field(default_factory=list, repr=False)
    history: list[HistoryRow] = field(default_factory=list, repr=False)

    def to_json(self) -> dict[str, Any]:
        return {"format_version": FORMAT_VERSION, **asdict(self)}
