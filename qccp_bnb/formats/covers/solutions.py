"""The solution that HiGHS, SCIP or Gurobi saves for a model that we wrote, as the cover that it stands for.

All have a line for a column, with its name and its value. The layouts are listed in docs/models.md.
"""

import math
import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats.covers.lists import Cycles
from qccp_bnb.formats.model_names import HELPERS, node_names
from qccp_bnb.formats.source import Source
from qccp_bnb.model.fixings import chains
from qccp_bnb.model.instance import Instance

WHOLE_WITHIN = 1e-4
"""Of 0 or 1. The solvers' own tolerances are 1e-5 and less."""

_COLUMN = re.compile(
    r"([frsuwxyz])(?:\(([\w.~]+(?:,[\w.~]+){0,2})\)|_(\d{1,9}(?:_\d{1,9}){0,2}))((?:\.\d{1,9}){0,2})", re.ASCII
)
_OPENING = re.compile(
    r"model status\b|columns$|problem: |solution status:|objective value:|no solution|=obj=|=infeas="
    r'|\{\s*"SolutionInfo"',
    re.IGNORECASE,
)
_OBJECTIVE = re.compile(r"[#\s]*(?:objective(?: value)?\s*[:=]?|=obj=)\s+(\S+)\s*$", re.IGNORECASE)
_INFEASIBLE = re.compile(r"(?:model|solution) status:?\s+(?:primal )?infeasible|=infeas=", re.IGNORECASE)
_END_OF_COLUMNS = re.compile(r"(?:# )?(?:Rows|Dual solution|Basis)\b")
_COUNT = re.compile(r"# Columns -?(\d{1,12})\s*$")
_OF_A_PATH = "this is the model of a path; add the --path, --first and --last that it was written with"


class NoCoverError(InputError):
    """The solution was read, and is no cover."""

    def __init__(self, reason: str) -> None:
        super().__init__(f"the solution is no cover: {reason}")


@dataclass
class _Solution:
    used: dict[str, list[tuple[int, ...]]] = field(default_factory=lambda: {"x": [], "y": [], "z": []})
    """The nodes of the columns that are 1."""
    ranks: dict[str, dict[tuple[int, ...], int]] = field(default_factory=lambda: {"x": {}, "y": {}, "z": {}})
    """Where arcs are parallel: which one those columns take between two nodes, from 0."""
    fractions: dict[str, str] = field(default_factory=dict)
    """For each letter, a column that is neither 0 nor 1, in words."""
    objective: float | None = None
    is_infeasible: bool = False
    names: set[str] = field(default_factory=set)


def is_solution_file(source: Source, instance: Instance) -> bool:
    """A cover as text may begin likewise, but then with labels."""
    words = source.first_line.split()
    if not words or {words[0], source.first_line.strip()} & set(map(str, instance.labels)):
        return False
    return bool(_OPENING.match(source.first_line.strip()) or _COLUMN.fullmatch(words[0]))


def parse_solution(source: Source, instance: Instance) -> dict[str, Any]:
    """As the keys of a result. That a solver calls it optimal is no claim, as it may have allowed itself a gap."""
    if source.first_line.lower().startswith(("problem:", "{")):
        raise InputError("this layout of a solution is not read; save it in the solver's default style, as .sol")
    solution = _read(source, instance)
    if solution.is_infeasible:
        return {"status": "infeasible", "cycles": None}
    if not solution.names:
        raise InputError(
            "this solution has no columns such as x(a,b): the solver found none, or the model is not one of ours"
        )
    return {
        "cycles": _labelled(_cycles(solution, instance), solution, instance),
        "solver_objective": solution.objective,
    }


def _read(source: Source, instance: Instance) -> _Solution:
    solution, is_over, is_table, announced, previous = _Solution(), False, False, 0, ""
    by_label = {name: node for node, name in enumerate([*node_names(instance)[: instance.stop_count], *HELPERS])}
    for number, line in source.lines(comments=True):
        text, words = line.strip(), line.split()
        text = previous = f"{previous} {text}" if previous == "Model status" else text
        if found := _OBJECTIVE.match(text):
            solution.objective = _number(found[1], number)
        elif _INFEASIBLE.match(text):
            solution.is_infeasible = True
        elif is_over or _END_OF_COLUMNS.match(text):
            is_over = True
        elif found := _COUNT.match(text):
            announced = int(found[1])
        elif words[:2] == ["Index", "Status"]:
            is_table = True
        elif column := _COLUMN.fullmatch(words[-1 if is_table else 0]):
            if column[0] in solution.names:
                raise InputError(f"line {number}: {column[0]} has a second value; keep one solution in a file")
            nodes, values = (
                _nodes(column, by_label, instance, number),
                _table_values(words) if is_table else words[1:],
            )
            if values or not is_table:
                _take(solution, column, nodes, _number("".join(values[:1]), number))
        elif solution.names and not text.startswith("#"):
            raise InputError(
                f"line {number}: expected a column and its value, such as 'x(a,b) 1', not {quoted(text)}"
            )
    if len(solution.names) < announced:
        raise InputError(
            f"it announces {announced} columns, and {len(solution.names)} follow; is the file cut short?"
        )
    return solution


