"""A batch in words and as a table, for the terminal, the page and LaTeX."""

from collections import Counter
from decimal import Decimal

from qccp_bnb.batches.options import as_flags
from qccp_bnb.batches.provenance import citation
from qccp_bnb.batches.results import Batch, BatchRow
from qccp_bnb.formats.notes import listed
from qccp_bnb.runs.tables import Table, cost_text, figures, marked, mean

INTERRUPTED = "Interrupted: this batch is not complete. The same command carries on."


def summary(batch: Batch) -> str:
    statuses = Counter[str](row.status for row in batch.runs)
    statuses["not run"] = len(batch.instances) - len(batch.runs)
    counts = ", ".join(f"{count} {name}" for name, count in statuses.most_common() if count)
    text = f"{len(batch.instances)} instance{'s' * (len(batch.instances) > 1)}: {counts}."
    if batch.verdicts:
        text += f" Reference values: {', '.join(f'{count} {name}' for name, count in batch.verdicts.items())}."
    if checks := Counter(row.certificate for row in batch.runs if row.certificate):
        text += f" Certificates: {', '.join(f'{count} {name}' for name, count in checks.most_common())}."
    return text


def how_it_was_made(batch: Batch) -> list[str]:
    options = (
        batch.options | {"jobs": batch.jobs} | ({} if batch.tolerance is None else {"tolerance": batch.tolerance})
    )
    return [*(f"Made by {citation(each)}." for each in batch.made_by), f"Options: {as_flags(options)}."]


def findings(batch: Batch) -> list[str]:
    """What the table cannot say."""
    lines = [INTERRUPTED] * batch.interrupted
    for row in batch.runs:
        if row.error:
            lines.append(f"{row.instance}: {row.error}")
        if row.verdict in ("refuted", "improved"):
            lines.append(f"{row.instance}: {row.verdict}: {row.verdict_note}")
        if row.certificate not in (None, "checked"):
            lines.append(f"{row.instance}: {row.certificate} certificate: {row.certificate_note}")
        if row.stop_reason == "memory_limit" and row.note:
            lines.append(f"{row.instance}: {row.note}")
    if batch.unmatched:
        lines.append(f"In the reference, but not in the batch: {listed(batch.unmatched)}.")
    return lines + batch.notes


def input_notes(batch: Batch) -> list[str]:
    """Each once, after the instances that have it."""
    owners: dict[str, list[str]] = {}
    for row in batch.runs:
        for note in row.input_notes:
            owners.setdefault(note, []).append(row.instance)
    return [f"{listed(names)}: {note}" for note, names in owners.items()]


def table(batch: Batch, *, for_paper: bool = False) -> Table:
    """In a paper, the caption says how the table was made."""
    has_reference = batch.reference is not None
    header = ["instance", "objective", "bound", "gap %", "nodes", "time (s)"]
    rows = [_cells(row) + _reference_cells(row) * has_reference for row in batch.runs]
    answered = [row for row in batch.runs if not row.error]
    is_limited = not all(row.is_solved for row in answered)
    nodes = mean(row.search_nodes for row in answered)
    footer = [
        *("mean", "", ""),
        _gap(mean(row.gap for row in answered)),
        marked("-" if nodes is None else f"{nodes:,.0f}", is_limited),
        marked(figures(mean(row.seconds for row in answered)), is_limited),
        *[""] * 2 * has_reference,
    ]
    caption = (
        " ".join([summary(batch), *how_it_was_made(batch)]) if for_paper else "Means are over the known figures."
    )
    header += ["reference", "verdict"] * has_reference
    return Table("Results", caption, header, rows, mark_means="Stopped with no proof.", footer=footer)


def _cells(row: BatchRow) -> list[str]:
    if row.error:
        return [row.instance, "error", *"----"]
    decimals, is_limited = _decimals(row), not row.is_solved
    return [
        row.instance,
        "infeasible" if row.status == "infeasible" else cost_text(row.objective, decimals),
        cost_text(row.lower_bound, decimals, down=is_limited),
        _gap(row.gap),
        marked(f"{row.search_nodes:,}", is_limited),
        marked(figures(row.seconds), is_limited),
    ]


def _reference_cells(row: BatchRow) -> list[str]:
    return ["-" if row.reference is None else f"{row.reference:,}", row.verdict or "-"]


def _decimals(row: BatchRow) -> int:
    """Two, or as many as the reference has."""
    return max(2, -int(Decimal(repr(row.reference or 0)).as_tuple().exponent))


def _gap(gap: float | None) -> str:
    return "-" if gap is None else "<0.01" if 0 < gap < 5e-5 else f"{100 * gap:.2f}"
