"""What a checkpoint must hold of a tree for its proof to go on."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from bounds.costs.constants import float_below
from bounds.problem import Cover
from qccp_bnb.model.instance import Instance
from qccp_bnb.search.certificate.tree import TreeProof
from qccp_bnb.search.checkpoint.container import Rows
from qccp_bnb.search.checkpoint.states import State, as_name, as_number, as_ratio, refusing
from qccp_bnb.search.settings import Settings
from qccp_bnb.search.subproblem import Subproblem
from qccp_bnb.search.tree.hints import apply_hints, hints
from qccp_bnb.search.tree.state import SearchState, SideBound


def cover_entries(cover: Cover | None, price: Fraction | None, found_by: str | None) -> dict[str, Any]:
    listed = None if cover is None else cover.tolist()
    return {"cover": listed, "price": None if price is None else str(price), "found_by": found_by}


def saved_cover(saved: State, instance: Instance) -> tuple[Cover, str | None] | None:
    """And what found it. It is checked and priced from the instance."""
    entries, problem = saved.entries, instance.problem
    with refusing(saved.path):
        if entries["cover"] is None:
            return None
        cover, nodes = np.array(entries["cover"]), np.arange(problem.node_count)
        are_arcs = cover.dtype.kind == "i" and cover.shape == nodes.shape and cover.min() >= 0
        if not (are_arcs and cover.max() < problem.arc_count) or (problem.arc_tail[cover] != nodes).any():
            raise ValueError("its cover is not an arc out of each node")
        if (price := problem.price(cover)) is None:
            raise ValueError("its cover is none of this instance")
        if price != as_ratio(entries["price"]):
            raise ValueError(f"its cover costs {price}, and not {entries['price']}")
        return cover, as_name(entries.get("found_by"))


def tree_contents(state: SearchState, settings: Settings) -> tuple[dict[str, Any], dict[str, Rows]]:
    """Entries and blocks, for a tree whose root is done."""
    subproblems, root, side, proof = state.open_subproblems(), state.root_bound, state.side_bound, state.proof
    entries = {
        "undirected": state.links.undirected,
        "offset": str(state.objective.offset),
        "threshold": str(state.incumbent.threshold),
        "root_bound": root if root is not None and math.isfinite(root) else None,
        "side_bound": side and str(side.value),
        "side_claim": side and side.claim,
        "nodes": state.nodes,
        "proof": proof and {"owner": proof.owner, "leaves": proof.leaves, "sections": proof.sections},
    }
    blocks: dict[str, Rows] = {
        "bound": [np.array([each.bound for each in subproblems], np.float64)],
        "leaf": [np.array([each.leaf for each in subproblems], np.int64)],
        "live": [each.packed_live for each in subproblems],
    }
    hint_entries, hint_blocks = hints(state, subproblems, settings)
    return entries | hint_entries, blocks | hint_blocks


def restore_tree(saved: State, state: SearchState, settings: Settings) -> None:
    """Into a state that has the saved cover, and nothing else yet."""
    entries = saved.entries
    with refusing(saved.path):
        if state.incumbent.threshold > as_ratio(entries["threshold"]):
            return  # what was pruned by a looser tolerance than today's is searched again
        shift = as_ratio(entries["offset"]) - state.objective.offset

        def moved(bound: float) -> float:
            return float_below(Fraction(as_number(bound)) + shift)

        state.root_is_done, state.nodes = True, int(as_number(entries["nodes"]))
        state.root_bound = None if entries["root_bound"] is None else moved(entries["root_bound"])
        if entries["side_bound"] is not None and (entries["side_claim"] or not state.proof):
            bound = state.objective.step.round_up(as_ratio(entries["side_bound"]))
            state.side_bound = SideBound(bound, entries["side_claim"])
        if state.proof:
            numbers = (int(entries["proof"][key]) for key in ("owner", "leaves", "sections"))
            state.proof = TreeProof(state.proof.writer, *numbers)
        (bounds,), (leaves,), lives = (saved.blocks[name] for name in ("bound", "leaf", "live"))
        if any(live.dtype != np.uint8 or live.shape != state.root.packed_live.shape for live in lives):
            raise ValueError("a subproblem does not have a bit for each transition")
        rows = zip(bounds.tolist(), lives, leaves.tolist(), strict=True)
        subproblems = [Subproblem(moved(bound), live, leaf=int(leaf)) for bound, live, leaf in rows]
    apply_hints(saved, state, subproblems, settings)
    saved.blocks.clear()  # or no subproblem's memory would ever be freed
    state.add(subproblems[::-1])
