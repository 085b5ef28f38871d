"""The files of a batch, and reading those of another to compare with."""

import json
import threading
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from bounds.deadline import Deadline
from qccp_bnb.batches.results import FORMAT_VERSION, Batch, BatchRow
from qccp_bnb.batches.summaries import findings, how_it_was_made, input_notes, summary, table
from qccp_bnb.errors import InputError
from qccp_bnb.runs.folder import Folder
from qccp_bnb.runs.latex import latex_text
from qccp_bnb.runs.report import Picture, Report
from qccp_bnb.runs.tables import csv_text
from qccp_bnb.support.output import FilePath, file_errors, json_text


def load_figures_meanwhile() -> None:
    """matplotlib takes about as long to load as a job's process takes to start."""

    def load() -> None:
        with suppress(Exception):  # it fails again where it is needed
            for name in ("qccp_bnb.batches.figures", "matplotlib.backends.backend_pdf"):
                import_module(name)

    with suppress(RuntimeError):  # there is no room for a thread
        threading.Thread(target=load).start()


def write_tables(folder: Folder, batch: Batch) -> None:
    folder.write("batch.json", json_text(batch.to_json()))
    folder.write("runs.csv", csv_text(batch.columns, batch.runs))


def write_all(
    folder: Folder, batch: Batch, compared: Mapping[str, Sequence[BatchRow]], interrupt: Deadline, *, figures: bool
) -> None:
    """`compared` has the rows of this batch, and then those of any others."""

    def draw() -> Iterable[Picture]:
        from qccp_bnb.batches.figures import draw  # matplotlib is slow to load

        return draw(compared)

    write_tables(folder, batch)
    folder.write("table.tex", latex_text([table(batch, for_paper=True)]))
    pictures = folder.write_figures(draw, interrupt, batch.notes) if figures else []
    batch.interrupted |= interrupt.cancelled
    report = Report(
        title="A batch of instances",
        summary=summary(batch),
        details=[*how_it_was_made(batch), "The rows are in runs.csv, and the table in table.tex."],
        notes=findings(batch) + input_notes(batch),
        tables={"results": table(batch)},
    )
    folder.write_report(report, pictures)


def read_rows(folder: FilePath) -> list[BatchRow]:
    """Of an earlier batch: as much of each row as a comparison needs."""
    path = Path(folder) / "batch.json"
    with file_errors(path, "read"):
        content = path.read_bytes()
    try:
        document = json.loads(content)
        if document["format_version"] <= FORMAT_VERSION:
            kinds: dict[str, Any] = {"instance": str, "status": str, "stop_reason": str, "options": dict}
            return [
                BatchRow(**{key: kind(row[key]) for key, kind in kinds.items()}, seconds=float(row["seconds"] or 0))
                for row in document["runs"]
            ]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{path}: it is damaged; the command that made that batch writes it again") from None
    raise InputError(f"{path}: the batch has the format {document['format_version']}; upgrade qccp_bnb")
