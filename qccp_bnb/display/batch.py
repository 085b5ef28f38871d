"""The progress and the summary of a batch."""

from pathlib import Path
from typing import Any

from qccp_bnb.batches import Batch, BatchRow
from qccp_bnb.batches.summaries import findings, summary, table
from qccp_bnb.display.console import ProgressDisplay, console
from qccp_bnb.display.search_progress import COMPILING
from qccp_bnb.display.tables import print_table
from qccp_bnb.model.result import relative_gap
from qccp_bnb.runs.runner import Progress
from qccp_bnb.support.text import number, percent, printable, without_middle

MOST_SHOWN = 3
"""Of the instances that are running."""


def show_batch_progress(display: ProgressDisplay) -> Progress:
    """A `progress` callback for `batch`: a line for each new row, and the figures of those in hand."""
    running: dict[str, str] = {}
    done, has_compiled = 0, False

    def show(state: dict[str, Any]) -> None:
        nonlocal done, has_compiled
        if "compiling" in state and not has_compiled:
            has_compiled = True
            display.say(COMPILING)
        if "row" in state:
            done = state["number"]
            running.pop(state["instance"], None)
            if not state["kept"]:
                display.say(f"{done}/{state['steps']} {state['instance']}: {_outcome(state['row'])}")
        elif state["instance"] is not None:
            running[state["instance"]] = _standing(state)
        now = [f"{without_middle(name, 23)} ({standing})" for name, standing in running.items()]
        more = [f"{len(now) - MOST_SHOWN} more"] * (len(now) > MOST_SHOWN)
        display.show({"done": f"{done}/{state['steps']}", "running": ", ".join(now[:MOST_SHOWN] + more) or "-"})

    return show


def print_batch(batch: Batch, folder: str) -> None:
    out = console()
    if batch.runs:
        print_table(table(batch))
    for finding in findings(batch):
        out.print(printable(finding), style="yellow", soft_wrap=True)
    out.print(summary(batch), soft_wrap=True)
    if batch.rows_kept:
        out.print(f"Rows kept from an earlier command: {batch.rows_kept}. Run now: {batch.rows_run}.")
    out.print(f"Report: {printable(Path(folder) / 'report.html')}", soft_wrap=True)


def _standing(state: dict[str, Any]) -> str:
    if "checked" in state:
        return f"checking {state['checked']:.0%}"
    if "seconds" not in state:
        return "compiling" if "compiling" in state else "starting"
    return f"{state['seconds']:.0f} s, gap {percent(relative_gap(state['objective'], state['lower_bound']))}"


def _outcome(row: BatchRow) -> str:
    if row.error:
        return f"error: {row.error}"
    found = "" if row.objective is None else f" {number(row.objective)}"
    ending = "" if row.is_solved else f", {row.stop_reason.replace('_', ' ')}, gap {percent(row.gap)}"
    return f"{row.status}{found} in {row.seconds:.2f} s{ending}" + (f", {row.verdict}" if row.verdict else "")
