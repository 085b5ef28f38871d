"""The figures of a study. To add one, write a function and give it a line in `FIGURES`."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from matplotlib import ticker
from matplotlib.figure import Figure

from qccp_bnb.runs.figure_style import PAGE_INCHES, Pens, label, logarithmic, panels, paper_style, picture
from qccp_bnb.runs.report import Picture
from qccp_bnb.studies.results import Study
from qccp_bnb.studies.summaries import averages, grouped, warm_and_cold

INSTANCES_A_PAGE = 12
"""More would not fit on a page of a paper, so they go into further files: race-2, race-3, ..."""


class Drawing(NamedTuple):
    part: str
    """The table that it goes with."""
    caption: str
    draw: Callable[[Study, Pens], Figure | None]
    """None if there is nothing to show."""


def draw(study: Study) -> Iterator[Picture]:
    pens = Pens(study.bounds)
    with paper_style():
        for name, drawing in FIGURES.items():
            for number, page in enumerate(_pages(study), 1):
                if figure := drawing.draw(page, pens):
                    file_name = name if number == 1 else f"{name}-{number}"
                    yield picture(file_name, drawing.part, drawing.caption, figure)


def race(study: Study, pens: Pens) -> Figure | None:
    by_instance = grouped(study.runs, "instance")
    if not by_instance:
        return None
    row_inches = max(0.26, 0.06 * len(pens.bounds))
    figure = Figure((PAGE_INCHES, 1.0 + 0.025 * len(pens.bounds) + row_inches * len(by_instance)))
    columns = {
        "root_gap": ("Root gap (%)", 100),
        "search_nodes": ("Nodes", 1),
        "seconds_per_node": ("Time a node (ms)", 1000),
        "seconds": ("Total time (s)", 1),
    }
    for axes, (column, (title, scale)) in zip(figure.subplots(1, 4, sharey=True), columns.items(), strict=True):
        is_gap = column == "root_gap"
        for place, runs in enumerate(by_instance.values()):
            if place % 2 == 0:
                axes.axhspan(place - 0.5, place + 0.5, color="0.96", linewidth=0, zorder=0)
            for run in runs:
                value = getattr(run, column)
                if value is not None and (is_gap or value > 0):
                    height = place + 0.7 * ((pens.bounds.index(run.bound) + 0.5) / len(pens.bounds) - 0.5)
                    pens.mark(axes, run.bound, value * scale, height, run.root_limited if is_gap else run.limited)
        axes.set_xlabel(title)
        axes.set_yticks(range(len(by_instance)), map(label, by_instance))
        axes.set_ylim(len(by_instance) - 0.5, -0.5)
        axes.tick_params(axis="y", length=0)
        axes.grid(False, axis="y")
        if is_gap:
            axes.xaxis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
            axes.set_xlim(_from_zero(run.root_gap and 100 * run.root_gap for run in study.runs))
        else:
            logarithmic(axes, "x")
    limited = any(run.limited or run.root_limited for run in study.runs)
    pens.legend(figure, {run.bound for run in study.runs}, limited)
    return figure


def progress(study: Study, pens: Pens) -> Figure | None:
    by_instance = grouped((row for row in study.history if row.search_nodes), "instance")
    if not by_instance:
        return None
    limited = {(run.instance, run.bound) for run in study.runs if run.limited}
    figure, axes = panels(list(by_instance), "Time (s)", "Cost")
    for instance, of_instance in by_instance.items():
        for bound, rows in grouped(of_instance, "bound").items():
            seconds, colour = [row.seconds for row in rows], pens.pen(bound)["color"]
            lower, upper = _floats(row.lower_bound for row in rows), _floats(row.objective for row in rows)
            axes[instance].step(seconds, upper, where="post", color=colour, linestyle="--", linewidth=0.8)
            axes[instance].step(seconds, lower, where="post", color=colour)
            pens.mark(axes[instance], bound, seconds[-1], lower[-1], (instance, bound) in limited)
        logarithmic(axes[instance], "x")
    lines = {"lower bound": "-", "best cover": "--"}
    pens.legend(figure, {row.bound for row in study.history}, bool(limited), lines)
    return figure


def by_depth(study: Study, pens: Pens, *, measure: str, title: str) -> Figure | None:
    """One of the `Averages` against depth."""
    by_instance, is_rate = grouped(study.nodes, "instance"), measure == "closed_per_second"
    if not by_instance:
        return None
    figure, axes = panels(list(by_instance), "Depth", title)
    for instance, of_instance in by_instance.items():
        panel, shown = axes[instance], []
        for bound, rows in grouped(of_instance, "bound").items():
            means = {depth: averages(own) for depth, own in grouped(rows, "depth").items()}
            values = _floats(getattr(each, measure) for each in means.values())
            values = [(value if value > 0 else math.nan) if is_rate else 100 * value for value in values]
            panel.plot(list(means), values, color=pens.pen(bound)["color"])
            for (depth, each), value in zip(means.items(), values, strict=True):
                pens.mark(panel, bound, depth, value, each.limited)
            shown += values
        deepest = max(1, *(row.depth for row in of_instance))
        panel.set_xlim(-0.04 * deepest, 1.04 * deepest)
        panel.xaxis.set_major_locator(ticker.MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
        if is_rate:
            logarithmic(panel, "y")
        else:
            panel.set_ylim((-4, 104) if measure == "pruned" else _from_zero(shown))
    pens.legend(figure, {row.bound for row in study.nodes}, any(row.limited for row in study.nodes))
    return figure


def warm_cold(study: Study, pens: Pens) -> Figure | None:
    by_bound = grouped(warm_and_cold(study.nodes), "bound")
    if not by_bound:
        return None
    figure = Figure((PAGE_INCHES, 3.1))
    columns = {"iterations": ("LP iterations + 1", 1, 1), "seconds": ("time (ms)", 1000, 0)}
    for axes, (column, (title, scale, shift)) in zip(figure.subplots(1, 2), columns.items(), strict=True):
        every = []
        for bound, rows in by_bound.items():
            cold = [scale * (getattr(row, f"cold_{column}") or 0) + shift for row in rows]
            warm = [scale * (getattr(row, column) or 0) + shift for row in rows]
            pens.mark(axes, bound, cold, warm, markersize=2.6, alpha=0.5, markeredgewidth=0)
            every += cold + warm
        axes.plot([min(every), max(every)], [min(every), max(every)], color="0.3", linestyle=":")
        axes.set(xlabel=f"Cold: {title}", ylabel=f"Warm: {title}")
        logarithmic(axes, "x")
        logarithmic(axes, "y")
    pens.legend(figure, set(by_bound), False, {"no gain": ":"})
    return figure


FIGURES = {
    "race": Drawing("race", "Each bound's search. Further left is better.", race),
    "progress": Drawing("race", "The lower bound and the best cover over time. A marker ends each run.", progress),
    "gap-by-depth": Drawing(
        "same-nodes",
        "The mean gap between each bound and the node's own optimum, over the sampled nodes that have a cover.",
        partial(by_depth, measure="gap", title="Gap to the node's optimum (%)"),
    ),
    "pruned-by-depth": Drawing(
        "same-nodes",
        "The share of the sampled nodes that each bound would prune, given the best known cover.",
        partial(by_depth, measure="pruned", title="Nodes pruned (%)"),
    ),
    "closed-per-second": Drawing(
        "same-nodes",
        "The mean share of the gap above the trivial bound that each bound closes, over its mean time. "
        "A bound that closes none has no marker.",
        partial(by_depth, measure="closed_per_second", title="Share of the gap closed, per second"),
    ),
    "warm-cold": Drawing(
        "warm-cold", "Each marker is one sampled node. Below the dotted line the warm start gains.", warm_cold
    ),
}


def _pages(study: Study) -> list[Study]:
    pages = []
    for start in range(0, len(study.instances), INSTANCES_A_PAGE):
        names = study.instances[start : start + INSTANCES_A_PAGE]
        rows = {
            table: [row for row in getattr(study, table) if row.instance in names]
            for table in ("runs", "nodes", "history")
        }
        pages.append(replace(study, **rows))  # type: ignore[arg-type]
    return pages


def _floats(values: Iterable[float | None]) -> list[float]:
    """NaN, which matplotlib leaves out, where a value is not known."""
    return [math.nan if value is None else float(value) for value in values]


def _from_zero(values: Iterable[float | None]) -> tuple[float, float]:
    """Limits that hold 0 and the values, with room for the markers."""
    known = [0.0, *(value for value in _floats(values) if not math.isnan(value))]
    room = 0.05 * (max(known) - min(known))
    return (min(known) - room, max(known) + room) if room else (-0.05, 1.0)
