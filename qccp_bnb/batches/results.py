"""What a batch finds. The attributes of a row are the columns of runs.csv; docs/batch.md explains each."""

from collections import Counter
from dataclasses import dataclass, field, fields
from typing import Any, Literal, get_args

from qccp_bnb.batches.verdicts import Verdict
from qccp_bnb.model.result import Result, Status, StopReason

FORMAT_VERSION = 1

_OF_REFERENCE = ("reference", "standing", "verdict", "verdict_note")
_OF_CERTIFICATE = ("certificate", "certificate_note")
_FIRST = ("instance", "status", "stop_reason", "objective", "lower_bound", "gap", "root_bound", "search_nodes")


@dataclass(frozen=True, kw_only=True)
class BatchRow(Result):
    """One instance's result, without its history."""

    instance: str
    status: Status | Literal["error"]  # type: ignore[assignment]
    stop_reason: StopReason | Literal["bad_input", "error"]  # type: ignore[assignment]
    cpu_seconds: float | None = None
    reference: float | None = None
    standing: Literal["optimal", "best known"] | None = None
    verdict: Verdict | None = None
    verdict_note: str | None = None
    certificate: Literal["checked", "rejected", "missing"] | None = None
    certificate_note: str | None = None
    error: str | None = None
    file: str | None = None

    @property
    def is_solved(self) -> bool:
        return self.status in ("optimal", "infeasible")


@dataclass(kw_only=True)
class Batch:
    """Attributes are the keys of the JSON."""

    instances: list[str]
    options: dict[str, Any]
    """Those that the rows depend on."""
    jobs: int
    made_by: list[dict[str, Any]] = field(default_factory=list)
    """The version and the machine. There are several if the batch was carried on elsewhere."""
    reference: str | None = None
    tolerance: float | None = None
    unmatched: list[str] = field(default_factory=list)
    """The names in the reference that are no instance's."""
    interrupted: bool = False
    rows_run: int = 0
    rows_kept: int = 0
    """Those that an earlier command in the same folder had finished."""
    notes: list[str] = field(default_factory=list)
    runs: list[BatchRow] = field(default_factory=list, repr=False)

    @property
    def columns(self) -> list[str]:
        """Of runs.csv."""
        first = [*_FIRST, "seconds", "cpu_seconds", *_OF_REFERENCE, *_OF_CERTIFICATE, "error", "note"]
        left_out = ["history", *_OF_REFERENCE * (self.reference is None)]
        left_out += _OF_CERTIFICATE * ("certify" not in self.options)
        every = dict.fromkeys([*first, *(each.name for each in fields(BatchRow))])
        return [name for name in every if name not in left_out]

    @property
    def verdicts(self) -> dict[str, int]:
        """How many rows have each, of those that any has."""
        counts = Counter(row.verdict for row in self.runs)
        return {verdict: counts[verdict] for verdict in get_args(Verdict) if counts[verdict]}

    def to_json(self) -> dict[str, Any]:
        columns = self.columns
        runs = [{name: getattr(row, name) for name in columns} for row in self.runs]
        return {"format_version": FORMAT_VERSION, **vars(self), "runs": runs}
