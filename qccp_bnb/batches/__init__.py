"""Solving many instances, with a verdict on each published value. See docs/batch.md."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from bounds.deadline import Deadline
from qccp_bnb.batches.members import members
from qccp_bnb.batches.options import Options, check_same, earlier_record
from qccp_bnb.batches.output import load_figures_meanwhile, read_rows, write_all
from qccp_bnb.batches.results import Batch, BatchRow
from qccp_bnb.batches.rows import reference_values
from qccp_bnb.batches.schedule import Schedule
from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats.notes import Notes, listed
from qccp_bnb.runs.folder import Folder, check_name
from qccp_bnb.runs.runner import Progress
from qccp_bnb.runs.sources import Source, listed_sources
from qccp_bnb.support.interrupts import cancel_on_interrupt
from qccp_bnb.support.keyword_checks import MOST_THREADS, real, whole
from qccp_bnb.support.output import FilePath
from qccp_bnb.support.text import distinct, printable

__all__ = ["Batch", "BatchRow", "batch"]

_LARGEST_TOLERANCE = 1e299


def batch(
    instances: Source | Iterable[Source],
    *,
    out: FilePath,
    jobs: int = 1,
    certify: bool = False,
    reference: FilePath | None = None,
    tolerance: float | None = None,
    reference_sheet: str | None = None,
    reference_decimal: str | None = None,
    reference_encoding: str | None = None,
    compare: FilePath | Sequence[FilePath] = (),
    figures: bool = True,
    progress: Progress | None = None,
    **options: Any,
) -> Batch:
    """Solve files, the files of folders, and instances, `jobs` at a time, each job in a process of its own.

    `out` is a folder for the tables, the report and each result. Finished rows are kept there and not run again,
    and other options are then refused. `certify` keeps a certificate for each row, and checks it. `reference` is
    a table of published values, on each of which its row has a `verdict`. `compare` names the folders of other
    batches, to draw beside this one.

    `options` are the keywords of `solve` and of `read`, and `output`. In those that name a file, `{}` stands for
    the instance's name. An instance that fails has a row with the `status` "error".

    `progress` is called with the `instance`, and the `number` of all `steps`: as it starts, with the keys of
    `solve`'s progress as it runs, and with its `row` at the end.

    After Ctrl-C the batch holds what was finished, and `interrupted` is true.
    """
    check_name(out)
    jobs = whole("jobs", jobs, 1, MOST_THREADS)
    if not isinstance(certify, bool):
        raise InputError(f"certify: expected True or False, not {quoted(certify)}")
    reading = {"sheet": reference_sheet, "decimal": reference_decimal, "encoding": reference_encoding}
    if reference is None and (tolerance is not None or any(reading.values())):
        raise InputError("--tolerance and the --reference-... flags are for published values; add --reference")
    if not isinstance(reference, str | os.PathLike | None):
        raise InputError(f"reference: expected the path of a table, not {quoted(reference)}")
    tolerance = None if tolerance is None else real("tolerance", tolerance, _LARGEST_TOLERANCE)
    chosen, notes = Options.of(options, certify=certify), Notes()
    tables = [path for path in (reference, *chosen.tables.values()) if path is not None]
    found = members(listed_sources(instances), out, tables, notes)
    published, unmatched = ({}, []) if reference is None else reference_values(reference, reading, found, notes)
    compare = [compare] if isinstance(compare, str | os.PathLike) else compare
    others = [read_rows(each) for each in compare]

    inputs = [*tables, *(each.source for each in found if isinstance(each.source, Path))]
    folder = Folder(out, "batch", inputs)
    earlier = earlier_record(folder)
    chosen = chosen.with_threads(min(jobs, len(found)), earlier)
    if earlier:
        check_same(folder.path, earlier, chosen.record())
    result = Batch(
        instances=[each.name for each in found],
        options=chosen.record()["options"],
        jobs=jobs,
        reference=None if reference is None else os.fspath(reference),
        tolerance=tolerance,
        unmatched=unmatched,
        notes=list(notes),
    )
    schedule, interrupt = Schedule(result, found, chosen, published, folder, inputs, progress), Deadline()
    with cancel_on_interrupt(interrupt):
        if figures:
            load_figures_meanwhile()
        schedule.run(interrupt)
        names = distinct(printable(Path(each).resolve().name) for each in (out, *compare))
        for name, rows in zip(names[1:], others, strict=True):
            result.notes += _differences(result, name, rows)
        write_all(folder, result, dict(zip(names, [result.runs, *others], strict=True)), interrupt, figures=figures)
    return result


def _differences(batch: Batch, name: str, rows: Sequence[BatchRow]) -> list[str]:
    """What makes a comparison with another batch less than it seems."""
    theirs = {row.instance: row for row in rows}
    absent = [row.instance for row in batch.runs if row.instance not in theirs]
    answered = [(row, theirs[row.instance]) for row in batch.runs if row.instance in theirs and not row.error]
    unlike = [own.instance for own, other in answered if other.status != "error" and own.options != other.options]
    notes = {f"{name} has no row to compare for": absent, f"{name} has solved another problem on": unlike}
    return [f"{words} {listed(names)}" for words, names in notes.items() if names]
