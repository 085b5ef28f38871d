"""A cover in the user's terms."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

CHOICES = ("ways", "colours", "walk", "walk_colours")
"""The keys of a result that say which arcs a cover takes, where the order of its nodes leaves that open."""


class ChosenCycles(list[list[Hashable]]):
    """Cycles of labels that carry their `choices`, as a result has them. Plain lists stand for the cheapest."""

    def __init__(self, cycles: Iterable[list[Hashable]] = (), choices: Mapping[str, Any] | None = None) -> None:
        """Of `choices`, which may be a whole result, only the keys of `CHOICES` count."""
        super().__init__(cycles)
        self.choices = {key: choices[key] for key in CHOICES if choices and choices.get(key) is not None}


def choices_of(cycles: object) -> dict[str, Any]:
    return cycles.choices if isinstance(cycles, ChosenCycles) else {}


def as_fields(cycles: list[list[Hashable]] | None) -> dict[str, Any]:
    """For a `Result`."""
    return {"cycles": None if cycles is None else list(cycles), **choices_of(cycles)}
