"""Writing tables that read back the same, and that a spreadsheet shows as text."""

from collections.abc import Iterator, Sequence

import numpy as np

from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats.numerals import number_text
from qccp_bnb.formats.tables.names import cell_text, guarded
from qccp_bnb.model.geometry.point_set import PointSet
from qccp_bnb.model.instance import Instance, Label

BOM = "\ufeff"
"""Without it, Excel takes UTF-8 for a Windows code page."""
_ROWS_A_PIECE = 1 << 16


def transition_text(instance: Instance) -> Iterator[str]:
    """The allowed transitions. An arc that starts none of them is in no cover, and loses its cost."""
    problem, cells = instance.problem, _label_cells(instance.nodes)
    tail, head = problem.arc_tail, problem.arc_head
    is_used = np.full(problem.node_count, False)
    for nodes in (tail[problem.transition_first], problem.transition_node, head[problem.transition_second]):
        is_used[nodes] = True
    if not is_used.all():
        lost = instance.nodes[is_used.argmin()]
        raise InputError(f"node {quoted(lost)} is in no allowed transition, so a table would lose it; use JSON")

    is_linear = bool(problem.arc_cost.any())
    starts = [f"{cells[i]},{cells[j]}," for i, j in zip(tail.tolist(), head.tolist(), strict=True)]
    ends = [f",{number_text(cost)}\n" if is_linear else "\n" for cost in problem.arc_cost.tolist()]
    yield _mark(cells) + "from,via,to,cost" + (",arc_cost\n" if is_linear else "\n")
    for start in range(0, problem.transition_count, _ROWS_A_PIECE):
        rows = slice(start, start + _ROWS_A_PIECE)
        first, to = problem.transition_first[rows].tolist(), head[problem.transition_second[rows]].tolist()
        costs = map(number_text, problem.transition_cost[rows].tolist())
        yield "".join(f"{starts[e]}{cells[k]},{cost}{ends[e]}" for e, k, cost in zip(first, to, costs, strict=True))


def point_text(points: PointSet) -> Iterator[str]:
    cells = _label_cells(points.labels)
    yield f"{_mark(cells)}label,{','.join(coordinate_headings(points.coordinates.shape[1], points.are_degrees))}\n"
    for cell, place in zip(cells, points.coordinates.tolist(), strict=True):
        yield f"{cell},{','.join(map(number_text, in_heading_order(place, points.are_degrees)))}\n"


def coordinate_headings(size: int, are_degrees: bool) -> list[str]:
    return ["lat", "lon"] if are_degrees else list("xyz"[:size])


def in_heading_order(place: Sequence[float], are_degrees: bool) -> Sequence[float]:
    return place[::-1] if are_degrees else place


def _mark(cells: list[str]) -> str:
    return "" if "".join(cells).isascii() else BOM


def _label_cells(labels: Sequence[Label]) -> list[str]:
    cells: dict[str, None] = {}
    for label in labels:
        text = guarded(str(label))
        is_kept = text.isprintable() and cell_text(text) == str(label) and text[:2] not in ("#", "%", "# ", "% ")
        if not text or not is_kept:
            raise InputError(f"the label {quoted(label)} would not be read back from a table; use JSON")
        cell = '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',;"') else text
        if cell in cells:
            raise InputError(
                f"two nodes are written {quoted(str(label))}, which a table cannot tell apart; use JSON"
            )
        cells[cell] = None
    return list(cells)
