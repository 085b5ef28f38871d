"""The files of a study. No file name holds any of the user's text."""

from collections.abc import Iterable
from dataclasses import asdict, fields

from bounds.deadline import Deadline
from qccp_bnb.runs.folder import Folder
from qccp_bnb.runs.latex import latex_text
from qccp_bnb.runs.report import Picture, Report
from qccp_bnb.runs.tables import csv_text
from qccp_bnb.studies.results import HistoryRow, NodeRow, RunRow, Study
from qccp_bnb.studies.summaries import INTERRUPTED, paper_tables, tables

_TABLES = {"runs": RunRow, "nodes": NodeRow, "history": HistoryRow}


def write_tables(folder: Folder, study: Study) -> None:
    for name, kind in _TABLES.items():
        folder.write(f"{name}.csv", csv_text([column.name for column in fields(kind)], getattr(study, name)))


def write_all(folder: Folder, study: Study, interrupt: Deadline, *, figures: bool) -> None:
    def draw() -> Iterable[Picture]:
        from qccp_bnb.studies.figures import draw  # matplotlib is slow to load

        return draw(study)

    count, for_papers = len(study.instances), paper_tables(study)
    summary = f"{', '.join(study.bounds)} on {count} instance{'' if count == 1 else 's'}, on one thread."
    settings = ", ".join(
        f"{name.replace('_', ' ')} {'none' if value is None else str(value).lower()}"
        for name, value in asdict(study.options).items()
    )
    write_tables(folder, study)
    folder.write("table.tex", latex_text(for_papers.values(), [summary, f"Settings: {settings}."]))
    pictures = folder.write_figures(draw, interrupt, study.notes) if figures else []
    study.interrupted = interrupt.cancelled
    report = Report(
        title="A study of bounds",
        summary=summary,
        details=[f"Settings: {settings}. The rows are in runs.csv, nodes.csv and history.csv."],
        notes=[INTERRUPTED] * study.interrupted + study.notes,
        tables=tables(study) | for_papers,
    )
    folder.write_report(report, pictures)
