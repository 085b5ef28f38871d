"""The averages of a study, and the tables that the terminal and the report both show."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import product
from statistics import fmean
from typing import Any, NamedTuple, TypeVar

from qccp_bnb.runs.tables import Table, cost_text, figures, marked, mean
from qccp_bnb.studies.results import UNPROVED, NodeRow, RunRow, Study
from qccp_bnb.support.text import percent

Row = TypeVar("Row")

_MARK_MEANS = "Cut short by a limit, or measured against a cover that is not proved optimal."
INTERRUPTED = "Interrupted: this study is not complete. Run it again with the same folder to carry on."


class Averages(NamedTuple):
    """Over some nodes of one bound. A gap needs a node with a cover, and so does a gap closed."""

    gap: float | None
    pruned: float
    closed: float | None
    closed_per_second: float | None
    """The mean share closed over the mean time: a mean of ratios would be that of the quickest few nodes."""
    seconds: float | None
    limited: bool


def averages(rows: Sequence[NodeRow]) -> Averages:
    closing = [row for row in rows if row.gap_closed is not None]
    closed, closing_seconds = mean(row.gap_closed for row in closing), mean(row.seconds for row in closing)
    return Averages(
        mean(row.gap for row in rows),
        fmean(row.pruned for row in rows),
        closed,
        closed / closing_seconds if closed is not None and closing_seconds else None,
        mean(row.seconds for row in rows),
        any(row.limited for row in rows),
    )


def grouped(rows: Iterable[Row], column: str) -> dict:
    """The rows that have each value in this column."""
    groups = defaultdict(list)
    for row in rows:
        groups[getattr(row, column)].append(row)
    return dict(groups)


def warm_and_cold(rows: Iterable[NodeRow]) -> list[NodeRow]:
    return [row for row in rows if row.cold_seconds is not None]


def warm_share(rows: Sequence[NodeRow], *, after_parent: bool) -> float | None:
    """Warm iterations over cold, for the nodes that came straight after their parent, or for the others."""
    chosen = [row for row in warm_and_cold(rows) if row.after_parent == after_parent]
    cold = sum(row.cold_iterations or 0 for row in chosen)
    return sum(row.iterations or 0 for row in chosen) / cold if cold else None


def tables(study: Study) -> dict[str, Table]:
    """Those that have rows, by the part of the study that they sum up."""
    layout: dict[str, Any] = {"names": 2, "mark_means": _MARK_MEANS}
    race = Table(
        "The race",
        race_rules(study),
        ["instance", "bound", "root gap", "nodes", "ms/node", "seconds", "ended"],
        _rows(study.runs, _race_cells),
        **layout,
    )
    same_nodes = Table(
        "The same nodes for all",
        f"Means over nodes of a search with {study.options.sample_from}. The gap is to each node's own optimum. "
        "Closed is the share of the gap above the trivial bound.",
        ["instance", "bound", "nodes", "gap", "pruned", "closed", "ms/node", "closed/s"],
        _rows(study.nodes, _node_cells),
        **layout,
    )
    warm = Table(
        "Warm against cold",
        "Mean LP iterations and time for a sampled node: cold, and warm from the basis of the node before it. "
        "The shares are warm iterations over cold, where that node was its parent and where it was not.",
        ["instance", "bound", "cold iter.", "warm iter.", "after parent", "after jump", "cold ms", "warm ms"],
        _rows([row for row in study.nodes if row.cold_stop_reason], _warm_cells),
        **layout,
    )
    every = {"race": race, "same-nodes": same_nodes, "warm-cold": warm}
    return {part: table for part, table in every.items() if table.rows}


def paper_tables(study: Study) -> dict[str, Table]:
    """Instances by bounds. A mean is over the instances on which every bound has that figure, if it ever has."""
    roots = {
        "value": _Measure("root_bound", cost_text, "root_limited", has_mean=False),
        "gap %": _Measure("root_gap", lambda gap: "-" if gap is None else f"{100 * gap:.2f}", "root_limited"),
    }
    searches = {
        "nodes": _Measure("search_nodes", lambda count: "-" if count is None else f"{count:,.0f}", "limited"),
        "time (s)": _Measure("seconds", figures, "limited"),
    }
    every = {
        "roots": _by_bounds(study, "Root bounds", "Each bound at the root, and its gap to the optimum.", roots),
        "searches": _by_bounds(study, "Searches", race_rules(study), searches),
    }
    return every if study.runs else {}


def race_rules(study: Study) -> str:
    options, own = study.options, list(dict.fromkeys(run.bound for run in study.runs if run.is_own_search))
    cover = "the best known cover" if options.start == "best" else "one rounded cover"
    if options.extras:
        return f"Each bound searches from {cover}, and fixes, branches and rounds with all that it has."
    others = f" The exception is our own search, with all that it has: {', '.join(own)}." if own else ""
    return f"Each bound drives the same search from {cover}, by its value alone.{others}"


def whole_percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.0%}"


class _Measure(NamedTuple):
    column: str
    text: Callable[[float | None], str]
    limited: str
    """The property of a run that marks it."""
    has_mean: bool = True


def _by_bounds(study: Study, title: str, caption: str, measures: dict[str, _Measure]) -> Table:
    by_instance = [{run.bound: run for run in runs} for runs in grouped(study.runs, "instance").values()]
    firsts = [next(iter(runs.values())) for runs in by_instance]
    rows = [[run.instance, marked(cost_text(run.optimum), run.optimum_status in UNPROVED)] for run in firsts]
    footer = ["mean", ""]
    for bound, (column, text, limited, has_mean) in product(study.bounds, measures.values()):
        for row, runs in zip(rows, by_instance, strict=True):
            run = runs.get(bound)
            cell = marked(text(getattr(run, column)), getattr(run, limited)) if run else "-"
            row.append("INVALID" if run and not run.valid else cell)
        known = [{each for each, run in runs.items() if getattr(run, column) is not None} for runs in by_instance]
        needed = {bound}.union(*known)
        shared = [runs[bound] for runs, has in zip(by_instance, known, strict=True) if has == needed]
        average = mean(getattr(run, column) for run in shared if run.valid)
        footer.append(marked(text(average), any(getattr(run, limited) for run in shared)) if has_mean else "")
    header = ["instance", "optimum", *list(measures) * len(study.bounds)]
    spans: dict[str, Any] = {"spans": study.bounds, "span_width": len(measures)}
    return Table(title, caption, header, rows, mark_means=_MARK_MEANS, footer=footer, **spans)


def _rows(rows: Sequence[Row], cells: Callable[[list[Row]], list[str]]) -> list[list[str]]:
    return [
        [instance, bound, *cells(own)]
        for instance, of_instance in grouped(rows, "instance").items()
        for bound, own in grouped(of_instance, "bound").items()
    ]


def _race_cells(rows: list[RunRow]) -> list[str]:
    (run,) = rows
    ended = run.stop_reason.replace("_", " ") if run.limited else run.status
    if run.limited and run.gap is not None:
        ended += f", gap {run.gap:.1%}"
    return [
        marked(_share(run.root_gap), run.root_limited),
        marked(f"{run.search_nodes:,}", run.limited),
        figures(run.seconds_per_node, 1000),
        marked(figures(run.seconds), run.limited),
        ended if run.valid else "INVALID",
    ]


def _node_cells(rows: list[NodeRow]) -> list[str]:
    means = averages(rows)
    return [
        str(len(rows)),
        marked(_share(means.gap), means.limited) if all(row.valid for row in rows) else "INVALID",
        marked(whole_percent(means.pruned), any(row.stop_reason != "finished" for row in rows)),
        marked(whole_percent(means.closed), means.limited),
        figures(means.seconds, 1000),
        marked(figures(means.closed_per_second), means.limited),
    ]


def _warm_cells(rows: list[NodeRow]) -> list[str]:
    timed = warm_and_cold(rows)
    cells = [
        figures(mean(row.cold_iterations for row in timed)),
        figures(mean(row.iterations for row in timed)),
        *(whole_percent(warm_share(timed, after_parent=after)) for after in (True, False)),
        figures(mean(row.cold_seconds for row in timed), 1000),
        figures(mean(row.seconds for row in timed), 1000),
    ]
    return [marked(cell, len(timed) < len(rows)) for cell in cells]


def _share(gap: float | None) -> str:
    return f"{gap:.2%}" if gap is not None and gap < 0 else percent(gap)
