"""Subtour rows for SCIP on the undirected model, added when a whole solution breaks them."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

import networkx as nx
from pyscipopt import SCIP_RESULT, Conshdlr, quicksum

from bounds.problem import Problem


class Subtours(Conshdlr):  # type: ignore[misc]
    def __init__(self, problem: Problem, columns: list[Any]) -> None:
        """An edge is its columns x_i_j and z_i_j; or, where there are none, half of the y_i_j_k that have it."""
        self._problem = problem
        self._edges: dict[tuple[int, int], list[tuple[Any, float]]] = defaultdict(list)
        named = [(each.name[0], [*map(int, each.name.split(".")[0].split("_")[1:])], each) for each in columns]
        has_edges = any(letter == "x" for letter, _, _ in named)
        for letter, nodes, column in named:
            if (letter != "y") == has_edges:
                for pair in pairwise(nodes):
                    self._edges[min(pair), max(pair)].append((column, 1.0 if has_edges else 0.5))

    def _subtours(self, solution: Any = None) -> list[set[int]]:
        value = self.model.getSolVal
        used = [edge for edge, terms in self._edges.items() if sum(w * value(solution, x) for x, w in terms) > 0.5]
        return [nodes for nodes in nx.connected_components(nx.Graph(used)) if not self._problem.may_close(nodes)]

    def conscheck(self, _: Any, solution: Any, *__: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.INFEASIBLE if self._subtours(solution) else SCIP_RESULT.FEASIBLE}

    def consenfolp(self, *_: Any) -> dict[str, Any]:
        subtours = self._subtours()
        for nodes in subtours:
            crossing = [terms for (i, j), terms in self._edges.items() if (i in nodes) != (j in nodes)]
            self.model.addCons(quicksum(w * x for terms in crossing for x, w in terms) >= 2)
        return {"result": SCIP_RESULT.CONSADDED if subtours else SCIP_RESULT.FEASIBLE}

    consenfops = consenfolp

    def conslock(self, _: Any, kind: Any, positive: int, negative: int) -> None:
        for terms in self._edges.values():
            for column, _weight in terms:
                self.model.addVarLocksType(self.model.getTransformedVar(column), kind, positive, negative)


def add_subtour_rows(model: Any, problem: Problem) -> None:
    handler = Subtours(problem, model.getVars())
    model.includeConshdlr(handler, "subtours", "no subtour", chckpriority=-10, enfopriority=-10, needscons=False)
    model.setBoolParam("misc/allowstrongdualreds", False)
    model.setIntParam("misc/usesymmetry", 0)
