"""The steps of a batch: one for each instance, in processes that each take one after another."""

import math
import os
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from bounds.deadline import Deadline
from qccp_bnb.batches.members import Member
from qccp_bnb.batches.options import Options, save_record
from qccp_bnb.batches.output import write_tables
from qccp_bnb.batches.results import Batch, BatchRow
from qccp_bnb.batches.rows import as_row
from qccp_bnb.batches.solving import files_of, is_final, solve_member, try_options
from qccp_bnb.errors import InputError
from qccp_bnb.formats.routes import OUTPUT_CURE, is_route_file
from qccp_bnb.formats.tables.reference import Published
from qccp_bnb.runs.folder import Folder, make_folder
from qccp_bnb.runs.processes import Processes
from qccp_bnb.runs.runner import Progress, Runner, Step
from qccp_bnb.runs.store import Record, Store
from qccp_bnb.search.monitoring.memory import parse_size
from qccp_bnb.support.output import FilePath, atomic_file, check_suffix, json_text

WRITE_SECONDS = 1.0
"""Between two writings of runs.csv. Each row is stored at once all the same."""

MOST_IDLE_SHARE = 0.5
"""Of a memory limit. A process keeps what it has freed, so one that holds more would starve the next search."""


@dataclass
class Schedule:
    batch: Batch
    members: Sequence[Member]
    options: Options
    published: Mapping[str, Published]
    folder: Folder
    inputs: Sequence[FilePath]
    progress: Progress | None

    def __post_init__(self) -> None:
        self._record = self.options.record()
        self._files = {member.name: files_of(member, self.options, self.folder.path) for member in self.members}
        self._rows: dict[str, BatchRow] = {}
        self._prepare_files()

    def run(self, interrupt: Deadline) -> None:
        """Fills the batch in."""
        batch, store, limit = (
            self.batch,
            Store(self.folder.path / "state"),
            self.options.solving.get("memory_limit"),
        )
        steps = {self._step(member): member for member in self.members}
        trial = Step({"instance": None}, None, partial(try_options, self.options, self.folder.path / "state/trial"))
        most_idle_bytes = math.inf if limit is None else MOST_IDLE_SHARE * parse_size(limit)
        with closing(Processes(batch.jobs, most_idle_bytes)) as processes:
            runner = Runner(processes, store, interrupt, len(steps), self.progress, self._write, WRITE_SECONDS)
            for step, record in runner.run(steps, trial):
                if step is trial and record.get("stop_reason") == "bad_input":
                    raise InputError(record["error"])
                if step is not trial and not ("error" in record and record["stop_reason"] == "interrupted"):
                    row = self._add(steps[step], record)
                    if self.progress:
                        news = {"row": row, "kept": runner.kept > batch.rows_kept}
                        self.progress({"number": len(self._rows), "steps": len(steps), **step.labels, **news})
                    batch.rows_run, batch.rows_kept = runner.ran, runner.kept
        batch.runs = self._in_order()
        batch.interrupted = interrupt.cancelled or any(row.stop_reason == "interrupted" for row in batch.runs)
        batch.notes += store.complaints()
        if len(batch.made_by) > 1:
            batch.notes.append("the rows were made by several versions or machines, so their times do not compare")

    def _step(self, member: Member) -> Step:
        files = self._files[member.name]
        key = {"step": "solve", "name": member.stem, "content": member.content, **self._record}
        task = partial(solve_member, member, self.options, files)
        return Step({"instance": member.name}, key if member.content else None, task, partial(is_final, files))

    def _add(self, member: Member, record: Record) -> BatchRow:
        batch = self.batch
        if "error" not in record:
            if not batch.made_by:  # only now, so that a command that has achieved nothing can be mended
                save_record(self.folder, self._record)
            _write_unless_there(self._files[member.name]["result"], json_text(record["result"]).encode())
            batch.made_by += [record["provenance"]] * (record["provenance"] not in batch.made_by)
        row = self._rows[member.name] = as_row(member, record, self.published.get(member.name), batch.tolerance)
        return row

    def _in_order(self) -> list[BatchRow]:
        return [self._rows[name] for name in self.batch.instances if name in self._rows]

    def _write(self) -> None:
        """As a kill would leave it."""
        write_tables(self.folder, replace(self.batch, runs=self._in_order(), interrupted=True))

    def _prepare_files(self) -> None:
        """Before any long work: no file overwrites an input or another, and their folders are there."""
        if (output := self.options.files.get("output")) and not is_route_file(output):
            check_suffix(output, [".json"], OUTPUT_CURE)
        taken, folders = set(map(os.path.realpath, self.inputs)), set[Path]()
        for files in self._files.values():
            saved_in = "checkpoint" if "checkpoint" in files else "resume"
            for path in (files[name] for name in ("result", "certificate", "output", saved_in) if name in files):
                if (real := os.path.realpath(path)) in taken:
                    raise InputError(f"{path}: writing here would overwrite another file of this command")
                taken.add(real)
                folders.add(path.parent)
        for folder in folders:
            make_folder(folder)


def _write_unless_there(path: Path, content: bytes) -> None:
    with suppress(OSError):
        if path.read_bytes() == content:
            return
    with atomic_file(path) as file:
        file.write(content)
