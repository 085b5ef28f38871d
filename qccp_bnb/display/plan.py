"""The legs of a result whose arcs have colours, as a table."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from rich.cells import cell_len

from qccp_bnb.display.console import console
from qccp_bnb.model.result import Result
from qccp_bnb.support.text import number, printable

MOST_ROWS = 120

_HEADER = ("from", "by", "to", "cost", "reload")
_IS_NUMBER = (False, False, False, True, True)


def print_plan(result: Result) -> None:
    """A leg's row has the reload that is paid where it ends."""
    out, every = console(), _rows(result)
    rows = [_HEADER, *islice(every, MOST_ROWS)]
    legs = [row for row in rows if not isinstance(row, str)]
    widths = [max(map(cell_len, column)) for column in zip(*legs, strict=True)]
    out.print("  plan", style="dim")
    for row in rows:
        if isinstance(row, str):
            out.print(f"    {row}", style="bold", soft_wrap=True)
        else:
            line = "  ".join(map(_padded, row, widths, _IS_NUMBER))
            out.print(f"      {line}", style="dim" if row is _HEADER else "", soft_wrap=True)
    if next(every, None):
        out.print("    ... and more; --output plan.csv saves every leg", soft_wrap=True)


def _padded(cell: str, width: int, is_number: bool) -> str:
    gap = " " * (width - cell_len(cell))
    return gap + cell if is_number else cell + gap


def _rows(result: Result) -> Iterator[tuple[str, ...] | str]:
    """The cells of each leg, and after each cycle a line with its total."""
    fields: list[Any] = [result.path or result.cycles, result.colours, result.leg_costs, result.reload_costs]
    routes = [fields] if result.path else zip(*fields, strict=True)
    for count, (route, total) in enumerate(zip(routes, result.cycle_costs or (), strict=True), 1):
        labels, colours, costs, reloads = route
        for at in range(len(labels) - bool(result.path)):
            to = (at + 1) % len(labels)
            yield *map(printable, (labels[at], colours[at], labels[to])), number(costs[at]), number(reloads[to])
        yield ("the path" if result.path else f"cycle {count}") + f" costs {number(total)} in all"
