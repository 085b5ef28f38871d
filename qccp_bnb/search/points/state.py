"""What a search on points knows, and how a checkpoint keeps it."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from bounds.crew import Crew
from bounds.deadline import Deadline
from bounds.points.dual import Dual, evaluate, multipliers_of
from bounds.points.edges import edges_between
from bounds.problem import Cover, IntArray
from qccp_bnb.instance import Instance
from qccp_bnb.result import plain_number
from qccp_bnb.search.checkpoint.container import Rows
from qccp_bnb.search.checkpoint.contents import Checkpoint, as_name, as_number, refusing
from qccp_bnb.search.monitoring.limits import Snapshot
from qccp_bnb.search.points.model import Scaled


@dataclass
class PointState:
    instance: Instance
    scaled: Scaled
    cover: Cover | None = None
    price: Fraction | None = None
    found_by: str | None = None
    dual: Dual | None = None
    """The best so far."""
    bound_is_done: bool = False
    """Whether it has had all the time that it can use."""
    core_bound: Fraction = Fraction(0)
    """From the search of a whole core."""
    rounds: int = 0
    """Of the local search."""
    nodes: int = 0
    earlier_seconds: float = 0.0

    @property
    def root_bound(self) -> Fraction:
        return self.scaled.lower_bound(self.dual.value) if self.dual else Fraction(0)

    @property
    def is_proved(self) -> bool:
        """By the bound on all pairs alone."""
        return self.price is not None and self.root_bound >= self.price

    def figures(self) -> tuple[float | None, float]:
        """The objective and the lower bound."""
        bound = max(self.root_bound, self.core_bound)
        if self.price is None:
            return None, plain_number(bound)
        return plain_number(self.price), plain_number(min(bound, self.price))

    def snapshot(self, clock: Deadline) -> Snapshot:
        return Snapshot(
            self.earlier_seconds + clock.elapsed, self.nodes, 1, *self.figures(), found_by=self.found_by
        )

    def offer(self, successor: IntArray, found_by: str | None) -> None:
        """A route, which is priced exactly. It may be forbidden."""
        problem = self.instance.problem
        cover = problem.find_arcs(np.arange(len(successor)), successor)
        if (price := problem.price(cover)) is not None and (self.price is None or price < self.price):
            self.cover, self.price, self.found_by = cover, price, found_by

    def take(self, dual: Dual) -> None:
        if self.dual is None or dual.value > self.dual.value:
            self.dual = dual

    def contents(self) -> tuple[dict[str, Any], dict[str, Rows]]:
        """Of a checkpoint: entries for the header, and blocks. Multipliers are in the user's costs."""
        successor = None if self.cover is None else self.instance.problem.heads(self.cover).tolist()
        header = {
            "successor": successor,
            "found_by": self.found_by,
            "rounds": self.rounds,
            "search_nodes": self.nodes,
        }
        if self.dual is None:
            return header, {}
        edges, credit, potential, by_trees = self.dual.multipliers
        blocks: dict[str, Rows] = {
            "spokes": [edges.near.astype(np.int32), edges.far.astype(np.int32)],
            "multipliers": [credit * self.scaled.unit, potential * self.scaled.unit],
        }
        return header | {"by_trees": by_trees, "bound_is_done": self.bound_is_done}, blocks

    def restore(self, saved: Checkpoint, crew: Crew) -> None:
        """No figure is trusted: the route is priced, and the bound worked out, afresh."""
        header, model = saved.header, self.scaled.model
        with refusing(saved.path):
            self.nodes, self.rounds = (max(int(as_number(header[key])), 0) for key in ("search_nodes", "rounds"))
            self.earlier_seconds = as_number(header["seconds"])
            if header["successor"] is not None:
                self.offer(_nodes(header["successor"], model.node_count), as_name(header["found_by"]))
                if self.cover is None:
                    raise ValueError("its route is none of this instance")
            if not saved.blocks:
                return
            near, far = (_nodes(row, model.node_count) for row in saved.blocks["spokes"])
            credit, potential = (row.astype(np.float64) / self.scaled.unit for row in saved.blocks["multipliers"])
            edges = edges_between(model, near, far)
            has_all = len(np.unique(near[far < model.point_count])) == len(potential) == model.node_count
            if not (has_all and np.array_equal(edges.far, far) and len(credit) == len(far)):
                raise ValueError("its multipliers do not fit its edges")
            if not np.abs(np.append(credit, potential)).max() < 1e30:
                raise ValueError("a multiplier is out of range")
            by_trees, self.bound_is_done = header["by_trees"] is True, header["bound_is_done"] is True
        multipliers = multipliers_of(model, edges, -credit, crew)
        self.take(
            evaluate(model, multipliers._replace(potential=potential, by_trees=by_trees and model.is_tour), crew)
        )


def _nodes(values: Any, count: int) -> IntArray:
    nodes = np.array(values)
    if nodes.dtype.kind != "i" or nodes.ndim != 1 or not 0 <= nodes.min() <= nodes.max() < count:
        raise ValueError("it names a node that the instance does not have")
    return nodes.astype(np.int64)
