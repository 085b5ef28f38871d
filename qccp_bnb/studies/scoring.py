"""From the records of the steps to rows: each bound is set beside the optimum."""

import math
from fractions import Fraction

import numpy as np

from bounds.backends.scaling import cost_unit
from bounds.costs.constants import float_below
from qccp_bnb.model.instance import Instance
from qccp_bnb.model.result import FIGURES, plain_number
from qccp_bnb.runs.store import Record
from qccp_bnb.search.objective import Objective
from qccp_bnb.studies.results import HistoryRow, NodeRow, RunRow
from qccp_bnb.studies.steps.sample import unpack

NOISE = 1e-9
"""A bound this close to an optimum, relative to the costs without their constants, counts as equal to it."""


class Scorer:
    """For one instance. Costs are exact and the user's, except where they are called reduced."""

    def __init__(self, instance: Instance, reference: Record, start: str) -> None:
        self._name = instance.name
        self._objective = Objective(instance.tabulated().problem)
        self._unit = cost_unit(self._objective.reduced.folded_cost)
        self._status = reference["status"]
        best = reference["covers"]["best"]
        self._best, self._start = self._price(best), self._price(reference["covers"][start])
        incumbent = self._objective.no_incumbent()
        self._cutoff = (incumbent if best is None else self._objective.offer(incumbent, np.array(best))).cutoff

    def run_row(self, bound: str, race: Record) -> RunRow:
        best, nodes = self._best, race["search_nodes"]
        root, lower = (None if race[key] is None else Fraction(race[key]) for key in ("root_bound", "lower_bound"))
        called_empty = race["root_called_empty"] or race["status"] == "infeasible"
        costs = [Fraction(each) for each in (best, race["objective"]) if each is not None]
        too_high = any(called_empty or self._exceeds(each, cost) for each in (root, lower) for cost in costs)
        return RunRow(
            instance=self._name,
            bound=bound,
            **{key: value for key, value in race.items() if key not in ("history", "root_called_empty", "caught")},
            root_gap=self._gap(root, best),
            seconds_per_node=race["seconds"] / nodes if nodes else None,
            start_objective=_plain(self._start),
            optimum=_plain(best),
            optimum_status=self._status,
            valid=not (too_high or race["caught"]),
        )

    def history_rows(self, bound: str, race: Record) -> list[HistoryRow]:
        return [
            HistoryRow(instance=self._name, bound=bound, **{key: moment[key] for key in FIGURES})
            for moment in race["history"]
        ]

    def node_rows(self, bound: str, sample: Record, optima: Record, evaluations: Record) -> list[NodeRow]:
        each_node = zip(sample["nodes"], optima["nodes"], evaluations["nodes"], strict=True)
        return [self._node_row(bound, number, *records) for number, records in enumerate(each_node)]

    def _node_row(self, bound: str, number: int, node: Record, solved: Record, measured: Record) -> NodeRow:
        reduced, seconds = measured.get("value"), measured.get("seconds")
        infeasible = bool(measured.get("infeasible"))
        value = None if reduced is None else Fraction(reduced) + self._objective.offset
        live = unpack(node["live"], self._objective.problem.transition_count)
        optimum, trivial = self._price(solved["cover"]), self._trivial_bound(live)
        gap, closed = self._gap(value, optimum), None
        if value is not None and optimum is not None and self._exceeds(optimum, trivial):
            closed = 1.0 if gap == 0 else float((value - trivial) / (optimum - trivial))
        return NodeRow(
            instance=self._name,
            node=number,
            depth=node["depth"],
            bound=bound,
            stop_reason=measured["stop_reason"],
            value=None if value is None else float_below(value),
            infeasible=infeasible,
            optimum=_plain(optimum),
            optimum_status=solved["status"],
            gap=gap,
            pruned=infeasible or (reduced is not None and reduced > self._cutoff),
            trivial_bound=float(trivial),
            gap_closed=closed,
            gap_closed_per_second=closed / seconds if closed is not None and seconds else None,
            seconds=seconds,
            iterations=measured.get("iterations"),
            cold_stop_reason=measured.get("cold_stop_reason"),
            cold_seconds=measured.get("cold_seconds"),
            cold_iterations=measured.get("cold_iterations"),
            after_parent=node["after_parent"],
            live_transitions=int(live.sum()),
            valid=optimum is None or not (infeasible or self._exceeds(value, optimum)),
        )

    def _trivial_bound(self, live: np.ndarray) -> Fraction:
        """L(0): the cheapest live transition at each node, whether or not they fit together."""
        problem = self._objective.reduced
        least = np.full(problem.node_count, np.inf)
        np.minimum.at(least, problem.transition_node[live], problem.folded_cost[live])
        return Fraction(math.fsum(least[least < np.inf])) + self._objective.offset

    def _gap(self, value: Fraction | None, optimum: Fraction | None) -> float | None:
        """As in a result; but 0 within the noise, or −1e-15 would be 100% below an optimum of 0."""
        if value is None or optimum is None:
            return None
        if not self._exceeds(value, optimum) and not self._exceeds(optimum, value):
            return 0.0
        return float((optimum - value) / max(abs(optimum), abs(value)))

    def _exceeds(self, cost: Fraction | None, other: Fraction | None) -> bool:
        if cost is None or other is None:
            return False
        size = max(float(other - self._objective.offset), self._unit)
        return cost - other > NOISE * size + 2 * math.ulp(float(other))

    def _price(self, cover: list[int] | None) -> Fraction | None:
        return None if cover is None else self._objective.problem.price(np.array(cover))


def _plain(cost: Fraction | None) -> float | None:
    return None if cost is None else plain_number(cost)
