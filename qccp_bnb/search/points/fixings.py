"""Fixings for the local search: what each node is held to, and a first route that has the fixed edges."""

from itertools import pairwise

import numpy as np

from bounds.problem import BoolArray, IntArray
from qccp_bnb.model.fixings import chains, columns
from qccp_bnb.model.rule import Rule


def fixings_by_node(rule: Rule) -> tuple[IntArray, IntArray]:
    """`Costs.fixings` and `Costs.fixing_start`."""
    fixings, rows = rule.fixings, []
    for is_wanted, edges in ((1, fixings.fixed_arcs), (0, fixings.forbidden_arcs)):
        rows += [(*way, -1, is_wanted) for edge in edges for way in (edge, edge[::-1])]
    for is_wanted, walks in ((1, fixings.fixed), (0, fixings.forbidden)):
        rows += [(walk[1], walk[0], walk[2], is_wanted) for walk in walks if len(walk) == 3]
    table = columns(sorted(rows), 4)
    return np.ascontiguousarray(table[1:].T), np.searchsorted(table[0], np.arange(rule.node_count + 1))


def ordinary_legs(rule: Rule, successor: IntArray) -> BoolArray:
    """By tail, those of a route that touch no fixed edge, beside which any length may be needed; or, if that leaves
    too few to judge by, all."""
    is_free = ~np.isin(np.arange(len(successor)), columns(rule.fixings.fixed_arcs))
    is_ordinary: BoolArray = is_free & is_free[successor]
    return is_ordinary if 4 * is_ordinary.sum() > len(successor) else np.ones_like(is_ordinary)


def with_fixed_edges(rule: Rule, successor: IntArray) -> IntArray:
    """From one cycle through all nodes, a route in which each chain of fixed edges is whole, where the cycle first
    meets an end of it. A closed chain is a cycle apart. The fixings must have no plain contradiction."""
    twice = {tuple(sorted(walk[:2])) for walk in rule.fixings.fixed if walk[0] == walk[-1]}
    pieces, cycles = {node: [node] for node in range(rule.node_count)}, []
    for chain in chains([*rule.fixed_edges, *twice]):
        for node in set(chain):
            del pieces[node]
        if chain[0] == chain[-1]:
            cycles.append(chain)
        else:
            pieces |= {chain[0]: chain, chain[-1]: chain[::-1]}
    rest, node = list[int](), 0
    for _ in range(rule.node_count):
        if piece := pieces.pop(node, None):
            rest += piece
            pieces.pop(piece[-1], None)
        node = int(successor[node])
    if 0 < len(rest) < (2 if rule.has_u_turns else 3):
        return successor
    tail, head = columns([arc for cycle in (*cycles, [*rest, *rest[:1]]) for arc in pairwise(cycle)])
    return head[np.argsort(tail)]
