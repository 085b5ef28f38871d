"""The averages of a study, and the tables that the terminal and the report both show."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple, TypeVar

from qccp_bnb.studies.results import NodeRow, Options, RunRow, Study
from qccp_bnb.support.text import percent

Row = TypeVar("Row")

MARK = "*"
INTERRUPTED = "Interrupted: this study is not complete. Run it again with the same folder to carry on."


@dataclass(frozen=True)
class Table:
    title: str
    caption: str
    header: list[str]
    groups: dict[str, list[list[str]]]
    """The rows of each instance. Each starts with the name of a bound."""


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


def mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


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
    race = Table(
        "The race",
        race_rules(study.options),
        ["bound", "root gap", "nodes", "ms/node", "seconds", "ended"],
        _groups(study.runs, _race_cells),
    )
    same_nodes = Table(
        "The same nodes for all",
        f"Means over nodes of a search with {study.options.sample_from}. The gap is to each node's own optimum. "
        "Closed is the share of the gap above the trivial bound.",
        ["bound", "nodes", "gap", "pruned", "closed", "ms/node", "closed/s"],
        _groups(study.nodes, _node_cells),
    )
    warm = Table(
        "Warm against cold",
        "Mean LP iterations and time for a sampled node: cold, and warm from the basis of the node before it. "
        "The shares are warm iterations over cold, where that node was its parent and where it was not.",
        ["bound", "cold iter.", "warm iter.", "after parent", "after jump", "cold ms", "warm ms"],
        _groups([row for row in study.nodes if row.cold_stop_reason], _warm_cells),
    )
    every = {"race": race, "same-nodes": same_nodes, "warm-cold": warm}
    return {part: table for part, table in every.items() if table.groups}


def footnote(table: Table) -> str | None:
    marked = any(cell.endswith(MARK) for rows in table.groups.values() for row in rows for cell in row[1:])
    return (
        f"{MARK} Cut short by a limit, or measured against a cover that is not proved optimal." if marked else None
    )


def race_rules(options: Options) -> str:
    cover = "the best known cover" if options.start == "best" else "one rounded cover"
    if options.extras:
        return f"Each bound searches from {cover}, and fixes, branches and rounds with all that it has."
    return f"Each bound drives the same search from {cover}, by its value alone."


def figures(value: float | None, scale: float = 1.0) -> str:
    """To three figures, or whole if it has more."""
    if value is None:
        return "-"
    value *= scale
    return f"{value:,.0f}" if abs(value) >= 99.95 else f"{value:#.3g}" if abs(value) >= 0.1 else f"{value:.3f}"


def whole_percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.0%}"


def _groups(rows: Sequence[Row], cells: Callable[[list[Row]], list[str]]) -> dict[str, list[list[str]]]:
    return {
        instance: [[bound, *cells(own)] for bound, own in grouped(of_instance, "bound").items()]
        for instance, of_instance in grouped(rows, "instance").items()
    }


def _race_cells(rows: list[RunRow]) -> list[str]:
    (run,) = rows
    ended = run.stop_reason.replace("_", " ") if run.limited else run.status
    if run.limited and run.gap is not None:
        ended += f", gap {run.gap:.1%}"
    return [
        _marked(_share(run.root_gap), run.root_limited),
        _marked(f"{run.search_nodes:,}", run.limited),
        figures(run.seconds_per_node, 1000),
        _marked(figures(run.seconds), run.limited),
        ended if run.valid else "INVALID",
    ]


def _node_cells(rows: list[NodeRow]) -> list[str]:
    means = averages(rows)
    return [
        str(len(rows)),
        _marked(_share(means.gap), means.limited) if all(row.valid for row in rows) else "INVALID",
        _marked(whole_percent(means.pruned), any(row.stop_reason != "finished" for row in rows)),
        _marked(whole_percent(means.closed), means.limited),
        figures(means.seconds, 1000),
        _marked(figures(means.closed_per_second), means.limited),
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
    return [_marked(cell, len(timed) < len(rows)) for cell in cells]


def _share(gap: float | None) -> str:
    return f"{gap:.2%}" if gap is not None and gap < 0 else percent(gap)


def _marked(text: str, limited: bool) -> str:
    return text + MARK if limited else text
