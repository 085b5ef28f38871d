"""The lower bound and the best cover over time."""

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from bounds.problem import FloatArray
from qccp_bnb.errors import InputError
from qccp_bnb.model.result import Result
from qccp_bnb.pictures.style import BLUE, VERMILION, as_text
from qccp_bnb.support.text import number

LOGARITHMIC_SPAN = 30
"""Time is on a logarithmic axis if the run is this many times longer than the wait for its first figure."""
SHAPES = "s^Dv*PX<>phH8"
EARLY_SHARE = 0.25
"""Of the time from the first cover on. Figures until then may leave the picture, which they would flatten."""


def draw_progress(axes: Axes, name: str, result: Result) -> None:
    keys = ("seconds", "objective", "lower_bound")
    entries = np.array([[entry.get(key) for key in keys] for entry in result.history], np.float64)
    entries = entries[np.isfinite(entries[:, 0]) & np.isfinite(entries[:, 1:]).any(axis=1)]
    if not len(entries):
        raise InputError("the result's history has no cover and no bound, so there is no progress to draw")
    seconds, objective, bound = entries[np.argsort(entries[:, 0], kind="stable")].T

    axes.fill_between(seconds, bound, objective, step="post", color="0.93", linewidth=0)
    series = ("best cover", objective, VERMILION, 7.0), ("lower bound", bound, BLUE, 4.0)
    for meaning, values, colour, dot in series:
        if np.isfinite(values[-1]):
            meaning += f", {number(values[-1], 8)} at the end"
        if np.isfinite(values).any():
            axes.step(
                seconds, values, where="post", color=colour, label=meaning, marker="o", ms=dot, markevery=[-1]
            )

    _mark_finders(axes, result)

    if 0 < LOGARITHMIC_SPAN * seconds[0] < seconds[-1]:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    else:
        axes.set_xlim(left=0)
    _zoom(axes, seconds, objective, bound)
    axes.set(xlabel="seconds", ylabel="cost", axisbelow=True)
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="0.9", linewidth=0.5)
    for text in axes.legend(frameon=False).get_texts():
        text.set(parse_math=False, usetex=False)
    ending = result.status if result.stop_reason == "proved" else result.stop_reason.replace("_", " ")
    nodes = f"{result.search_nodes:,} search node{'' if result.search_nodes == 1 else 's'}"
    axes.title.set(**as_text(f"{name:.50}: {ending}, after {nodes}", 120))


def _mark_finders(axes: Axes, result: Result) -> None:
    """Each better cover, in a shape for what found it."""
    found: dict[str, list[tuple[float, float]]] = {}
    best = None
    for entry in result.history:
        is_better = entry.get("objective") not in (None, best)
        if is_better and entry.get("found_by") and entry.get("seconds") is not None:
            found.setdefault(entry["found_by"], []).append((entry["seconds"], entry["objective"]))
        best = entry.get("objective")
    for (name, points), shape in zip(found.items(), SHAPES, strict=False):
        label = as_text(f"found by {name}", 40)["text"]
        axes.plot(*zip(*points, strict=True), shape, color="0.2", markerfacecolor="white", ms=5, label=label)


def _zoom(axes: Axes, seconds: FloatArray, objective: FloatArray, bound: FloatArray) -> None:
    """Show a few times the gap that is left once the early part is over."""
    gaps = np.flatnonzero(objective > bound)
    if len(gaps):
        early = seconds[gaps[0]] + EARLY_SHARE * (seconds[-1] - seconds[gaps[0]])
        at = gaps[max(np.searchsorted(seconds[gaps], early) - 1, 0)]
        gap, (low, high) = objective[at] - bound[at], axes.get_ylim()
        axes.set_ylim(max(low, bound[at] - 0.5 * gap), min(high, objective[at] + 1.5 * gap))
        low, high = axes.get_ylim()
        first = seconds[np.argmax((objective <= high) | (bound >= low))]
        if axes.get_xscale() == "log":
            axes.set_xlim(left=max(axes.get_xlim()[0], first / 2))
