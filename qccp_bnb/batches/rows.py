"""From the stored record of an instance to its row, with the verdict on its published value."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

from qccp_bnb.batches.members import Member, published_values
from qccp_bnb.batches.results import BatchRow
from qccp_bnb.batches.verdicts import judged
from qccp_bnb.errors import InputError, located
from qccp_bnb.formats.notes import Notes
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.tables.reference import Published, read_reference
from qccp_bnb.model.result import plain_number
from qccp_bnb.runs.store import Record
from qccp_bnb.support.output import FilePath
from qccp_bnb.verification.claim import as_written
from qccp_bnb.verification.precision import Precision

_COLUMNS = {each.name for each in fields(BatchRow) if each.init} - {"history"}
_NO_RESULT = {"status": "error", "search_nodes": None, "seconds": None}


def reference_values(
    path: FilePath, reading: Mapping[str, Any], members: Sequence[Member], notes: Notes
) -> tuple[dict[str, Published], list[str]]:
    """As `published_values` gives them. Messages name the flags of the reference, and not those of instances."""

    def own_flags(text: str) -> str:
        return re.sub(rf"(?<=[ (])--({'|'.join(reading)})\b", r"--reference-\1", text)

    said = Notes()
    try:
        rows = read_reference(path, ReadOptions(**reading), said)
    except InputError as error:
        raise InputError(own_flags(str(error))) from error
    notes.extend(map(own_flags, said))
    with located(str(path)):
        for row in rows:
            as_written(f"line {row.line}", row.value or 0)
        return published_values(members, rows, notes)


def as_row(member: Member, record: Record, published: Published | None, tolerance: float | None) -> BatchRow:
    file = os.fspath(member.source) if isinstance(member.source, os.PathLike) else None
    known: Record = record | record.get("result", _NO_RESULT) | {"instance": member.name, "file": file}
    row = BatchRow(**{key: known[key] for key in _COLUMNS & known.keys()})
    if published is None:
        return row
    value = as_written("reference", published.value, tolerance)
    row = replace(
        row, reference=plain_number(value.digits), standing="optimal" if published.is_optimal else "best known"
    )
    if row.error:
        return row
    precision, is_trusted = Precision(**record["precision"]), row.certificate in (None, "checked")
    verdict, why = judged(value, row, precision, called_optimal=published.is_optimal, is_trusted=is_trusted)
    return replace(row, verdict=verdict, verdict_note=why)
