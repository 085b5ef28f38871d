"""The multipliers of the bound on points, as checkpoints and certificates keep them: in the user's costs."""

import zlib
from typing import Any

import numpy as np

from bounds.parallel import ParallelLoop
from bounds.points.dual import Dual, DualSolution, evaluate, solution_of
from bounds.points.edges import edges_between
from bounds.problem import IntArray
from qccp_bnb.search.checkpoint.container import Rows
from qccp_bnb.search.checkpoint.states import State, as_nodes
from qccp_bnb.search.points.model import Scaled


def dual_blocks(scaled: Scaled, dual: Dual) -> dict[str, Rows]:
    edges, multiplier, potential, _ = dual.solution
    return {
        "spokes": [edges.near.astype("<i4"), edges.far.astype("<i4")],
        "multipliers": [(each * scaled.unit).astype("<f8") for each in (multiplier, potential)],
    }


def restored_dual(scaled: Scaled, saved: State, parallel: ParallelLoop) -> Dual:
    """The same bound, if the saved multipliers are valid. Any that are not are lowered."""
    model = scaled.model
    near, far = (as_nodes(row, model.node_count) for row in saved.blocks["spokes"])
    multiplier, potential = (row.astype(np.float64) / scaled.unit for row in saved.blocks["multipliers"])
    edges = edges_between(model, near, far)
    has_all = len(np.unique(near[far < model.point_count])) == len(potential) == model.node_count
    if not (has_all and np.array_equal(edges.far, far) and len(multiplier) == len(far)):
        raise ValueError("its multipliers do not fit its edges")
    if not np.abs(np.append(multiplier, potential)).max() < 1e30:
        raise ValueError("a multiplier is out of range")
    multiplier = np.minimum(multiplier, solution_of(model, edges, -multiplier, parallel).multiplier)
    by_trees = saved.entries["by_trees"] is True and model.is_tour
    return evaluate(model, DualSolution(edges, multiplier, potential, by_trees), parallel)


def packed_proof(
    scaled: Scaled, dual: Dual | None, core: tuple[IntArray, IntArray] | None
) -> tuple[bytes, dict[str, Any]]:
    """A section of the certificate, and entries for its claim."""
    arrays = [row for rows in dual_blocks(scaled, dual).values() for row in rows] if dual else []
    arrays += [each.astype("<i4") for each in core or ()]
    return zlib.compress(b"".join(each.tobytes() for each in arrays), 1), {
        "spokes": len(dual.solution.multiplier) if dual else 0,
        "core_arcs": len(core[0]) if core else 0,
        "sectors": scaled.model.sector_count,
        "by_trees": bool(dual and dual.solution.by_trees),
    }
