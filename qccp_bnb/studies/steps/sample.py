"""The same nodes for all: drawing them by depth from one search, solving each, and running one bound on each."""

import base64
import math
import time
import zlib
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from bounds.costs.constants import take_out_constants
from bounds.deadline import Deadline
from bounds.lagrangian import lagrangian, proves_empty
from bounds.links import split_links
from bounds.memory import ModelTooLargeError
from bounds.node_bound import Evaluation, Node, NodeBound
from bounds.problem import BoolArray, Cover, Problem
from qccp_bnb.errors import InputError
from qccp_bnb.reductions import run_search
from qccp_bnb.runs.store import Record
from qccp_bnb.search.expanders.node_bound import checked_evaluation
from qccp_bnb.search.monitoring.limits import Limits
from qccp_bnb.studies.contenders import Contender, cold_form, contender
from qccp_bnb.studies.steps.searches import BARE, VALUE_ONLY, Bench, default_search, load_default_search

SAMPLED_SEARCH_NODES = 2000
"""The sampled search ends here. More would reach deeper into a hard instance's tree, and take longer."""

Evaluate: TypeAlias = Callable[[Node], float | Evaluation]


class Reservoirs:
    """Watches a search, and keeps `size` of its nodes at each depth, each with the same chance (Algorithm R)."""

    def __init__(self, size: int, seed: int) -> None:
        self._size = size
        self._rng = np.random.default_rng(seed)
        self._seen: Counter[int] = Counter()
        self._kept: defaultdict[int, list[Record]] = defaultdict(list)
        self._previous: tuple[int, BoolArray] | None = None

    def observe(self, depth: int, node: Node) -> None:
        entry = {"depth": depth, "live": pack(node.live), "previous": None, "after_parent": False}
        if self._previous:
            last_depth, last_live = self._previous
            entry["previous"] = pack(last_live)
            entry["after_parent"] = last_depth == depth - 1 and not (node.live & ~last_live).any()
        self._previous = depth, node.live.copy()
        self._seen[depth] += 1
        kept = self._kept[depth]
        if len(kept) < self._size:
            kept.append(entry)
        elif (place := self._rng.integers(self._seen[depth])) < self._size:
            kept[place] = entry

    def nodes(self, depth_count: int) -> list[Record]:
        """Those of so many depths, evenly spread from the root to the deepest."""
        depths = sorted(self._kept)
        places = np.linspace(0, len(depths) - 1, min(depth_count, len(depths))).round().astype(int)
        return [entry for place in places for entry in self._kept[depths[place]]]


def sample(bench: Bench, best: Cover | None) -> Record:
    """Each node has its `depth`, its `live` transitions, and those of the node that was bounded just before it.

    There is no reduced-cost fixing, so a node holds exactly the covers that its branching decisions allow.
    """
    options = bench.options
    reservoirs = Reservoirs(options.samples, options.seed)
    bound, rules = contender(options.sample_from), replace(VALUE_ONLY, observe=reservoirs.observe)
    settings = replace(BARE, name=bound.name, node_bound=bound.load(bench.problem), start=best, rules=rules)
    limits = Limits(bench.deadline(), SAMPLED_SEARCH_NODES)
    try:
        result = run_search(bench.instance, settings, limits, progress=bench.watch)
    except ModelTooLargeError as error:
        raise InputError(f"{bench.instance.name}: {error}; sample from another bound") from error
    nodes = reservoirs.nodes(options.depths)
    return {"stop_reason": result.stop_reason, "search_nodes": result.search_nodes, "nodes": nodes}


def optima(bench: Bench, nodes: list[Record], reference: Record) -> Record:
    """For each node the `status` and the best `cover` of the default search. The root's are the reference's."""
    load_default_search()
    instance, solved = bench.instance.tabulated(), {}
    for number, share in in_turn(nodes, bench):
        if nodes[number]["depth"] == 0:
            solved[number] = {"status": reference["status"], "cover": reference["covers"]["best"]}
            continue
        live = unpack(nodes[number]["live"], instance.problem.transition_count)
        subproblem = replace(instance, problem=instance.problem.restrict(live))
        result, cover = default_search(subproblem, bench.options.seed, Limits(share))
        solved[number] = {"status": result.status, "cover": cover}
    return {"nodes": [solved[number] for number in sorted(solved)]}


def in_turn(nodes: list[Record], bench: Bench) -> Iterator[tuple[int, Deadline]]:
    """Each node's number, and a deadline for an even share of the step's remaining time.

    The deepest go first: they are quick, and leave their time to the others. After Ctrl-C there are no more.
    """
    step = bench.deadline()
    for number in reversed(range(len(nodes))):
        if not step.cancelled:
            yield number, Deadline(step.remaining / (number + 1), step)


def pack(live: BoolArray) -> str:
    return base64.b64encode(zlib.compress(np.packbits(live).tobytes())).decode()


def unpack(text: str, transition_count: int) -> BoolArray:
    packed = np.frombuffer(zlib.decompress(base64.b64decode(text)), np.uint8)
    return np.unpackbits(packed, count=transition_count).view(np.bool_)


def evaluations(bench: Bench, contender: Contender, nodes: list[Record]) -> Record:
    """Values are in the costs that a node bound sees, with the constants taken out. No cutoff stops one early."""
    trial = _Trial(take_out_constants(bench.problem)[0], contender.load(bench.problem))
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
        self._depth = 0
        self._evaluate: Evaluate | None = None
        self._evaluate_cold: Evaluate | None = None

    def run(self, node: Record, deadline: Deadline) -> Record:
        live, previous, self._depth = node["live"], node["previous"], node["depth"]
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
        node = Node(problem, live.copy(), math.inf, deadline, self._depth)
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
