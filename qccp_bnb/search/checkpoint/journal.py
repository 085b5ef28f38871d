"""A certificate that spans runs: its sections so far are kept in a file beside the checkpoint."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from qccp_bnb.errors import InputError
from qccp_bnb.search.certificate.writer import FIRST_LINE, CertificateWriter
from qccp_bnb.search.checkpoint.container import pieces
from qccp_bnb.search.checkpoint.states import Checkpoint, refusing
from qccp_bnb.support.output import FilePath, atomic_file


def journal_path(checkpoint: FilePath) -> Path:
    return Path(f"{os.fspath(checkpoint)}.proof")


class JournalledCertificate(CertificateWriter):
    """The journal only grows, so the stretch that the last checkpoint names survives a kill at any moment."""

    def __init__(self, path: FilePath, checkpoint: FilePath, saved: Checkpoint | None) -> None:
        super().__init__(path)
        self._journal = journal_path(checkpoint)
        self._saved = saved
        self._start = self._end = 0
        self._digest = hashlib.sha256()

    def __enter__(self) -> Self:
        try:
            source = self._saved and self._take_up(self._saved)
            if source and source.resolve() != self._journal.resolve():
                with atomic_file(self._journal) as copy, source.open("rb") as file:
                    copy.writelines(pieces(file, self._end))
            self._file = self._journal.open("r+b" if source else "w+b")
            self._file.truncate(self._file.seek(self._end))
        except OSError as error:
            raise InputError(f"{error.filename}: cannot keep the proof so far: {error.strerror}") from error
        return self

    def __exit__(self, *_: object) -> None:
        if not self._finished:
            self._give_up("the search was interrupted; resume it with the same --certificate")
        with suppress(OSError):
            self._file.close()

    def mark(self) -> dict[str, Any]:
        """Put the sections so far on the disk, and return what a checkpoint needs to find them."""
        try:
            if self.failure is None:
                self._file.flush()
                os.fsync(self._file.fileno())
        except OSError as error:
            self._give_up(f"{self._journal}: cannot write: {error.strerror or error}")
        if self.failure:
            raise InputError(f"{self._journal}: cannot write the proof so far")
        return {"start": self._start, "end": self._end, "owners": self._owners, "sha256": self._digest.hexdigest()}

    def _take_up(self, saved: Checkpoint) -> Path | None:
        source, mark = journal_path(saved.path), saved.header["certificate"]
        if mark is True:  # of version 2 on many points, which has no sections
            return None
        with refusing(saved.path), source.open("rb") as file:
            self._start, self._end = int(mark["start"]), int(mark["end"])
            self._owners, expected = int(mark["owners"]), mark["sha256"]
            file.seek(self._start)
            for piece in pieces(file, self._end - self._start):
                self._digest.update(piece)
            is_whole = file.tell() == self._end
        if not is_whole or self._digest.hexdigest() != expected:
            raise InputError(f"{source}: the proof so far is damaged, or is not that of {saved.path}")
        return source

    def _write(self, data: bytes) -> None:
        super()._write(data)
        self._digest.update(data)
        self._end += len(data)

    def _end_with(self, claim: bytes) -> None:
        if self.failure is None:
            with atomic_file(self._path) as certificate:
                self._file.seek(self._start)
                certificate.write(FIRST_LINE)
                certificate.writelines(pieces(self._file, self._end - self._start))
                certificate.write(claim)
