"""What `verify` finds."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal, TypeAlias

from qccp_bnb.model.instance import Label

FORMAT_VERSION = 1

Verdict: TypeAlias = Literal["confirmed", "refuted", "not_decided"]


@dataclass(frozen=True)
class Check:
    name: str
    verdict: Verdict
    message: str


@dataclass(frozen=True, kw_only=True)
class Verification:
    """The checks that were made, and what follows from them. Attributes are the keys of the JSON."""

    verdict: Verdict
    """Refuted if any check is, and confirmed only if all are."""
    confirmed: bool
    proved: bool
    """Whether optimality or infeasibility was confirmed too, and not only a cover and its cost."""
    checks: list[Check]
    objective: float | None
    """What the given cover really costs."""
    better_objective: float | None
    better_cycles: list[list[Label]] | None
    """A cover that is cheaper than what was claimed to be optimal, or that exists against the claim."""
    lower_bound: float | None
    """What a certificate proved; or else CP-SAT, if it ran."""
    epsilon: float | None
    """With an accepted certificate: no cover is cheaper than the objective by more. 0 with integer costs."""
    note: str | None
    interrupted: bool
    seconds: float
    instance: str
    better_path: list[Label] | None = None
    """In place of `better_cycles`, where the claim is about paths."""
    better_colours: list[Any] | None = None
    """Of either, as a result has its `colours`."""
    input_notes: list[str] = field(default_factory=list)
    """What was dropped or guessed in reading the instance and the claim."""

    def __bool__(self) -> bool:
        return self.confirmed

    def to_json(self) -> dict[str, Any]:
        return {"format_version": FORMAT_VERSION, **asdict(self)}
