"""The figures of a batch. Each is a distribution: how many instances lie at or below each value."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from matplotlib import patheffects, rc_context, ticker
from matplotlib.figure import Figure

from qccp_bnb.batches.results import BatchRow
from qccp_bnb.model.result import relative_gap
from qccp_bnb.runs.figure_style import PAGE_INCHES, Pens, logarithmic, paper_style, picture
from qccp_bnb.runs.report import Picture

LEAST_SECONDS = 0.001
"""Shorter times are noise, and would make huge ratios."""
MOST_MARKERS = 12

_OUTLINES: Any = {"path.effects": [patheffects.Normal()]}
"""Letters as outlines. Embedding their font in a PDF takes longer than a dozen small instances."""

_OF_TIMES = (
    "Performance profile: the share of the instances that each batch proves within a factor of the quickest."
)
_OF_GAPS = (
    "Performance profile: the share of the instances on which the cover, the final bound and the root bound are "
    "within a gap of the best known value, which is the cover's or the reference."
)


def draw(batches: Mapping[str, Sequence[BatchRow]]) -> Iterator[Picture]:
    """The first is this batch. Any others are compared with it, on the instances that all have."""
    rows = next(iter(batches.values()))
    times = solving_times(batches)
    count = len(next(iter(times.values())))
    with paper_style(), rc_context(_OUTLINES):
        if count and len(batches) > 1:
            figure = _distributions(time_ratios(times), count, "Time over that of the quickest", is_share=True)
            yield picture("time-profile", "", _OF_TIMES, figure)
        if rows:
            x_label = "Gap to the best known value (%)"
            figure = _distributions(gaps(rows), len(rows), x_label, is_share=True, is_linear=True)
            yield picture("profile", "", _OF_GAPS, figure)
        if count:
            figure = _distributions(times, count, "Time for one instance (s)", is_share=False)
            yield picture("solved", "", "The instances that are solved, with a proof, within each time.", figure)


def solving_times(batches: Mapping[str, Sequence[BatchRow]]) -> dict[str, list[float | None]]:
    """On the instances that all batches have, in one order. None where there is no proof."""
    times = {
        name: {row.instance: max(row.seconds, LEAST_SECONDS) if row.is_solved else None for row in rows}
        for name, rows in batches.items()
    }
    shared = sorted(set.intersection(*map(set, times.values())))
    return {name: [own[instance] for instance in shared] for name, own in times.items()}


def time_ratios(times: Mapping[str, Sequence[float | None]]) -> dict[str, list[float | None]]:
    """As Dolan and Moré define them: each time over the least for its instance."""
    least = [min(filter(None, each), default=1.0) for each in zip(*times.values(), strict=True)]
    return {
        name: [own and own / best for own, best in zip(each, least, strict=True)] for name, each in times.items()
    }


def gaps(rows: Sequence[BatchRow]) -> dict[str, list[float | None]]:
    """In per cent. An instance that is proved to have no cover has none."""

    def gap(row: BatchRow, value: float | None) -> float | None:
        found = relative_gap(value, row.reference if row.verdict == "open" else row.objective)
        return 0.0 if row.status == "infeasible" else found and 100 * abs(found)

    series = {"cover": "objective", "final bound": "lower_bound", "root bound": "root_bound"}
    return {name: [gap(row, getattr(row, column)) for row in rows] for name, column in series.items()}


def _distributions(
    series: Mapping[str, Sequence[float | None]],
    count: int,
    x_label: str,
    *,
    is_share: bool,
    is_linear: bool = False,
) -> Figure:
    known = {name: sorted(value for value in values if value is not None) for name, values in series.items()}
    every = [value for values in known.values() for value in values] or [1.0]
    figure, pens = Figure((PAGE_INCHES, 2.8)), Pens(list(series))
    axes, top = figure.add_subplot(), 100 if is_share else count
    end = max(1.05 * max(every), 1.0) if is_linear else max(1.3 * max(every), 10 * min(every))
    for name, values in known.items():
        heights = [top * place / count for place in range(len(values) + 1)]
        tops = [at + 1 for at, value in enumerate(values) if values[at + 1 : at + 2] != [value]]
        marks = tops[:: -(-len(tops) // MOST_MARKERS) or 1]
        x = [values[0] if values else min(every), *values, end]
        axes.step(x, [*heights, heights[-1]], where="post", markevery=marks, **pens.pen(name))
    if is_linear:
        axes.set_xlim(-0.02 * end, end)
    else:
        logarithmic(axes, "x")
        axes.set_xlim(min(every) / 1.1, end)
    y_label = "Instances (%)" if is_share else f"Instances solved, of {count}"
    axes.set(xlabel=x_label, ylabel=y_label, ylim=(0, 1.04 * top))
    axes.yaxis.set_major_locator(ticker.MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    if len(series) > 1:
        pens.legend(figure, set(series), False)
    return figure
