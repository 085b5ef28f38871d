"""Writing the sections of a proof into a certificate. docs/certificates.md describes the file."""

import json
import os
import struct
from collections.abc import Callable
from contextlib import ExitStack, suppress
from fractions import Fraction
from typing import Any, NamedTuple, Self

import numpy as np

from bounds.problem import BoolArray
from qccp_bnb.errors import InputError
from qccp_bnb.formats.fingerprint import fingerprint
from qccp_bnb.instance import Instance
from qccp_bnb.output import atomic_file
from qccp_bnb.search.objective import Incumbent, Objective
from qccp_bnb.search.subproblem import Expansion, Subproblem

FIRST_LINE = b"qccp-certificate 2\n"

GRID_STEPS_A_NODE = 64
"""The search's margin is this many steps of the checker's grid for each node, so rounding cannot use it up."""


RESERVE = 2.0**-29
"""A bound that is to be certified is reported this share lower. Half of that is the checker's room for rounding."""


class Claim(NamedTuple):
    """Every cover costs more than the threshold."""

    threshold: Fraction
    margin: Fraction
    step: Fraction
    marked: BoolArray | None = None
    undirected: bool = False
    is_of_a_bound: bool = False


def claim_of(objective: Objective, incumbent: Incumbent, bound: float | None, *, undirected: bool) -> Claim:
    """That the search is over; or that it has reached a bound, from which the reserve has been taken."""
    threshold, margin, step = incumbent.threshold, incumbent.margin, incumbent.step.step
    if bound is not None:
        room = Fraction(bound) * Fraction(RESERVE) / 2
        # With no bound above the offset, no cost that a cover can have may lie between the threshold and that.
        excess = Fraction(bound) + room if room > 0 else -min(objective.step.step / 4, Fraction(1))
        threshold = min(threshold, objective.offset + excess)
        margin, step = min(margin, room) if room > 0 else margin, objective.step.step
    marked = objective.parity.marked if objective.parity else None
    return Claim(threshold, margin, step if marked is None else step / 2, marked, undirected, bound is not None)


class _UnfinishedError(Exception):
    """Makes `atomic_file` drop what it has."""


class CertificateWriter:
    """Streams sections as the search makes them. The file appears only if `finish` is reached.

    A full disk does not end the search: the certificate is given up, and `failure` says so.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.failure: str | None = None
        self._path = path
        self._files = ExitStack()
        self._finished = False
        self._leaves = 1  # the root is leaf 0
        self._sections = 0

    def __enter__(self) -> Self:
        self._file = self._files.enter_context(atomic_file(self._path))
        self._write(FIRST_LINE)
        return self

    def __exit__(self, *_: object) -> None:
        if not self._finished:
            self._give_up("the search was interrupted")

    def record(self, subproblem: Subproblem, expansion: Expansion) -> None:
        """Write the expansion's section, and number the branches that it left open."""
        assert expansion.proof is not None
        if subproblem.leaf == 0 and self._sections:
            self._leaves, self._sections = 1, 0
            self._drop_sections()
        self._write(struct.pack("<QQ", subproblem.leaf, len(expansion.proof)) + expansion.proof)
        self._sections += 1
        for branch in expansion.open:
            branch.leaf, self._leaves = self._leaves, self._leaves + 1

    def finish(self, instance: Instance, proved: Claim, digest: str | None = None, **entries: Any) -> None:
        """State what has been proved. It comes last, as only the end of the search settles it."""
        grid = proved.margin / (GRID_STEPS_A_NODE * instance.problem.node_count)
        claim: dict[str, Any] = {
            "instance": digest or fingerprint(instance),
            "options": instance.options,
            "undirected": proved.undirected,
            "sections": self._sections,
            "threshold": _ratio(proved.threshold),
            "step": _ratio(proved.step),
            "grid": grid.numerator.bit_length() - grid.denominator.bit_length() - 1,
            "bound": proved.is_of_a_bound,
        }
        if proved.marked is not None:
            claim["marked"] = np.packbits(proved.marked).tobytes().hex()
        text = json.dumps(claim | entries).encode()
        self._close_with(text + struct.pack("<Q", len(text)))

    def _close_with(self, claim: bytes) -> None:
        self._finished = True
        try:
            self._end_with(claim)
        except InputError as error:
            self._give_up(str(error))

    def _end_with(self, claim: bytes) -> None:
        self._write(claim)
        self._files.close()

    def _drop_sections(self) -> None:
        self._unless_failed(lambda: self._file.truncate(self._file.seek(len(FIRST_LINE))))

    def _write(self, data: bytes) -> None:
        self._unless_failed(lambda: self._file.write(data))

    def _unless_failed(self, write: Callable[[], object]) -> None:
        try:
            if self.failure is None:
                write()
        except OSError as error:
            self._give_up(f"{self._path}: cannot write: {error.strerror or error}")

    def _give_up(self, reason: str) -> None:
        self.failure = self.failure or f"no certificate was written: {reason}"
        with suppress(_UnfinishedError, InputError), self._files:
            raise _UnfinishedError


def _ratio(value: Fraction) -> list[str]:
    return [str(value.numerator), str(value.denominator)]
