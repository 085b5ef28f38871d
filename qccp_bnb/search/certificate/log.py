"""The steps of a proof, as an expansion logs them. docs/certificates.md gives their meaning."""

import struct
import zlib

import numpy as np

from bounds.cuts.families import FAMILIES
from bounds.cuts.inequalities import Cuts
from bounds.problem import FloatArray

SET, MOVE, RAY, BRANCH_ARC, BRANCH_LINK, CLOSE, OPEN, CUTS, DISCONNECTED, KEEP, WEIGH = range(1, 12)


class ProofLog:
    """One section of a certificate: a tree in preorder, the `used` branch first. Logs nothing unless `wanted`."""

    def __init__(self, wanted: bool) -> None:
        self.wanted = wanted
        self._steps = bytearray()

    def set_multipliers(self, multipliers: FloatArray) -> None:
        self._add_vector(SET, multipliers)

    def ray(self, ray: FloatArray) -> None:
        self._add_vector(RAY, ray)

    def keep_cuts(self, cuts: Cuts) -> None:
        if self.wanted:
            self.add(struct.pack("<BII", KEEP, len(cuts.weight), len(cuts.members)))
            codes = np.array([family.certificate_code or 0 for family in FAMILIES])[cuts.family]
            numbers = np.append(16 * np.diff(cuts.start) + codes, cuts.members)
            self.add(cuts.weight.astype("<f8").tobytes() + numbers.astype("<u4").tobytes())

    def branch_on_arc(self, arc: int) -> None:
        self.add(struct.pack("<BI", BRANCH_ARC, arc))

    def close(self) -> None:
        self.add(bytes([CLOSE]))

    def disconnected(self) -> None:
        self.add(bytes([DISCONNECTED]))

    def leave_open(self, count: int) -> None:
        self.add(bytes([OPEN]) * count)

    def add(self, steps: bytes | memoryview) -> None:
        if self.wanted:
            self._steps += steps

    def section(self) -> bytes | None:
        if not self.wanted:
            return None
        # Multipliers hardly repeat, so searching for matches would only take time.
        packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
        return packer.compress(self._steps) + packer.flush()

    def _add_vector(self, step: int, vector: FloatArray) -> None:
        if self.wanted:
            self.add(bytes([step]) + vector.astype("<f8").tobytes())
