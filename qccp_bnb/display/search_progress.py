"""The figures of a running search: our own, or a general solver's."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from qccp_bnb.display.console import ProgressDisplay
from qccp_bnb.model.result import relative_gap
from qccp_bnb.support.text import number, percent, printable

COMPILING = "Compiling the search for this processor. This happens once; later runs use the cache."

_UNITS = (("years", 31_557_600), ("days", 86_400), ("h", 3600), ("min", 60))


@contextmanager
def search_display(*, quiet: bool) -> Iterator[ProgressDisplay]:
    """It tells of compiling, and what the search logs: a checkpoint that failed, or a worker that is not used."""
    from bounds.compiling.decorators import on_first_compilation  # only now, so that bad input is quick

    class Handler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            display.say(record.getMessage())

    logger, handler = logging.getLogger("qccp_bnb"), Handler()
    logger.addHandler(handler)
    try:
        with ProgressDisplay(quiet=quiet) as display, on_first_compilation(lambda: display.say(COMPILING)):
            yield display
    finally:
        logger.removeHandler(handler)


def show_search_progress(display: ProgressDisplay) -> Callable[[dict[str, Any]], None]:
    """A `progress` callback for `solve`, `solve_baseline` and `verify`. A better cover is news."""
    last_objective = None

    def show(state: dict[str, Any]) -> None:
        nonlocal last_objective
        if "checked" in state:  # of a certificate
            display.show({"checked": f"{state['checked']:.0%}"})
            return
        objective, bound, nodes = state["objective"], state["lower_bound"], state["search_nodes"] or 0
        figures = {"cover": number(objective)}
        if is_ours := "open_nodes" in state:
            figures = {"best cover": number(objective), "by": printable(state["found_by"] or "-")}
        figures |= {"bound": number(bound), "gap": percent(relative_gap(objective, bound)), "nodes": f"{nodes:,}"}
        if is_ours:
            figures["nodes/s"] = f"{nodes / max(state['seconds'] or 0, 1e-9):,.0f}"
            figures["open"] = f"{state['open_nodes']:,}"
        if (share := state.get("share_done")) is not None:
            figures |= {"done": rough_percent(share), "left": rough_time(state["seconds_left"])}
        display.show(figures, news=objective != last_objective)
        last_objective = objective

    return show


def rough_percent(share: float) -> str:
    if share >= 0.01:
        return f"~{min(100 * share, 99):.0f}%"
    return f"~{100 * share:.1g}%" if share >= 1e-6 else "<0.0001%"


def rough_time(seconds: float | None) -> str:
    if seconds is None:
        return "?"
    unit, length = next((each for each in _UNITS if seconds >= 2 * each[1]), ("s", 1))
    return f"~{float(f'{max(seconds / length, 1):.2g}'):,.0f} {unit}"
