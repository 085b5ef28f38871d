"""Points as a file or a caller gave them, before anything is joined or priced."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from bounds.problem import FloatArray
from qccp_bnb.model.mission import Flight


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
    lines: tuple[FloatArray, ...] = field(default=(), repr=False)
    """Where the stops are segments: the points of each. The `coordinates` are then where they start."""
    one_way: frozenset[int] = frozenset()
    """The numbers of the lines that are only driven forward."""
    groups: tuple[Hashable, ...] = field(default=(), repr=False)
    """Where one point of each group is visited: that of each."""
    flight: Flight | None = field(default=None, repr=False)
    """Where the points are the stops of a mission."""
    original: object = field(default=None, repr=False)
    """The document, if a route in the same format is written into it."""

    @classmethod
    def of_flight(cls, name: str, flight: Flight) -> "PointSet":
        """A block is a line that is only flown forward."""
        labels, lines = zip(*((stop.label, np.array(stop.line)) for stop in flight.stops), strict=True)
        end = labels[-1] if flight.closing.line and not flight.is_tour else None
        points = cls(name, labels, np.array([line[0] for line in lines]), True, apart=end, flight=flight)
        has_blocks = max(map(len, lines)) > 1
        return replace(points, lines=lines, one_way=frozenset(range(len(lines)))) if has_blocks else points

    @property
    def has_ways(self) -> bool:
        """Whatever the options."""
        return bool(self.lines or self.groups)

    @property
    def has_costs(self) -> bool:
        """Whether its routes cost their length, unless the options say otherwise."""
        return self.has_ways or self.flight is not None

    @property
    def corners(self) -> "PointSet":
        """Every point of the lines, under its line's label; or else the points themselves."""
        if not self.lines:
            return self
        labels = tuple(label for label, line in zip(self.labels, self.lines, strict=True) for _ in line)
        return replace(self, labels=labels, coordinates=np.vstack(self.lines), lines=())

    def as_lines(self, labels: Sequence[Hashable], sizes: Sequence[int]) -> "PointSet":
        """The reverse of `corners`: the points in runs of these sizes."""
        lines = tuple(np.split(self.coordinates, np.cumsum(sizes)[:-1]))
        return replace(self, labels=tuple(labels), coordinates=np.array([line[0] for line in lines]), lines=lines)
