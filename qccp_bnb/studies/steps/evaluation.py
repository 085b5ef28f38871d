"""One bound on each node of the sample."""

import math
import time
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from bounds.costs.constants import take_out_constants
from bounds.deadline import Deadline
from bounds.lagrangian import lagrangian, proves_empty
from bounds.links import split_links
from bounds.memory import ModelTooLargeError
from bounds.node_bound import Evaluation, Node, NodeBound
from bounds.problem import Problem
from qccp_bnb.search.expanders.node_bound import checked_evaluation
from qccp_bnb.studies.contenders import Contender, cold_form
from qccp_bnb.studies.steps.sample import in_turn, unpack
from qccp_bnb.studies.steps.searches import Bench
from qccp_bnb.studies.store import Record

Evaluate: TypeAlias = Callable[[Node], float | Evaluation]


def evaluations(bench: Bench, contender: Contender, nodes: list[Record]) -> Record:
    """Values are in the costs that a node bound sees, with the constants taken out. No cutoff stops one early."""
    trial = _Trial(take_out_constants(bench.instance.tabulated().problem)[0], contender.load())
    measured = {}
    for number, share in in_turn(nodes, bench):
        try:
            measured[number] = {"stop_reason": "time_limit"} if share.expired else trial.run(nodes[number], share)
        except (ModelTooLargeError, MemoryError):
            measured[number] = {"stop_reason": "memory_limit"}
    return {"nodes": [measured[number] for number in sorted(measured)]}


class _Trial:
    """Keeps a bound's models from one node to the next, as a search does. Building them is not timed."""

    def __init__(self, problem: Problem, bound: NodeBound) -> None:
        self._problem = problem
        self._links = split_links(problem)
        self._bound = bound
        self._cold_bound = cold_form(bound)
        self._evaluate: Evaluate | None = None
        self._evaluate_cold: Evaluate | None = None

    def run(self, node: Record, deadline: Deadline) -> Record:
        live, previous = node["live"], node["previous"]
        if previous is None:  # the root is the first thing that a model sees
            return self._measure(self._bound(self._problem), live, deadline)
        self._evaluate = self._evaluate or self._bound(self._problem)
        if self._cold_bound is None:
            return self._measure(self._evaluate, live, deadline)

        # Warm is from the basis that the search would have had: that of the node before.
        before = self._measure(self._evaluate, previous, Deadline(deadline.remaining / 2, deadline))
        warm = self._measure(self._evaluate, live, deadline)
        if self._evaluate_cold is None:
            self._evaluate_cold = self._cold_bound(self._problem)
            self._measure(self._evaluate_cold, previous, deadline)  # a first LP may use another method
        cold = self._measure(self._evaluate_cold, live, deadline)
        if any(each["stop_reason"] != "finished" for each in (before, warm, cold)):
            return {**warm, "cold_stop_reason": "time_limit"}
        return {**warm, **{f"cold_{key}": cold[key] for key in ("stop_reason", "seconds", "iterations")}}

    def _measure(self, evaluate: Evaluate, packed: str, deadline: Deadline) -> Record:
        problem, links = self._problem, self._links
        live = unpack(packed, problem.transition_count)
        node = Node(problem, live.copy(), math.inf, deadline)
        started = time.perf_counter()
        answer = evaluate(node)
        seconds, stop_reason = time.perf_counter() - started, "time_limit" if deadline.expired else "finished"

        evaluation = checked_evaluation(answer, problem.arc_count, len(links.arc))
        value = float(evaluation.value)
        if evaluation.multipliers is not None:
            value = max(value, lagrangian(links, live, evaluation.multipliers, np.empty(len(live))))
        if evaluation.ray is not None and proves_empty(links, live, evaluation.ray):
            value = math.inf
        return {
            "stop_reason": stop_reason,
            "value": value if math.isfinite(value) else None,
            "infeasible": value == math.inf,
            "seconds": seconds,
            "iterations": int(evaluation.iterations) if isinstance(answer, Evaluation) else None,
        }
