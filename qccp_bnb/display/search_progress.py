"""The figures of a running search."""

from collections.abc import Callable

from qccp_bnb.display.console import ProgressDisplay
from qccp_bnb.display.text import number, percent
from qccp_bnb.result import relative_gap

COMPILING = "Compiling the search for this processor. This happens once; later runs use the cache."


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
