"""The progress of `bound`, and its table."""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from rich.table import Table
from rich.text import Text

from qccp_bnb.display.console import ProgressDisplay, console
from qccp_bnb.model.methods import METHODS
from qccp_bnb.support.text import number, printable

DIGITS = 10
"""Shown of a bound. The margin for rounding errors lies beyond them, so that 103 does not read 102.9999…."""

BEAT_SECONDS = 0.5
"""How often the figures are offered to the display, which makes a redirected line of them only now and then."""


def print_bound_table(name: str, entries: Mapping[str, Mapping[str, Any]]) -> None:
    """Print a row for each method's entry, as the `bound` command has them in JSON."""
    table = Table(box=None, header_style="dim")
    table.add_column("method", overflow="fold", min_width=min(max(map(len, entries)), 30))
    table.add_column("bound", justify="right", overflow="fold")
    table.add_column("seconds", justify="right", no_wrap=True)
    table.add_column("run")
    table.add_column("what it is", style="dim")
    for method, entry in entries.items():
        seconds = f"{entry['seconds']:.3f}"
        table.add_row(Text(printable(method)), _value(entry), seconds, _ending(entry), _summary(method))
    out = console()
    out.print(f"Lower bounds for {printable(name)}" if name else "Lower bounds", soft_wrap=True)
    out.print(table)


def bound_text(value: float) -> str:
    """A bound to `DIGITS` digits, but with all of those before the point and two after it."""
    return number(value, min(max(DIGITS, len(f"{abs(value):.0f}") + 2), 17))


def _summary(method: str) -> str:
    if (described := METHODS.get(method)) is None:
        return "your own, taken on trust"
    return described.summary + (f" (§{described.section})" if described.section else "")


def _value(entry: Mapping[str, Any]) -> Text:
    if entry.get("infeasible"):
        return Text("no cover", "bold red")
    if entry["value"] is None:
        return Text("-" if entry.keys() & {"refused", "error"} else "none yet")
    return Text(bound_text(entry["value"]), "bold")


def _ending(entry: Mapping[str, Any]) -> Text:
    if "error" in entry:
        return Text("failed", "red")
    if "refused" in entry:
        return Text("too large", "yellow")
    return Text("converged") if entry["converged"] else Text("cut short", "yellow")


@contextmanager
def bound_progress(*, quiet: bool) -> Iterator[Callable[[str, float | None], None]]:
    """Gives a function of the method that is running and its best bound so far, which is None as it begins.

    One LP can take minutes with no news, so a thread repeats the figures meanwhile.
    """
    ended, lock, figures = threading.Event(), threading.Lock(), dict[str, str]()

    def show(method: str, bound: float | None) -> None:
        with lock:
            figures.update(method=printable(method), bound="none yet" if bound is None else bound_text(bound))
            display.show(dict(figures), news=bound is None)

    def beat() -> None:
        while not ended.wait(BEAT_SECONDS):
            with lock:
                display.show(dict(figures))

    with ProgressDisplay(quiet=quiet) as display:
        thread = threading.Thread(target=beat, daemon=True)
        thread.start()
        try:
            yield show
        finally:
            ended.set()
            thread.join()
