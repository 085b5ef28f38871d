"""Theorem 1: the quadratic assignment problem (QAP) as a quadratic cycle cover problem, and the way back.

Facility i has one *cell* for each other facility j, with a node "fi@k/j" for each location k. The nodes of one
facility and location lie on an *inner* cycle. An *outer* cycle passes a node of i's cell for j, "connect i-j", a
node of j's cell for i, and "relink i-j". No transition mixes the two kinds, so a facility gives up exactly one
inner cycle, its location, and the connection nodes charge each pair of facilities.
"""

import re
from collections.abc import Iterable, Sequence
from itertools import combinations, permutations
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bounds.problem import Problem, consecutive_pairs
from qccp_bnb.errors import InputError, located
from qccp_bnb.formats import limits
from qccp_bnb.model.instance import Instance, Label

_CELL_NODE = re.compile(r"f([0-9]{1,9})@([0-9]{1,9})/[0-9]+")


def from_qap(weight: ArrayLike, distance: ArrayLike, *, name: str = "qap") -> Instance:
    """An instance with one cover for each assignment π, which costs the sum of weight[i, j] · distance[πi, πj].

    The paper takes the diagonals to be zero. Here they become linear costs.
    """
    w, d = _square(weight, "weights"), _square(distance, "distances")
    n = len(w)
    if len(d) != n or n < 2:
        raise InputError(f"a QAP needs two matrices of one size, 2 x 2 or more; these have {n} and {len(d)} rows")
    limits.check_count(n * (n - 1) * (n * n + 4 * n), "transitions", limits.MOST_TRANSITIONS)

    cells = list(permutations(range(n), 2))
    pairs = list(combinations(range(n), 2))
    labels = [f"f{i + 1}@{k + 1}/{j + 1}" for i, j in cells for k in range(n)]
    labels += [f"{kind} {i + 1}-{j + 1}" for i, j in pairs for kind in ("connect", "relink")]
    cell_nodes = np.arange(len(cells) * n).reshape(n, n - 1, n)

    # The inner arcs come first. Each pair then has 4n outer arcs, in the order in which its cycle passes them.
    tails, heads = [cell_nodes.ravel()], [np.roll(cell_nodes, -1, axis=1).ravel()]
    for pair, (i, j) in enumerate(pairs):
        connect, relink = np.full(n, cell_nodes.size + 2 * pair), np.full(n, cell_nodes.size + 2 * pair + 1)
        stops = [cell_nodes[i, j - 1], connect, cell_nodes[j, i], relink]
        tails += stops
        heads += stops[1:] + stops[:1]
    tail, head = np.concatenate(tails), np.concatenate(heads)
    first, second = consecutive_pairs(len(labels), tail, head)
    cost = np.where((first < cell_nodes.size) == (second < cell_nodes.size), 0.0, np.inf)

    arc_cost = np.zeros(len(tail))
    starts = np.searchsorted(head[first], cell_nodes.size + 2 * np.arange(len(pairs)))
    for pair, (i, j) in enumerate(pairs):
        charge = _costs(w[i, j] * d + w[j, i] * d.T)
        np.fill_diagonal(charge, np.inf)
        cost[starts[pair] : starts[pair] + n * n] = charge.ravel()
        if i == 0:  # each facility pays its diagonal term once, at its connection with the first
            arcs = cell_nodes.size + 4 * n * pair + np.arange(n)
            arc_cost[arcs + n] = _costs(w[j, j] * d.diagonal())
            arc_cost[arcs] = _costs(w[0, 0] * d.diagonal()) if j == 1 else 0.0
    return Instance(name, tuple(labels), Problem.build(len(labels), tail, head, arc_cost, first, second, cost))


def qap_assignment(cycles: Iterable[Sequence[Label]] | None) -> list[int]:
    """The location of each facility, both counted from 0, in a cover of an instance that `from_qap` made."""
    chosen: set[tuple[int, int]] = set()
    for cycle in cycles or []:
        if any(str(label).startswith("connect ") for label in cycle):
            found = filter(None, (_CELL_NODE.fullmatch(str(label)) for label in cycle))
            chosen.update((int(node[1]) - 1, int(node[2]) - 1) for node in found)
    facilities, locations = ([pair[side] for pair in sorted(chosen)] for side in (0, 1))
    if not chosen or not facilities == sorted(locations) == list(range(len(chosen))):
        raise InputError("these cycles are not a cover of an instance that was made from a QAP")
    return locations


def _square(matrix: ArrayLike, name: str) -> Any:
    """The matrix in Python's numbers, so that products of whole entries are exact."""
    with located(f"the {name}"):
        array = np.array(matrix, object)
        if array.ndim != 2 or len(array) != array.shape[1] or not all(isinstance(x, Real) for x in array.flat):
            raise InputError("expected a square matrix of numbers")
        entries = [limits.checked_number(int(x) if isinstance(x, Integral) else float(x)) for x in array.flat]
    return np.array([int(x) if x.is_integer() else x for x in entries], object).reshape(array.shape)


def _costs(products: Any) -> Any:
    with located("a weight times a distance"):
        return np.array([limits.checked_number(value) for value in products.ravel()]).reshape(products.shape)
