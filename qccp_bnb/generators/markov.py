"""The order of a permuted Markov model, the problem in bioinformatics behind the quadratic TSP (Jäger and Molitor,
2008). Each node is a position in a set of aligned DNA sequences."""

import numpy as np

from qccp_bnb.formats import limits
from qccp_bnb.generators.graphs import counted_arcs, random_stream
from qccp_bnb.model.instance import Instance
from qccp_bnb.support.keyword_checks import whole

SEQUENCES, LETTERS = 400, 4


def markov(nodes: int = 20, *, seed: int = 0) -> Instance:
    """The transition (i, j, k) costs the entropy of the letter at k, given those at i and j, in 0.01 bits.

    In the simulated sequences each position depends on two earlier ones. U-turns are forbidden.
    """
    nodes, rng = whole("the number of nodes", nodes, 3, limits.MOST_POINTS), random_stream(seed)
    letters = rng.integers(LETTERS, size=(nodes, SEQUENCES))
    for position in range(2, nodes):
        one, other = letters[rng.choice(position, 2, replace=False)]
        chance = rng.dirichlet(np.full(LETTERS, rng.uniform(0.3, 3)), LETTERS**2)[LETTERS * one + other]
        letters[position] = (rng.random((SEQUENCES, 1)) > chance.cumsum(axis=1)[:, :-1]).sum(axis=1)
    has_letter = (letters[:, None] == np.arange(LETTERS)[:, None]).reshape(-1, SEQUENCES).astype(np.float64)
    entropy = np.empty((nodes,) * 3)
    for source in range(nodes):
        counts = (has_letter[LETTERS * source : LETTERS * (source + 1), None] * has_letter) @ has_letter.T
        counts = counts.reshape(LETTERS, nodes, LETTERS, nodes, LETTERS)
        bits = counts * np.log2(np.maximum(counts.sum(axis=4, keepdims=True), 1) / np.maximum(counts, 1))
        entropy[source] = bits.sum(axis=(0, 2, 4)) / SEQUENCES
    graph = counted_arcs(nodes, 1.0, rng)
    i, j, k = graph.tail[graph.first], graph.head[graph.first], graph.head[graph.second]
    return graph.instance(f"markov-n{nodes}-s{seed}", np.where(i == k, np.inf, np.rint(100 * entropy[i, j, k])))
