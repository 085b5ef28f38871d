"""How the figures look: a page wide, legible in grey and to the colour-blind, with the user's text as text."""

import io
import math
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any

from matplotlib import style, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from qccp_bnb.pictures.style import FIRST_COLOURS, FONT, drawable
from qccp_bnb.runs.report import Picture
from qccp_bnb.support.text import without_middle

PAGE_INCHES = 7.0
PANEL_INCHES = 1.75
COLUMNS = 3
DOTS_AN_INCH = 200
LONGEST_LABEL = 34
LEGEND_LETTERS = 100

_MARKERS = {"o": 5.0, "s": 3.1, "^": 4.0, "D": 3.0, "v": 4.0, "P": 4.5, "<": 4.0, "X": 4.5, ">": 4.0}
"""With their sizes. Equal bounds are common, and the first then shows round the second."""
_SETTINGS = {
    "text.parse_math": False,
    "font.family": FONT,
    "font.size": 7.5,
    "axes.titlesize": 7.5,
    "figure.labelsize": 8,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "0.9",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.8,
    "lines.markeredgewidth": 0.8,
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
    "pdf.fonttype": 42,  # publishers refuse Type 3
}


def paper_style() -> AbstractContextManager[None]:
    """Whatever the user's own settings are. They are back afterwards."""
    return style.context(["default", _SETTINGS])


class Pens:
    """The colour and marker of each bound, or other series: the same in every figure."""

    def __init__(self, bounds: Sequence[str]) -> None:
        self.bounds = list(bounds)

    def pen(self, bound: str) -> dict[str, Any]:
        place = self.bounds.index(bound)
        marker, size = list(_MARKERS.items())[place % len(_MARKERS)]
        return {"color": FIRST_COLOURS[place % len(FIRST_COLOURS)], "marker": marker, "markersize": size}

    def mark(self, axes: Axes, bound: str, x: Any, y: Any, limited: bool = False, **more: Any) -> None:
        """Markers with no line. Those that a limit has touched are hollow."""
        face = "white" if limited else None
        axes.plot(x, y, linestyle="none", clip_on=False, markerfacecolor=face, **self.pen(bound) | more)

    def legend(self, figure: Figure, shown: set[str], limited: bool, lines: dict[str, Any] | None = None) -> None:
        entries = [(label(bound), self.pen(bound)) for bound in self.bounds if bound in shown]
        entries += [(name, {"color": "0.3", "linestyle": dashes}) for name, dashes in (lines or {}).items()]
        if limited:
            entries.append(("hit a limit", {"color": "0.3", "marker": "o", "mfc": "white", "linestyle": "none"}))
        widths = [len(name) + 8 for name, _ in entries]  # in letters, with the line and the space around it
        columns = len(entries) if sum(widths) <= LEGEND_LETTERS else LEGEND_LETTERS // max(widths)
        handles = [Line2D([], [], **pen) for _, pen in entries]
        legend = figure.legend(handles, [" "] * len(entries), loc="outside upper center", ncols=columns)
        for text, (name, _) in zip(legend.get_texts(), entries, strict=True):
            text.set_text(name)  # given at once, a name that starts with "_" would be left out


def panels(instances: Sequence[str], x_label: str, y_label: str) -> tuple[Figure, dict[str, Axes]]:
    """A figure with a panel for each instance."""
    columns = min(COLUMNS, len(instances))
    rows = -(-len(instances) // columns)
    figure = Figure((PAGE_INCHES, 0.6 + rows * PANEL_INCHES + (0.8 if columns < COLUMNS else 0)))
    axes = {name: figure.add_subplot(rows, columns, place + 1) for place, name in enumerate(instances)}
    for name, panel in axes.items():
        panel.set_title(label(name))
    figure.supxlabel(x_label)
    figure.supylabel(y_label)
    return figure, axes


def logarithmic(axes: Axes, which: str) -> None:
    """Make the axis "x" or "y" logarithmic, with plain numbers on it, once its data are there."""
    axis: Axis = getattr(axes, f"{which}axis")
    least, most = axis.get_minpos(), axis.get_data_interval()[1]
    if not 0 < least <= most:
        return
    room = max(1.4, math.sqrt(12 * least / most))  # over a power of ten in all, so that it has two ticks
    axes.set(**{f"{which}lim": (least / room, most * room)})
    axes.set(**{f"{which}scale": "log"})
    axis.set_major_locator(ticker.LogLocator(subs=(1, 3) if most * room**2 < 100 * least else (1,), numticks=6))
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: _plain(value)))
    axis.set_minor_locator(ticker.NullLocator())


def label(name: str) -> str:
    """A name that fits, with the letters that the font lacks spelt out."""
    return without_middle(drawable(name), LONGEST_LABEL)


def picture(name: str, part: str, caption: str, figure: Figure) -> Picture:
    return Picture(name, part, caption, *rendered(figure))


def rendered(figure: Figure) -> tuple[bytes, bytes]:
    """As PNG and as PDF."""
    png, pdf = io.BytesIO(), io.BytesIO()
    figure.savefig(png, format="png", dpi=DOTS_AN_INCH)
    figure.set_layout_engine("none")  # laying it out again would take as long as drawing it
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return png.getvalue(), pdf.getvalue()


def _plain(value: float) -> str:
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if value >= size:
            return f"{value / size:g}{suffix}"
    return f"{value:g}"
