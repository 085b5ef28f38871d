"""Quadratic TSP files (.aqtsp): n, then the cost of i → j → k for all different i, j and k, with k running fastest.

-1 marks a missing transition. U-turns are not listed, and so are forbidden. Nodes get the labels 1 to n.
"""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from bounds.problem import FloatArray, IntArray, Problem
from qccp_bnb.errors import InputError, located
from qccp_bnb.formats import limits
from qccp_bnb.formats.numerals import NUMERAL, number_text, parse_numeral
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.records import Listing, Transitions
from qccp_bnb.formats.source import Source, has_content
from qccp_bnb.model.instance import Instance

MISSING = -1.0

_COMMENT_LINE = re.compile(r"(?m)^[^\S\n]*[#%].*")
_NOT_NUMERAL = re.compile(r"[^-+.0-9eE\s]")


def recognises(source: Source, options: ReadOptions) -> bool:
    """A matrix file starts alike, but has one number in its second line and n in its third."""
    lines = [line.split() for line in islice(filter(has_content, source.head.split("\n")), 3)]
    if len(lines) < 2 or not NUMERAL.fullmatch(source.first_line) or float(source.first_line) < 3:
        return False
    return len(lines[1]) > 1 or (len(lines) == 3 and len(lines[2]) == 1)


def parse(source: Source, options: ReadOptions) -> Listing:
    source.format = "aqtsp"
    size = parse_numeral(source.first_line)
    if not size.is_integer():
        raise InputError(f"an .aqtsp file starts with the number of nodes, and not {source.first_line}")
    n = int(size)
    _check_size(n)
    source.hold()
    expected, found, pieces = n * (n - 1) * (n - 2), -1, []
    for number, block in source.blocks():
        pieces.append(_numbers(block, number, options.decimal))
        found += len(pieces[-1])
        if found > max(expected, 2 * n * n):
            break
    if found != expected:
        lookalikes = {
            2 * n: "if these are points, add --cost",
            n * n: "if this is a matrix of distances, give each of its rows one line",
            2 * n * n: "if this is a QAPLIB file, convert it with `generate qap --from`",
        }
        cure = lookalikes.get(found, "is it cut short?" if found < expected else "remove the rest")
        has = f"{found:,}" if found <= max(expected, 2 * n * n) else "more"
        raise InputError(f"an .aqtsp file on {n} nodes has {expected:,} costs, and this has {has}; {cure}")

    cube = np.full((n, n, n), MISSING)
    cube[_is_listed(n)] = np.concatenate(pieces)[1:]
    is_allowed = cube != MISSING
    is_arc = is_allowed.any(axis=2) | is_allowed.any(axis=0)
    arc = np.cumsum(is_arc).reshape(n, n) - 1
    j, i, k = np.nonzero(is_allowed.transpose(1, 0, 2))
    turns = Transitions(arc[i, j], arc[j, k], cube[i, j, k], np.inf)
    tail, head = np.nonzero(is_arc)
    return Listing(source.name, range(1, n + 1), tail, head, np.zeros(len(tail)), turns, options.given("decimal"))


def text(instance: Instance) -> Iterator[str]:
    problem, n = instance.problem, instance.problem.node_count
    if n < 3:
        raise InputError("an .aqtsp file has three nodes or more; use JSON")
    _check_size(n)
    i, k = problem.arc_tail[problem.transition_first], problem.arc_head[problem.transition_second]
    if (i == k).any():
        raise InputError("this instance allows U-turns or loops, which an .aqtsp file forbids; use JSON or CSV")
    cost = folded_exactly(problem, slice(None))
    if (cost == MISSING).any():
        raise InputError("a transition costs -1, which in an .aqtsp file means that it is missing; use JSON or CSV")
    cube = np.full((n, n, n), MISSING)
    cube[i, problem.transition_node, k] = cost
    yield f"{n}\n"
    for costs, is_listed in zip(cube, _is_listed(n), strict=True):
        yield "\n".join(map(number_text, costs[is_listed].tolist())) + "\n"


def _check_size(n: int) -> None:
    limits.check_count(n * (n - 1) * (n - 2), "transitions", limits.MOST_TRANSITIONS)


def _is_listed(n: int) -> np.ndarray:
    i, j, k = np.ogrid[:n, :n, :n]
    return (i != j) & (j != k) & (i != k)


def _numbers(block: str, first_line: int, decimal: str | None) -> FloatArray:
    if "#" in block or "%" in block:
        block = _COMMENT_LINE.sub("", block)
    if decimal == "comma":
        block = block.translate(str.maketrans(".,", ",."))
    if not _NOT_NUMERAL.search(block):
        try:
            values = np.array(block.split(), np.float64)
        except ValueError:
            values = np.array([np.inf])
        if (np.abs(values) < 2**53).all():
            return values
    # Something is wrong, or is large enough to need a check of its own.
    checked: list[float] = []
    for number, line in enumerate(block.split("\n"), first_line):
        with located(f"line {number}"):
            if "," in line:
                raise InputError("a number has the wrong decimal mark; say which it is with --decimal")
            checked += map(parse_numeral, line.split())
    return np.array(checked)


def folded_exactly(problem: Problem, transitions: IntArray | slice) -> FloatArray:
    """The costs of these transitions, each with that of its first arc, which leaves every cover's cost as it is."""
    turn, linear = problem.transition_cost[transitions], problem.arc_cost[problem.transition_first[transitions]]
    total = turn + linear
    if ((total - turn != linear) | (total - linear != turn)).any():
        raise InputError(
            "this format adds arc costs to transition costs, and a sum would be rounded; use JSON or CSV"
        )
    return total
