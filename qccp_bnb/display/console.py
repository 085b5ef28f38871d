"""Consoles, and the progress line that every long command shows on standard error."""

import sys
import time
from collections.abc import Iterable, Mapping
from typing import Self

from rich.console import Console
from rich.live import Live
from rich.table import Table
from rich.text import Text

from qccp_bnb.support.text import printable

PLAIN_LINE_SECONDS = 5.0
"""Between two routine lines of redirected progress."""


def console(*, stderr: bool = False) -> Console:
    """A console that takes strings as text, never as markup."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def print_rows(rows: Iterable[tuple[str, str | None]], width: int = 12) -> None:
    """The names and values of a summary. A row with no value is left out."""
    for name, value in rows:
        if value:
            console().print(Text.assemble((f"  {name:<{width}}", "dim"), printable(value)), soft_wrap=True)


def print_input_notes(notes: Iterable[str], width: int = 12) -> None:
    """As rows of a summary, so that a saved one has them. A terminal has just shown them on standard error."""
    if not (sys.stdout.isatty() and sys.stderr.isatty()):
        print_rows((("input", note) for note in notes), width)


class ProgressDisplay:
    """Named figures: a live table on a terminal, plain timed lines otherwise, and nothing when quiet."""

    def __init__(self, *, quiet: bool = False) -> None:
        self._quiet = quiet
        self._console = console(stderr=True)
        self._figures: Mapping[str, str] = {}
        self._started = self._last_line = time.perf_counter()
        self._live = None
        if self._console.is_interactive and not quiet:
            self._live = Live(
                console=self._console, get_renderable=self._table, transient=True, redirect_stdout=False
            )

    def __enter__(self) -> Self:
        if self._live:
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._live:
            self._live.stop()

    def say(self, message: str) -> None:
        """A line that stays."""
        if not self._quiet:
            stamp = "" if self._live else f"[{time.perf_counter() - self._started:8.2f} s] "
            self._console.print(stamp + printable(message), soft_wrap=True)

    def show(self, figures: Mapping[str, str], *, news: bool = False) -> None:
        """Replace the figures. Redirected, they make a line now and then, and whenever they are `news`."""
        self._figures = figures
        now = time.perf_counter()
        if not self._live and (news or now - self._last_line >= PLAIN_LINE_SECONDS):
            self._last_line = now
            self.say("  ".join(f"{name} {value}" for name, value in figures.items()))

    def _table(self) -> Table:
        figures = {"time": f"{time.perf_counter() - self._started:.1f} s", **self._figures}
        table = Table(box=None, header_style="dim")
        for name in figures:
            table.add_column(name, justify="right", min_width=7)
        table.add_row(*map(printable, figures.values()))
        return table
