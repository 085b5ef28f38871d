"""Points as a file or a caller gave them, before anything is joined or priced."""

from collections.abc import Hashable
from dataclasses import dataclass, field

from bounds.problem import FloatArray


@dataclass(frozen=True, eq=False)
class PointSet:
    name: str
    labels: tuple[Hashable, ...] = field(repr=False)
    coordinates: FloatArray = field(repr=False)
    """(x, y) or (x, y, z). Degrees are (longitude, latitude)."""
    are_degrees: bool = False
    """Whether the source says that they are. `--coordinates` overrules it."""
    metric: str | None = None
    """The EDGE_WEIGHT_TYPE of a TSPLIB file."""
    headings: tuple[str, ...] = ()
    """Of x and y, if they have any."""
    closing: Hashable | None = None
    """The label of a last point that repeated the first, and was dropped."""
    apart: Hashable | None = None
    """The end of a path that starts in the same place. It stays a node of its own, even where turns count."""
    with_repeats: "PointSet | None" = field(default=None, repr=False)
    """The points as they are listed, if some that were listed again have been dropped."""
    has_ties: bool = True
    """Whether `--join nearest` takes lengths for equal that differ only by rounding."""
