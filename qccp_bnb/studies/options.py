"""The settings of a study."""

import math
from dataclasses import dataclass

from bounds.methods import METHODS
from qccp_bnb.errors import InputError
from qccp_bnb.support.keyword_checks import check_choice, check_time_limit, whole

STARTS = ("best", "rounded")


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
