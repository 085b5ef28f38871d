"""The steps of a proof, as an expansion logs them. docs/certificates.md gives their meaning."""

import struct
import zlib

from bounds.problem import FloatArray

SET, MOVE, RAY, BRANCH_ARC, BRANCH_LINK, CLOSE, OPEN = range(1, 8)


class ProofLog:
    """One section of a certificate: a tree in preorder, the `used` branch first. Logs nothing unless `wanted`."""

    def __init__(self, wanted: bool) -> None:
        self.wanted = wanted
        self._steps = bytearray()

    def set_multipliers(self, multipliers: FloatArray) -> None:
        self._add_vector(SET, multipliers)

    def ray(self, ray: FloatArray) -> None:
        self._add_vector(RAY, ray)

    def branch(self, arc: int) -> None:
        self.add(struct.pack("<BI", BRANCH_ARC, arc))

    def close(self) -> None:
        self.add(bytes([CLOSE]))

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
