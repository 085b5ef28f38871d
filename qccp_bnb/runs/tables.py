"""Tables: the rows as CSV, and the summaries that the terminal, the page and LaTeX all show."""

import csv
import io
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import ROUND_FLOOR, ROUND_HALF_EVEN, Decimal, localcontext
from statistics import fmean
from typing import Any

from qccp_bnb.formats.tables.names import guarded
from qccp_bnb.support.text import printable

MARK = "*"
ALARMS = ("INVALID", "refuted", "rejected", "error")
"""Cells that stand out."""

LONGEST_CELL = 32_000
"""Characters. A spreadsheet holds little more, so a longer list is left out of a CSV file."""


@dataclass(frozen=True)
class Table:
    title: str
    caption: str
    header: list[str]
    rows: list[list[str]]
    """Each starts with its instance."""
    names: int = 1
    """How many columns, from the left, hold names. With more than one, an instance has several rows."""
    mark_means: str = ""
    spans: list[str] = field(default_factory=list)
    """Headings over the last columns, `span_width` of them each."""
    span_width: int = 1
    footer: list[str] | None = None

    @property
    def unspanned(self) -> int:
        return len(self.header) - len(self.spans) * self.span_width

    @property
    def groups(self) -> dict[str, list[list[str]]]:
        """The rows of each instance."""
        groups: dict[str, list[list[str]]] = {}
        for row in self.rows:
            groups.setdefault(row[0], []).append(row)
        return groups

    @property
    def footnote(self) -> str | None:
        is_marked = any(cell.endswith(MARK) for row in self.rows for cell in row[self.names :])
        return f"{MARK} {self.mark_means}" if is_marked else None


def marked(text: str, limited: bool) -> str:
    return text + MARK if limited else text


def figures(value: float | None, scale: float = 1.0) -> str:
    """To three figures, or whole if it has more."""
    if value is None:
        return "-"
    value *= scale
    return f"{value:,.0f}" if abs(value) >= 99.95 else f"{value:#.3g}" if abs(value) >= 0.1 else f"{value:.3f}"


def cost_text(value: float | None, decimals: int = 2, *, down: bool = False) -> str:
    """A whole cost as it is; another to so many decimals, or more if that shows under four figures.

    A lower bound that is rounded `down` stays one.
    """
    if value is None:
        return "-"
    exact = Decimal(repr(value))
    if value == int(value):
        return f"{int(value):,}" if abs(value) < 1e21 else f"{exact:e}"
    decimals = max(decimals, 3 - exact.adjusted())
    with localcontext(rounding=ROUND_FLOOR if down else ROUND_HALF_EVEN):
        return f"{exact:.3e}" if abs(value) < 1e-4 else f"{exact:,.{decimals}f}"


def mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def csv_text(columns: Sequence[str], rows: Iterable[object]) -> str:
    """Of these attributes. All text is in quotes, so that it stays in its cell also where semicolons split."""
    text = io.StringIO()
    text.write(",".join(columns) + "\n")
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerows([_cell(getattr(row, column)) for column in columns] for row in rows)
    return text.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, list | dict):
        value = json.dumps(value).replace(";", r"\u003b")  # which a spreadsheet could start a formula at
        return value if len(value) <= LONGEST_CELL else None
    return guarded(printable(value)) if isinstance(value, str) else value
