"""Subtour rows for SCIP on the undirected model, added when a whole solution breaks them."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

import networkx as nx
from pyscipopt import SCIP_RESULT, Conshdlr, quicksum


class Subtours(Conshdlr):  # type: ignore[misc]
    def __init__(self, columns: list[Any]) -> None:
        """An edge is its column x_i_j; or, where there is none, half of the y_i_j_k that have it."""
        self._edges: dict[tuple[int, int], list[tuple[Any, float]]] = defaultdict(list)
        named = [(column.name[0], [*map(int, column.name.split("_")[1:])], column) for column in columns]
        has_edges = any(letter == "x" for letter, _, _ in named)
        for letter, nodes, column in named:
            if letter == "yx"[has_edges]:
                for pair in pairwise(nodes):
                    self._edges[min(pair), max(pair)].append((column, 1.0 if has_edges else 0.5))

    def _cycles(self, solution: Any = None) -> list[set[int]]:
        value = self.model.getSolVal
        used = [edge for edge, terms in self._edges.items() if sum(w * value(solution, x) for x, w in terms) > 0.5]
        return list(nx.connected_components(nx.Graph(used)))

    def conscheck(self, _: Any, solution: Any, *__: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.FEASIBLE if len(self._cycles(solution)) == 1 else SCIP_RESULT.INFEASIBLE}

    def consenfolp(self, *_: Any) -> dict[str, Any]:
        cycles = self._cycles()
        for cycle in cycles if len(cycles) > 1 else []:
            crossing = [terms for (i, j), terms in self._edges.items() if (i in cycle) != (j in cycle)]
            self.model.addCons(quicksum(w * x for terms in crossing for x, w in terms) >= 2)
        return {"result": SCIP_RESULT.CONSADDED if len(cycles) > 1 else SCIP_RESULT.FEASIBLE}

    consenfops = consenfolp

    def conslock(self, _: Any, kind: Any, positive: int, negative: int) -> None:
        for terms in self._edges.values():
            for column, _weight in terms:
                self.model.addVarLocksType(self.model.getTransformedVar(column), kind, positive, negative)


def add_subtour_rows(model: Any) -> None:
    handler = Subtours(model.getVars())
    model.includeConshdlr(handler, "subtours", "one cycle", chckpriority=-10, enfopriority=-10, needscons=False)
    model.setBoolParam("misc/allowstrongdualreds", False)
    model.setIntParam("misc/usesymmetry", 0)
