"""QAPLIB files: n, then two n x n matrices, with line breaks anywhere. Some copies add the optimum after n."""

from typing import NamedTuple

import numpy as np

from bounds.problem import FloatArray
from qccp_bnb.errors import InputError, located, quoted
from qccp_bnb.formats import limits
from qccp_bnb.formats.notes import Notes
from qccp_bnb.formats.numerals import parse_numeral
from qccp_bnb.formats.source import second_source
from qccp_bnb.support.output import FilePath

__all__ = ["Qap", "read_qaplib"]


class Qap(NamedTuple):
    """Minimise the sum of weight[i, j] · distance[πi, πj] over the assignments π."""

    name: str
    weight: FloatArray
    distance: FloatArray


def read_qaplib(path: FilePath, notes: Notes | None = None) -> Qap:
    """What was passed over is added to `notes`, if they are given."""
    with second_source(path, Notes() if notes is None else notes) as source:
        size, entries = 0, list[float]()
        for number, line in source.lines():
            with located(f"line {number}"):
                if not size:
                    size = _size(line)
                    source.notes.passed_over([(number, quoted(word)) for word in line.split()[1:]], "the optimum")
                    continue
                entries += map(parse_numeral, line.split(maxsplit=2 * size**2 + 1)[: 2 * size**2 + 1])
                if len(entries) > 2 * size**2:
                    raise InputError(f"the file goes on after its two {size} x {size} matrices; remove the rest")
        if not size:
            raise InputError("a QAPLIB file starts with n, and this one has only comments")
        if len(entries) < 2 * size**2:
            raise InputError(
                f"two {size} x {size} matrices have {2 * size**2} numbers, and the file has {len(entries)}; "
                "is it cut short?"
            )
        weight, distance = np.array(entries).reshape(2, size, size)
        return Qap(source.name, weight, distance)


def _size(line: str) -> int:
    size, *optimum = line.split(maxsplit=2)
    if len(optimum) > 1 or not (size.isascii() and size.isdigit() and size.strip("0")):
        raise InputError(f"a QAPLIB file starts with n, or n and the optimum, and not {quoted(line.strip())}")
    count, *_ = (int(parse_numeral(word)) for word in (size, *optimum))
    limits.check_count(count, "facilities", limits.MOST_FACILITIES)
    return count
