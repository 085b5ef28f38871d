"""Whatever a reader drops or guesses, it says. Where two readings are equally likely, it raises InputError.

A reader or a constructor adds to one `Notes`. They end up in `Instance.notes`, which commands print and results
carry on as `input_notes`.
"""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace

from qccp_bnb.model.instance import Instance

_MOST_NAMED = 20


class Notes(list[str]):
    """Each says what was done and where, and then how to have it otherwise."""

    def add(self, note: str) -> None:
        if note not in self:
            self.append(note)

    def ignored(self, names: Sequence[str], cure: str) -> None:
        """Columns, keys or attributes that play no part in the problem."""
        if names:
            self.add(f"{listed(names)} {'was' if len(names) == 1 else 'were'} ignored; {cure}")

    def passed_over(self, lines: Sequence[tuple[int, str]], taken_for: str) -> None:
        """Lines that are not data, each as its number and its quoted text."""
        if lines:
            (number, text), more = lines[0], [str(number) for number, _ in lines[1:]]
            others = f", and so {'was line' if len(more) == 1 else 'were lines'} {listed(more)}" if more else ""
            self.add(f"line {number}, {text}, was passed over as {taken_for}{others}")

    def attached(self, instance: Instance) -> Instance:
        return replace(instance, notes=tuple(self))


def warn_of(notes: Iterable[str], place: object) -> None:
    """For a public function to call: each note becomes a UserWarning, at the line of that function's caller."""
    for note in notes:
        warnings.warn(f"{place}: {note}", stacklevel=3)


def listed(names: Sequence[str]) -> str:
    """'a, b and c', cut short if there are very many."""
    if len(names) > _MOST_NAMED:
        names = [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def counted(count: int, thing: str) -> str:
    """The start of a sentence, such as '1 arc was' or '2 arcs were'."""
    return f"1 {thing} was" if count == 1 else f"{count:,} {thing}s were"
