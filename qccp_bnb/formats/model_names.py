"""What the columns and rows of a written model are called. A solver's solution comes back under these names."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from qccp_bnb.model.instance import Instance

HELPERS = ("~end", "~start")
"""In the order of their nodes."""

LONGEST_NODE_NAME = 40
"""The formats allow 255 characters, for up to three nodes."""


class Name(NamedTuple):
    word: str
    nodes: Sequence[int]
    ranks: Sequence[int] = ()
    """Where arcs are parallel: of each arc that it speaks of, its place among those, from 0."""

    def by_label(self, node_names: Sequence[str]) -> str:
        """Such as x(a,b); or x(a,b).2, for the second arc from a to b."""
        return f"{self.word}({','.join(node_names[node] for node in self.nodes)}){self._suffix}"

    def by_number(self) -> str:
        """Such as x_0_1."""
        return "_".join([self.word, *map(str, self.nodes)]) + self._suffix

    @property
    def _suffix(self) -> str:
        return "".join(f".{rank + 1}" for rank in self.ranks)


def node_names(instance: Instance) -> list[str]:
    """Each node's label, in the characters that every solver takes. Where that leaves two alike, a label that had
    to change gains ~ and its place in the instance, from 1."""
    labels = [str(label) for label in instance.nodes[: instance.stop_count]]
    plain = list(map(_plain, labels))
    counts, label_counts = Counter(plain), Counter(labels)
    names = [
        name if name and (counts[name] == 1 or (name == label and label_counts[label] == 1)) else f"{name}~{place}"
        for place, (name, label) in enumerate(zip(plain, labels, strict=True), 1)
    ]
    return [*names, *HELPERS][: len(instance.nodes)]


def _plain(label: str) -> str:
    letters = "".join(each for each in unicodedata.normalize("NFKD", label) if not unicodedata.combining(each))
    return re.sub(r"[^A-Za-z0-9_.]+", "_", letters)[:LONGEST_NODE_NAME]
