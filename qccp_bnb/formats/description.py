"""What was read, as the document that `info --json` prints."""

from typing import Any

import numpy as np

from bounds.problem import FloatArray, Problem
from qccp_bnb.formats import limits
from qccp_bnb.formats.reading import Reading

FORMAT_VERSION = 1
LABELS_SHOWN = 10


def describe(reading: Reading, *, priced: bool = True) -> dict[str, Any]:
    """Points that are not `priced` have a cost only so that they could be read, and it is left out."""
    instance, problem = reading.instance, reading.instance.problem
    tail, head = problem.arc_tail, problem.arc_head
    is_loop = tail == head
    loops = int(is_loop.sum())
    possible = limits.pair_count(problem.node_count, tail[~is_loop], head[~is_loop]) + loops
    is_whole = not (problem.arc_cost % 1).any() and not (problem.transition_cost % 1).any()
    stranded = _stranded(problem)
    return {
        "format_version": FORMAT_VERSION,
        "instance": instance.name,
        "format": reading.format,
        "encoding": reading.encoding,
        "gzipped": reading.gzipped,
        "details": {name: text for name, text in reading.details.items() if text},
        "options": {name: value for name, value in instance.options.items() if priced or name != "cost"},
        "nodes": problem.node_count,
        "arcs": problem.arc_count,
        "transitions": problem.transition_count,
        "forbidden_transitions": possible - problem.transition_count,
        "loops": loops,
        "u_turns": int(
            np.count_nonzero(problem.reverse_arc[problem.transition_first] == problem.transition_second)
        ),
        "arc_costs": _span(problem.arc_cost) if priced else None,
        "transition_costs": _span(problem.transition_cost) if priced else None,
        "integer_costs": is_whole if priced else None,
        "coordinates": instance.coordinates is not None,
        "first_labels": list(instance.nodes[:LABELS_SHOWN]),
        "stranded_nodes": [instance.nodes[node] for node in stranded[:LABELS_SHOWN]],
        "input_notes": list(instance.notes),
        "guesses": reading.guesses,
    }


def _span(costs: FloatArray) -> list[float] | None:
    return [float(costs.min()), float(costs.max())] if len(costs) else None


def _stranded(problem: Problem) -> list[int]:
    """Nodes that no allowed transition passes through. A misspelt label usually shows up as one."""
    return np.flatnonzero(np.diff(problem.node_start) == 0).tolist()
