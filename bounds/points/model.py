"""Length plus turning on a complete set of points, as the bound sees it: never dearer than the real costs."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from bounds.problem import FloatArray, IntArray


class Layout(NamedTuple):
    """What a pass over all pairs needs. Each array has a row for x, y and z, and a column for each point."""

    place: FloatArray
    east: FloatArray
    north: FloatArray
    """From v, the point u lies at the heading of (east[v] · d, north[v] · d), for d = place[u] − place[v]."""
    is_flat: bool
    """Whether east and north are the same everywhere."""
    blur: float
    """Where that vector is no longer than this, its heading is not to be trusted."""
    ruler: FloatArray
    per_chord: float
    shortfall: float
    """An edge costs at least `per_chord` × the distance between these, less the shortfall."""


@dataclass(frozen=True, kw_only=True)
class Model:
    """Costs are scaled so that a leg with its turn costs about 1 at most. A path is a tour with a helper."""

    layout: Layout
    measure: Callable[[IntArray, IntArray], tuple[FloatArray, FloatArray]]
    """For edges between points: their costs, and their headings in radians as they leave the first."""
    turn_cost: float
    """For each radian."""
    sharpest: float
    is_tour: bool
    has_u_turns: bool
    ends: tuple[int, ...] | None
    """For a path, those of its ends that are given. Its helper is the last node; a turn beside it is free."""
    fixed: IntArray
    forbidden: IntArray
    """Edges between points, as columns, that every route has, and that none has. `measure` makes those dear."""

    @property
    def point_count(self) -> int:
        return self.layout.place.shape[1]

    @property
    def node_count(self) -> int:
        return self.point_count + (self.ends is not None)

    @property
    def minds_turns(self) -> bool:
        return self.turn_cost > 0 or self.sharpest < math.pi

    @property
    def sector_count(self) -> int:
        """A power of two. A sector is a small part of the usual turn, which shrinks as 1 / √n."""
        return 1 << math.ceil(math.log2(20 * math.sqrt(self.point_count))) if self.minds_turns else 2
