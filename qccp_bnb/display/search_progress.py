"""The figures of a running search."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from qccp_bnb.display.console import ProgressDisplay
from qccp_bnb.display.text import number, percent
from qccp_bnb.result import relative_gap

COMPILING = "Compiling the search for this processor. This happens once; later runs use the cache."


@contextmanager
def show_messages(display: ProgressDisplay) -> Iterator[None]:
    """Within the block, what the search logs is shown: a checkpoint that failed, or a worker that is not used."""

    class Handler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            display.say(record.getMessage())

    logger, handler = logging.getLogger("qccp_bnb"), Handler()
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)


def show_search_progress(display: ProgressDisplay) -> Callable[[dict[str, float | None]], None]:
    """A `progress` callback for `solve`. A better cover is news."""
    last_objective = None

    def show(state: dict[str, float | None]) -> None:
        nonlocal last_objective
        objective, bound, nodes = state["objective"], state["lower_bound"], state["search_nodes"] or 0
        figures = {
            "best cover": number(objective),
            "bound": number(bound),
            "gap": percent(relative_gap(objective, bound)),
            "nodes": f"{nodes:,}",
            "nodes/s": f"{nodes / max(state['seconds'] or 0, 1e-9):,.0f}",
            "open": f"{state['open_nodes']:,}",
        }
        display.show(figures, news=objective != last_objective)
        last_objective = objective

    return show
