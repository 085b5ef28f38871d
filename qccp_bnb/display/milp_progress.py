"""The progress of a general solver, for `baseline` and `verify`."""

from collections.abc import Callable, Mapping

from qccp_bnb.display.console import ProgressDisplay
from qccp_bnb.model.result import relative_gap
from qccp_bnb.support.text import number, percent


def show_milp_progress(display: ProgressDisplay) -> Callable[[Mapping[str, float | None]], None]:
    """A function that shows entries of `Result.history`. A better cover is news."""
    shown = None

    def show(entry: Mapping[str, float | None]) -> None:
        nonlocal shown
        objective, bound = entry["objective"], entry["lower_bound"]
        figures = {
            "cover": number(objective),
            "bound": number(bound),
            "gap": percent(relative_gap(objective, bound)),
        }
        display.show({**figures, "nodes": f"{entry['search_nodes']:,}"}, news=objective != shown)
        shown = objective

    return show
