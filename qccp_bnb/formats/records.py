"""What a reader gives, unless it is a `PointSet`: what the file says, with nothing joined, priced or filled in."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from bounds.problem import FloatArray, IntArray
from qccp_bnb.model.colours import Colouring
from qccp_bnb.model.geometry.point_set import PointSet
from qccp_bnb.model.instance import Label

Attributes: TypeAlias = dict[str, str]


class Transitions(NamedTuple):
    """Each is a pair of arcs that follow each other, listed once. A cost of infinity forbids."""

    first: IntArray
    second: IntArray
    cost: FloatArray
    unlisted: float
    """What any other transition costs."""


class Listing(NamedTuple):
    """Arcs and costs, as they are listed. An arc that costs infinity keeps its number, and is in no cover."""

    name: str
    nodes: Sequence[Label]
    tail: IntArray
    head: IntArray
    arc_cost: FloatArray
    turns: Transitions | None = None
    """None if all transitions are free, but for the `reloads`."""
    options: Mapping[str, Any] = {}
    """Those that made it of its file."""
    coordinates: FloatArray | None = None
    colouring: Colouring | None = None
    reloads: FloatArray | None = None
    """What a change costs, from the colour of the row to that of the column."""

    def with_q(self, row: IntArray, column: IntArray, value: FloatArray) -> "Listing":
        """With the costs of the paper's matrix Q, from its non-zeros. Those of the arcs are on the diagonal."""
        arc_cost, off = np.zeros(len(self.tail)), row != column
        arc_cost[row[~off]] = value[~off]
        return self._replace(arc_cost=arc_cost, turns=Transitions(row[off], column[off], value[off], 0.0))


class Distances(NamedTuple):
    """The row is the tail, and the column the head. Infinity, NaN or a mark is no arc; the diagonal is no loop."""

    name: str
    nodes: Sequence[Label]
    matrix: FloatArray
    points: PointSet | None = None
    are_lengths: bool = True
    """Whether a route's length is their sum."""
    groups: tuple[Label, ...] = ()
    """Where one node of each group is visited: that of each."""


class Edge(NamedTuple):
    tail: str
    head: str
    is_directed: bool
    attributes: Attributes


class AttributedGraph(NamedTuple):
    nodes: dict[str, Attributes]
    """By their ids."""
    edges: list[Edge]
    crs: str | None


Record: TypeAlias = PointSet | Listing | Distances | AttributedGraph
