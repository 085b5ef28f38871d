"""What a checkpoint holds of a search on ways."""

import numpy as np

from bounds.ways.cuts import row_of
from bounds.ways.graph import Graph
from qccp_bnb.search.certificate.tree import TreeProof
from qccp_bnb.search.checkpoint.container import Rows
from qccp_bnb.search.checkpoint.states import State, as_name, as_nodes, as_number, as_ratio, refusing
from qccp_bnb.search.heuristics.scheduler import Scheduler
from qccp_bnb.search.ways.node import WayNode, root_node
from qccp_bnb.search.ways.tree import Tree

_BY_NODE = ("live", "listed", "limits", "rows", "columns")


def saved_state(tree: Tree, heuristics: Scheduler) -> State:
    incumbent, proof = tree.incumbent, tree.proof
    nodes = [node for node in tree.open_nodes() if isinstance(node, WayNode)]
    cuts = {cut: number for number, cut in enumerate(dict.fromkeys(cut for node in nodes for cut in node.rows))}
    entries = {
        "following": None if incumbent.cover is None else incumbent.cover.tolist(),
        "found_by": incumbent.found_by,
        "threshold": str(incumbent.threshold),
        "root_bound": tree.root_bound,
        "proof": proof and {"owner": proof.owner, "leaves": proof.leaves, "sections": proof.sections},
        "digest": tree.objective.graph.digest,
        "misses": heuristics.misses(),
    }
    blocks: dict[str, Rows] = {
        "pseudo_costs": [tree.pseudo_costs.ravel()],
        "cuts": [np.frombuffer(cut, np.uint8) for cut in cuts],
        "bound": [np.array([node.bound for node in nodes], np.float64)],
        "place": [np.array([(node.leaf, node.depth) for node in nodes], np.int64).ravel()],
        "live": [node.packed_live for node in nodes],
        "listed": [node.listed for node in nodes],
        "limits": [
            np.array([(key, *each) for key, each in node.limits.items()], np.int64).ravel() for node in nodes
        ],
        "rows": [np.array([cuts[cut] for cut in node.rows], np.int32) for node in nodes],
        "columns": [node.columns for node in nodes],
    }
    return State("ways", entries, blocks)


def restore(saved: State, tree: Tree, heuristics: Scheduler) -> None:
    """Into a tree that has nothing yet. One that other columns or a looser tolerance made is searched again."""
    entries, blocks, objective = saved.entries, saved.blocks, tree.objective
    with refusing(saved.path):
        if entries["following"] is not None:
            cover = as_nodes(entries["following"], len(objective.problem.ways.stop))
            tree.improve(objective.offer(tree.incumbent, cover, as_name(entries["found_by"])))
            if tree.incumbent.cover is None:
                raise ValueError("its route is none of this instance")
            heuristics.take_cover(tree.incumbent)
        heuristics.recall(entries["misses"])
        is_same = entries["digest"] == objective.graph.digest
        if not is_same or tree.incumbent.threshold > as_ratio(entries["threshold"]):
            return tree.add([root_node(objective.graph)])
        tree.root_bound = None if entries["root_bound"] is None else as_number(entries["root_bound"])
        if tree.proof:
            numbers = (int(entries["proof"][key]) for key in ("owner", "leaves", "sections"))
            tree.proof = TreeProof(tree.proof.writer, *numbers)
        if blocks["pseudo_costs"][0].size == tree.pseudo_costs.size:
            tree.pseudo_costs[...] = np.abs(np.nan_to_num(blocks["pseudo_costs"][0])).reshape(
                tree.pseudo_costs.shape
            )
        return tree.add(list(_nodes(blocks, objective.graph)))


def _nodes(blocks: dict[str, Rows], graph: Graph) -> list[WayNode]:
    cuts, count, nodes = [cut.tobytes() for cut in blocks["cuts"]], len(graph.cost), []
    for cut in cuts:
        row_of(graph, cut)
    rows = (
        blocks["bound"][0].tolist(),
        blocks["place"][0].reshape(-1, 2).tolist(),
        *(blocks[name] for name in _BY_NODE),
    )
    for bound, (leaf, depth), live, listed, limits, numbers, columns in zip(*rows, strict=True):
        limits = limits.reshape(-1, 3)
        named = np.concatenate([listed, limits[:, 0], columns])
        is_rising = (np.diff(listed.astype(np.int64)) > 0).all()
        if live.dtype != np.uint8 or len(live) not in (0, (count + 7) // 8) or not is_rising:
            raise ValueError("a subproblem does not list its columns")
        if named.dtype.kind != "i" or not 0 <= named.min(initial=0) <= named.max(initial=0) < count:
            raise ValueError("it names a column that the instance does not have")
        low, high = limits[:, 1:].T
        if min(leaf, depth, low.min(initial=0), (high - low).min(initial=0), graph.most - high.max(initial=0)) < 0:
            raise ValueError("a subproblem's place or limits are out of range")
        node = WayNode(as_number(bound), live, int(depth), leaf=int(leaf), listed=listed.astype(np.int32))
        node.limits = {column: (low, high) for column, low, high in limits.tolist()}
        node.rows, node.columns = tuple(cuts[number] for number in numbers.tolist()), columns.astype(np.int32)
        nodes.append(node)
    return nodes
