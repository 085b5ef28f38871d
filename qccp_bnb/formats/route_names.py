"""What a route's file calls its stops. Its writer and its reader both go by this."""

import re
from collections.abc import Callable, Sequence

from qccp_bnb.model.instance import Label

_UNWRITABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


def one_line(text: object) -> str:
    """With control characters, and what XML or UTF-8 cannot hold, spelt out. Every other character stays."""
    return _UNWRITABLE.sub(lambda found: ascii(found[0])[1:-1], str(text))


def stop_names(labels: Sequence[Label], spelling: Callable[[object], str]) -> dict[Label, str]:
    """A name of its own for each. Of labels that are spelt alike, such as 1 and "1", the later get a number."""
    spelt = list(map(spelling, labels))
    taken, names = set(spelt), dict[str, Label]()
    for label, text in zip(labels, spelt, strict=True):
        name, count = text, 1
        while name in names or (count > 1 and name in taken):
            count += 1
            name = f"{text} ({count})"
        names[name] = label
    return {label: name for name, label in names.items()}
