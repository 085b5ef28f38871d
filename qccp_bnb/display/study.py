"""The progress and the summary of a study."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qccp_bnb.display.console import ProgressDisplay, console
from qccp_bnb.display.tables import print_table
from qccp_bnb.studies.results import Study
from qccp_bnb.studies.summaries import INTERRUPTED, tables
from qccp_bnb.support.text import number, printable, without_middle

_STEPS = {
    "reference": "solving",
    "race": "racing {bound}",
    "sample": "sampling nodes",
    "optima": "solving the nodes",
    "nodes": "{bound} on the nodes",
}


def show_study_progress(display: ProgressDisplay) -> Callable[[dict[str, Any]], None]:
    """A `progress` callback for `study`. The start of a step is news."""

    def show(state: dict[str, Any]) -> None:
        figures = {
            "step": f"{state['number']}/{state['steps']}",
            "instance": without_middle(state["instance"], 23),
            "now": _STEPS[state["step"]].format(bound=state["bound"]),
        }
        searching = "search_nodes" in state
        if searching:
            figures |= {"nodes": f"{state['search_nodes']:,}", "bound": number(state["lower_bound"], 6)}
        display.show(figures, news=not searching)

    return show


def print_study(study: Study, folder: str) -> None:
    out = console()
    for table in tables(study).values():
        print_table(table)
    for note in [INTERRUPTED] * study.interrupted + study.notes:
        out.print(printable(note), style="yellow")
    if study.steps_kept:
        out.print(f"Steps kept from an earlier study: {study.steps_kept}. Run now: {study.steps_run}.")
    out.print(f"Report: {printable(Path(folder) / 'report.html')}", soft_wrap=True)
