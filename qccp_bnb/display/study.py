"""The progress and the summary of a study."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from rich.cells import cell_len
from rich.text import Text

from qccp_bnb.display.console import ProgressDisplay, console
from qccp_bnb.studies.results import Study
from qccp_bnb.studies.summaries import INTERRUPTED, MARK, Table, footnote, tables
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
        out.print(table.title, style="bold")
        out.print(table.caption, style="dim")
        out.print(*_lines(table), sep="\n", soft_wrap=True)
        if note := footnote(table):
            out.print(note, style="dim")
        out.print()
    for note in [INTERRUPTED] * study.interrupted + study.notes:
        out.print(printable(note), style="yellow")
    if study.steps_kept:
        out.print(f"Steps kept from an earlier study: {study.steps_kept}. Run now: {study.steps_run}.")
    out.print(f"Report: {printable(Path(folder) / 'report.html')}", soft_wrap=True)


def _lines(table: Table) -> Iterator[Text]:
    """An instance has a line of its own above its bounds, so that long names leave the columns their room."""
    every = [table.header, *(row for rows in table.groups.values() for row in rows)]
    widths = [max(cell_len(cell.removesuffix(MARK)) for cell in column) for column in zip(*every, strict=True)]

    def line(row: list[str], style: str = "") -> Text:
        name = Text(row[0])
        name.align("left", max(widths[0], cell_len(row[0])))
        return Text.assemble("  ", name, " ", *map(_cell, row[1:], widths[1:]), style=style)

    yield line(table.header, "dim")
    for instance, rows in table.groups.items():
        yield Text(instance, "cyan")
        yield from map(line, rows)


def _cell(text: str, width: int) -> Text:
    """The mark hangs past the digits."""
    if text.endswith(MARK):
        return Text(text.rjust(width + 2), "yellow")
    return Text(text.rjust(width + 1) + " ", "bold red" if text == "INVALID" else "")
