"""The folder of a study or a batch."""

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from bounds.deadline import Deadline, ExpiredError
from bounds.memory import memory_errors
from qccp_bnb.errors import InputError
from qccp_bnb.runs.report import Picture, Report, figure_names, report_page
from qccp_bnb.support.output import FilePath, atomic_file, check_writable, remove_leftovers

OWN_FILES = {
    "study": ("nodes.csv", "history.csv"),
    "batch": ("batch.json",),
}
SHARED_FILES = ("runs.csv", "table.tex", "report.html")


class Folder:
    def __init__(self, path: FilePath, command: str, inputs: Sequence[FilePath]) -> None:
        """Make the folder, and raise InputError now if it could not take the results later."""
        check_name(path)
        self.path = Path(path)
        for other, names in OWN_FILES.items():
            if other != command and all(os.path.isfile(self.path / name) for name in ("runs.csv", *names)):  # noqa: PTH113
                raise InputError(f"{path}: it holds a {other}, whose tables would be lost; choose another --out")
        for folder in (self.path, self.path / "state", self.path / "figures"):
            make_folder(folder)
        for name in (*SHARED_FILES, *OWN_FILES[command], "state/step.json", "figures/figure.png"):
            check_writable(self.path / name, *inputs)
            remove_leftovers(self.path / name)

    def write(self, name: str, content: str | bytes) -> None:
        with atomic_file(self.path / name) as file:
            file.write(content.encode() if isinstance(content, str) else content)

    def write_figures(
        self, draw: Callable[[], Iterable[Picture]], interrupt: Deadline, notes: list[str]
    ) -> list[Picture]:
        """As many as are drawn before Ctrl-C, which does not wait for the one in hand."""
        pictures = []
        try:
            with suppress(ExpiredError), interrupt.stopped(), memory_errors():
                for picture in () if interrupt.cancelled else draw():
                    self.write(f"figures/{picture.name}.png", picture.png)
                    self.write(f"figures/{picture.name}.pdf", picture.pdf)
                    pictures.append(picture)
                    if interrupt.cancelled:  # matplotlib has swallowed the exception
                        break
        except MemoryError:
            notes.append("the figures ran out of memory; the same command draws them from the kept runs")
        return pictures

    def write_report(self, report: Report, pictures: Sequence[Picture]) -> None:
        """A figure that only the earlier report here had is removed, as it would pass for one of this report's."""
        with suppress(OSError):
            earlier = figure_names((self.path / "report.html").read_text("utf-8", "replace"))
            for name in earlier - {picture.name for picture in pictures}:
                for kind in ("png", "pdf"):
                    (self.path / "figures" / f"{name}.{kind}").unlink(missing_ok=True)
        self.write("report.html", report_page(report, pictures))


def check_name(path: object) -> None:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise InputError(f"out: expected the name of a folder, not {path!r}")


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except FileExistsError:
        raise InputError(f"{folder}: cannot write: it is a file, where a folder is needed") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot write: {error.strerror}") from error