def _table_values(words: list[str]) -> list[str]:
    """In the table of HiGHS, the numbers after the index and the two bounds. With no solution there are none."""
    return [word for word in words[1:-1] if not word.isalpha() or word == "inf"][2:]


def _number(text: str, line: int) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"line {line}: expected a number, not {quoted(text)}") from None


def _nodes(column: re.Match[str], by_label: dict[str, int], instance: Instance, line: int) -> tuple[int, ...]:
    names = column[2].split(",") if column[2] else column[3].split("_")
    nodes = tuple(by_label.get(name, -1) if column[2] else int(name) for name in names)
    for name, node in zip(names, nodes, strict=True):
        if node not in range(len(instance.nodes)):
            is_helper = name in HELPERS or (column[3] and node == instance.stop_count)
            cure = _OF_A_PATH if is_helper else "is the solution that of another instance?"
            raise InputError(f"line {line}: in {column[0]}, the instance has no node {name}; {cure}")
    if len(nodes) != {"r": 1, "s": 1, "u": 1, "y": 3}.get(column[1], 2):
        raise InputError(f"line {line}: no model of ours has a column {column[0]}")
    return nodes


def _take(solution: _Solution, column: re.Match[str], nodes: tuple[int, ...], value: float) -> None:
    solution.names.add(column[0])
    if column[1] in solution.used and not abs(value) <= WHOLE_WITHIN:
        solution.used[column[1]].append(nodes)
        ranks = [int(each) - 1 for each in column[4].split(".")[1:]]
        solution.ranks[column[1]].update(zip(pairwise(nodes), ranks, strict=False))
        if not math.isclose(value, 1, abs_tol=WHOLE_WITHIN):
            solution.fractions.setdefault(column[1], f"{column[0]} is {value:g}, and not 0 or 1")


def _cycles(solution: _Solution, instance: Instance) -> list[list[int]]:
    """As nodes. An undirected model names each edge from its lower end, and may have only the columns of
    transitions."""
    x, y, z = (solution.used[letter] for letter in "xyz")
    for letter in solution.fractions.keys() & set("xz" if x or z else "y"):
        raise NoCoverError(solution.fractions[letter])
    if not (x or z):
        x = [(via, other) for before, via, after in y for other in {before, after} if via <= other]
        x += [(via, before) for before, via, after in y if via < before == after]
    names = node_names(instance)
    is_directed = any(tail > head for tail, head in x)
    ends = {"leave": [arc[0] for arc in x], "enter": [arc[1] for arc in x]} if is_directed else {}
    for verb, nodes in (ends or {"meet": [node for edge in x + z for node in edge]}).items():
        counts = dict.fromkeys(range(len(names)), 0) | Counter(nodes)
        for node in (node for node, count in counts.items() if count != 2 - is_directed):
            if instance.ends and node == instance.stop_count and not counts[node]:
                raise InputError("this is not the model of a path; leave out --path, --first and --last")
            what = "arcs" if is_directed else "edges"
            raise NoCoverError(f"the number of {what} that {verb} {names[node]} is {counts[node]}")
    cycles, arcs = chains(x + z), set(x)
    if is_directed:
        cycles = [cycle if set(pairwise(cycle)) <= arcs else cycle[::-1] for cycle in cycles]
    if instance.ends and len(cycles) > 1:
        raise NoCoverError("its path misses some nodes, which are on closed cycles")
    return [cycle[:-1] for cycle in cycles]


def _labelled(cycles: list[list[int]], solution: _Solution, instance: Instance) -> Cycles:
    """With the solver's choice among parallel arcs. An edge has one rank in both directions."""
    if not (ranks := solution.ranks["x"] | solution.ranks["z"] or solution.ranks["y"]):
        return [instance.named(instance.ends.path(cycle) if instance.ends else cycle) for cycle in cycles]
    problem = instance.tabulated().problem
    legs = sorted(leg for cycle in cycles for leg in pairwise([*cycle, cycle[0]]))
    wanted = np.array([ranks.get(leg, ranks.get(leg[::-1], -1)) for leg in legs])
    leg, arcs = problem.find_all_arcs(*np.array(legs).T)
    if len(cover := arcs[problem.parallel_rank[arcs] == wanted[leg]]) < len(legs):
        raise InputError(
            "it takes an arc that the instance does not have; is the solution that of another instance?"
        )
    return instance.cycles(cover)
