"""The files of a study. No file name holds any of the user's text."""

import csv
import io
import os
import re
from collections.abc import Sequence
from dataclasses import astuple, fields
from pathlib import Path
from typing import Any

from qccp_bnb.errors import InputError
from qccp_bnb.formats.tables.names import guarded
from qccp_bnb.studies.results import HistoryRow, NodeRow, RunRow, Study
from qccp_bnb.studies.store import Store
from qccp_bnb.support.output import FilePath, atomic_file, check_writable
from qccp_bnb.support.text import printable

_TABLES = {"runs": RunRow, "nodes": NodeRow, "history": HistoryRow}


class Folder:
    def __init__(self, path: FilePath, inputs: Sequence[Path]) -> None:
        """Make the folder, and raise InputError now if it could not take the results later."""
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise InputError(f"out: expected the name of a folder, not {path!r}")
        self._path = Path(path)
        for folder in (self._path, self._path / "state", self._path / "figures"):
            try:
                folder.mkdir(parents=True, exist_ok=True)
            except FileExistsError:
                raise InputError(f"{folder}: cannot write: it is a file, where a study needs a folder") from None
            except OSError as error:
                raise InputError(f"{folder}: cannot write: {error.strerror}") from error
        for name in ("report.html", "state/step.json", "figures/race.png", *(f"{name}.csv" for name in _TABLES)):
            check_writable(self._path / name, *inputs)
        self.store = Store(self._path / "state")

    def write_tables(self, study: Study) -> None:
        for name, kind in _TABLES.items():
            self._write(f"{name}.csv", _csv(kind, getattr(study, name)).encode())

    def write_report(self, study: Study) -> None:
        from qccp_bnb.studies.figures import FIGURES, draw  # matplotlib is slow to load
        from qccp_bnb.studies.report import report_page

        pictures = draw(study)
        files = {f"{each.name}.{kind}": getattr(each, kind) for each in pictures for kind in ("png", "pdf")}
        for name, content in files.items():
            self._write(f"figures/{name}", content)
        self._write("report.html", report_page(study, pictures).encode())

        # A figure that only an earlier study here had would pass for one of this study's.
        ours = re.compile(rf"({'|'.join(FIGURES)})(-\d+)?\.(png|pdf)")
        for path in (self._path / "figures").iterdir():
            if ours.fullmatch(path.name) and path.name not in files and path.is_file():
                path.unlink()

    def _write(self, name: str, content: bytes) -> None:
        with atomic_file(self._path / name) as file:
            file.write(content)


def _csv(kind: type, rows: Sequence[Any]) -> str:
    """All text is in quotes, so that it stays in its cell also where a spreadsheet splits at semicolons."""
    columns, text = [column.name for column in fields(kind)], io.StringIO()
    text.write(",".join(columns) + "\n")
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    for row in rows:
        writer.writerow(guarded(printable(cell)) if isinstance(cell, str) else cell for cell in astuple(row))
    return text.getvalue()
