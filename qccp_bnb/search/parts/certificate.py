"""The certificate of a search by parts: one for each part, and then the part of each node."""

import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Self

import numpy as np

from bounds.problem import IntArray
from qccp_bnb.instance import Instance
from qccp_bnb.search.proof.certificate import FIRST_LINE, CertificateWriter, Claim


class PartsCertificate(CertificateWriter):
    """The parts' own wait in a folder beside it."""

    def __enter__(self) -> Self:
        super().__enter__()
        target = Path(self._path).resolve()
        place = target.parent if os.access(target.parent, os.W_OK) and not target.is_char_device() else None
        self._folder = TemporaryDirectory(".tmp", f".{target.name[:100]}.", place, ignore_cleanup_errors=True)
        self._written = 0
        return self

    def __exit__(self, *details: object) -> None:
        self._folder.cleanup()
        super().__exit__(*details)

    @contextmanager
    def of_a_part(self) -> Iterator[tuple[CertificateWriter, Path]]:
        self._written += 1
        path = Path(self._folder.name) / str(self._written)
        with CertificateWriter(path) as writer:
            yield writer, path
        self.failure = self.failure or writer.failure

    def conclude(
        self, instance: Instance, parts: Sequence[tuple[IntArray, Path | None]], is_of_a_bound: bool
    ) -> None:
        """From each part's nodes and certificate. Where one has no cover, the others need none."""
        lengths = [self._copy(path, len(parts) == 1) if path else 0 for _, path in parts]
        if self.failure:
            return
        if len(parts) == 1:
            self._close_with(b"")
            return
        number = np.zeros(instance.problem.node_count, "<u4")
        for place, (nodes, _) in enumerate(parts):
            number[nodes] = place
        self._write(number.tobytes())
        one = Fraction(1)
        self.finish(instance, Claim(-one, one, one, is_of_a_bound=is_of_a_bound), parts=lengths)

    def _copy(self, path: Path, is_the_whole: bool) -> int:
        def copy() -> None:
            with path.open("rb") as file:
                file.seek(len(FIRST_LINE) if is_the_whole else 0)
                shutil.copyfileobj(file, self._file)

        self._unless_failed(copy)
        return 0 if self.failure else path.stat().st_size
