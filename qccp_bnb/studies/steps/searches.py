"""The searches of a study: the default one, for reference, and those that a bound under study drives."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Real

from bounds.deadline import Deadline
from bounds.memory import ModelTooLargeError
from bounds.node_bound import Evaluation, Node, NodeBound
from bounds.problem import Cover, Problem
from qccp_bnb.model.instance import Instance
from qccp_bnb.model.result import Result
from qccp_bnb.reductions import run_search
from qccp_bnb.runs.cpu_time import CpuClock
from qccp_bnb.runs.store import Record
from qccp_bnb.search.expanders.node_bound import NodeRules
from qccp_bnb.search.monitoring.limits import Limits, Snapshot
from qccp_bnb.search.settings import Settings
from qccp_bnb.search.warm_up import warm_up
from qccp_bnb.studies.contenders import Contender
from qccp_bnb.studies.results import Options

Watch = Callable[[Snapshot], None]

VALUE_ONLY = NodeRules(fix_by_reduced_cost=False, follow_arc_values=False)
"""The rules under which the search sees nothing of a bound but its value."""


BARE = Settings(heuristics=(), with_reductions=False)
_RESULT_KEYS = ("status", "stop_reason", "objective", "lower_bound", "gap", "root_bound", "search_nodes", "seconds")


@dataclass(frozen=True)
class Bench:
    """What every step on one instance works with."""

    instance: Instance
    options: Options
    interrupt: Deadline
    watch: Watch | None = None

    @property
    def problem(self) -> Problem:
        return self.instance.tabulated().problem

    def deadline(self) -> Deadline:
        """The time limit of one step, from now."""
        return Deadline(self.options.time_limit, self.interrupt)


def reference(bench: Bench) -> Record:
    """The default search's best cover, and the cover that it has after its root."""
    load_default_search()
    result, best = default_search(bench.instance, bench.options.seed, Limits(bench.deadline()), bench.watch)
    _, rounded = default_search(bench.instance, bench.options.seed, Limits(bench.deadline(), nodes=1))
    return {**_outcome(result), "covers": {"best": best, "rounded": rounded}}


def race(bench: Bench, contender: Contender, start: Cover | None) -> Record:
    """One bound's search. Heuristics are off, as they would spend the time on a bound of their own.

    "auto" is all of `solve`, heuristics included.
    """
    options, meter = bench.options, None
    if contender.has_own_search(extras=options.extras):
        load_default_search()
        settings = Settings(seed=options.seed, forecast=True) if contender.bound == "auto" else BARE
        settings = replace(settings, name=str(contender.bound), start=start)
    else:
        meter = _Meter(contender.load(bench.problem))
        rules = replace(NodeRules() if options.extras else VALUE_ONLY, on_invalid=meter.false_claims.add)
        settings = replace(BARE, name=contender.name, node_bound=meter, start=start, rules=rules)
    limits, cpu = Limits(bench.deadline(), options.node_limit), CpuClock()
    try:
        result = run_search(bench.instance, settings, limits, progress=bench.watch)
    except ModelTooLargeError as error:
        result = Result(
            status="unknown", stop_reason="memory_limit", seconds=limits.deadline.elapsed, note=str(error)
        )
    return {
        **_outcome(result),
        "cpu_seconds": cpu.look(result.seconds),
        "bound_seconds": meter.seconds if meter else None,
        "iterations": meter.iterations if meter else None,
        "root_called_empty": meter is not None and meter.first_value == math.inf,
        "caught": bool(meter and meter.false_claims),
        "note": result.note,
        "history": result.history,
    }


def load_default_search() -> None:
    """Compile or load the kernels of all bounds that it chooses from, before any clock starts."""
    warm_up("cuts")
    warm_up("skew")


def default_search(
    instance: Instance, seed: int, limits: Limits, watch: Watch | None = None
) -> tuple[Result, list[int] | None]:
    """As `solve` on one thread. Also gives the arcs of its cover."""
    result = run_search(instance, Settings(seed=seed, forecast=True), limits, progress=watch)
    return result, None if (cycles := result.chosen_cycles) is None else instance.cover(cycles).tolist()


def _outcome(result: Result) -> Record:
    return {key: getattr(result, key) for key in _RESULT_KEYS}


class _Meter:
    """A `NodeBound` that adds up the time and the LP iterations of another.

    It keeps the iterations from the search, which would end a plunge sooner for a bound that reports many.
    """

    def __init__(self, bound: NodeBound) -> None:
        self._bound = bound
        self.false_claims = set[str]()
        self.seconds = 0.0
        self.iterations: int | None = None
        self.first_value: float | None = None

    def __call__(self, problem: Problem, /) -> Callable[[Node], float | Evaluation]:
        started = time.perf_counter()
        evaluate = self._bound(problem)
        self.seconds += time.perf_counter() - started

        def metered(node: Node) -> float | Evaluation:
            started = time.perf_counter()
            answer = evaluate(node)
            self.seconds += time.perf_counter() - started
            if self.first_value is None:
                value = answer.value if isinstance(answer, Evaluation) else answer
                self.first_value = float(value) if isinstance(value, Real) else None
            if not isinstance(answer, Evaluation):
                return answer
            self.iterations = (self.iterations or 0) + int(answer.iterations)
            return replace(answer, iterations=0)

        return metered
