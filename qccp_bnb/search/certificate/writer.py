"""Writing a certificate: the sections of all solvers as they come, and at the end their nested claims.

docs/certificates.md describes the file.
"""

import json
import struct
from contextlib import ExitStack, suppress
from typing import Any, Self, TypeAlias

from qccp_bnb.errors import InputError
from qccp_bnb.model.instance import Instance, fingerprint
from qccp_bnb.support.output import FilePath, atomic_file

FIRST_LINE = b"qccp-certificate 3\n"
LEAF_BITS = 40

Claim: TypeAlias = dict[str, Any]
"""As JSON. Its `kind` names the step of the checker that decides it."""


class _UnfinishedError(Exception):
    """Makes `atomic_file` drop what it has."""


class CertificateWriter:
    """Streams sections as the search makes them. The file appears only if `finish` is reached.

    A full disk does not end the search: the certificate is given up, and `failure` says so.
    """

    def __init__(self, path: FilePath) -> None:
        self.failure: str | None = None
        self._path = path
        self._files = ExitStack()
        self._finished = False
        self._owners = 0

    def __enter__(self) -> Self:
        self._file = self._files.enter_context(atomic_file(self._path))
        self._write(FIRST_LINE)
        return self

    def __exit__(self, *_: object) -> None:
        if not self._finished:
            self._give_up("the search was interrupted")

    def new_owner(self) -> int:
        """A number by which a claim finds its sections."""
        self._owners += 1
        return self._owners - 1

    def write_section(self, owner: int, leaf: int, packed: bytes) -> None:
        self._write(struct.pack("<QQ", owner << LEAF_BITS | leaf, len(packed)) + packed)

    def finish(self, instance: Instance, claim: Claim) -> None:
        """State what has been proved. It comes last, as only the end of the search settles it."""
        text = json.dumps({"instance": fingerprint(instance), "options": instance.options, **claim}).encode()
        self._finished = True
        try:
            self._end_with(text + struct.pack("<Q", len(text)))
        except InputError as error:
            self._give_up(str(error))

    def _end_with(self, claim: bytes) -> None:
        self._write(claim)
        self._files.close()

    def _write(self, data: bytes) -> None:
        try:
            if self.failure is None:
                self._file.write(data)
        except OSError as error:
            self._give_up(f"{self._path}: cannot write: {error.strerror or error}")

    def _give_up(self, reason: str) -> None:
        self.failure = self.failure or f"no certificate was written: {reason}"
        with suppress(_UnfinishedError, InputError), self._files:
            raise _UnfinishedError
