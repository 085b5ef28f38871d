"""The steps of a proof on ways, as a dive logs them. docs/certificates.md gives their meaning."""

import struct

import numpy as np

from bounds.problem import IntArray
from bounds.ways.cuts import Cut
from bounds.ways.pricing import Multipliers
from qccp_bnb.search.certificate.log import ProofLog

CUT, BOUND, SPLIT, BRANCH, CLOSE, LEAF, OPEN = range(1, 8)


class WayLog(ProofLog):
    """A section lists each cut once, and then names it by its number."""

    def __init__(self, wanted: bool) -> None:
        super().__init__(wanted)
        self._numbers: dict[Cut, int] = {}

    def bound(self, multipliers: Multipliers) -> None:
        if not self.wanted:
            return
        for cut in multipliers.cuts:
            if cut not in self._numbers:
                self._numbers[cut] = len(self._numbers)
                self.add(struct.pack("<BI", CUT, len(cut) // 4) + cut)
        numbers = np.array([self._numbers[cut] for cut in multipliers.cuts], "<u4")
        values = np.append(multipliers.of_end, multipliers.weight).astype("<i8")
        self.add(
            struct.pack("<BiI", BOUND, multipliers.exponent, len(numbers)) + numbers.tobytes() + values.tobytes()
        )

    def split(self, passages: IntArray) -> None:
        """First the branch that takes one of these."""
        self.add(struct.pack("<BI", SPLIT, len(passages)) + passages.astype("<u4").tobytes())

    def branch(self, column: int, most: int, *, more_first: bool) -> None:
        self.add(struct.pack("<BIII", BRANCH, column, most, more_first))

    def step(self, kind: int) -> None:
        self.add(bytes([kind]))
