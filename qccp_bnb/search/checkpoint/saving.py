"""Which file is resumed and which is written, and when."""

import logging
import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from qccp_bnb.errors import InputError
from qccp_bnb.model.instance import Instance
from qccp_bnb.search.certificate.writer import CertificateWriter
from qccp_bnb.search.checkpoint.journal import JournalledCertificate, journal_path
from qccp_bnb.search.checkpoint.states import Checkpoint, State, identity, read_checkpoint, write_checkpoint
from qccp_bnb.search.monitoring.limits import Snapshot
from qccp_bnb.search.monitoring.monitor import Monitor
from qccp_bnb.support.output import FilePath, check_writable, remove_leftovers

INTERVAL_SECONDS = 60.0
"""The default. No work is handed out while the file is written."""

MOST_SAVING_SHARE = 0.02
"""Of the time. The default interval grows so that saving a large queue takes no more."""


@dataclass(frozen=True)
class Checkpoints:
    path: FilePath
    interval: float | None
    saved: Checkpoint | None
    """What to carry on from."""


def plan_checkpoints(
    instance: Instance,
    checkpoint: FilePath | None,
    resume: FilePath | None,
    interval: float | None,
    certificate: FilePath | None,
) -> Checkpoints | None:
    """Check the arguments of `solve`, and read the checkpoint. No file but the one resumed is ever replaced."""
    for name, value in (("checkpoint", checkpoint), ("resume", resume)):
        if not isinstance(value, str | os.PathLike | None):
            raise InputError(f"{name}: expected a file name, not {value!r}")
    path = resume if checkpoint is None else checkpoint
    if path is None:
        if interval is not None:
            raise InputError("checkpoint_interval: there is no checkpoint to write; name one")
        return None
    in_place = resume is not None and Path(resume).resolve() == Path(path).resolve()
    is_first_run = in_place and checkpoint is not None and _is_vacant(path)
    saved = None if resume is None or is_first_run else read_checkpoint(resume, instance)
    check_writable(path)
    if not in_place and not _is_vacant(path):
        raise InputError(f"{path}: the file exists; carry it on with --resume, remove it, or choose another name")
    if certificate is not None:
        taken = [each for name in (path, resume or path) for each in (name, journal_path(name))]
        check_writable(certificate, *taken)
    if saved and certificate is not None and not saved.header.get("certificate"):
        raise InputError(f"{resume}: the search was begun without --certificate, so its proof so far is not kept")
    if saved and certificate is None and in_place and saved.header.get("certificate"):
        raise InputError(
            f"{resume}: the search was begun with --certificate; give that again, "
            "or name another --checkpoint to go on without one"
        )
    remove_leftovers(path)
    return Checkpoints(path, interval, saved)


def _is_vacant(path: FilePath) -> bool:
    return not os.path.exists(path) or (Path(path).is_file() and Path(path).stat().st_size == 0)  # noqa: PTH110


@dataclass
class Saver:
    """A failure to save does not end the search: the last checkpoint stays, and the next interval tries again."""

    plan: Checkpoints
    instance: Instance
    state: Callable[[], State]
    monitor: Monitor
    certificate: CertificateWriter | None

    def __post_init__(self) -> None:
        self.failure: str | None = None
        """Why the latest attempt failed."""
        self._identity = identity(self.instance)
        self._schedule(0.0)

    def watch(self, now: Snapshot) -> None:
        if time.perf_counter() >= self._due:
            self.save(now)

    def save(self, now: Snapshot) -> None:
        started = time.perf_counter()
        history = self.monitor.history.finish(now)
        past = {"seconds": now.seconds, "search_nodes": now.search_nodes, "history": history}
        try:
            mark = self.certificate.mark() if isinstance(self.certificate, JournalledCertificate) else None
            write_checkpoint(self.plan.path, {**self._identity, **past, "certificate": mark}, self.state())
            self.failure = None
        except InputError as error:
            kept = "" if _is_vacant(self.plan.path) else ", and the last good one is kept"
            failure = f"the checkpoint was not saved{kept}: {error}"
            if failure != self.failure:
                logging.getLogger(__name__).warning(failure)
            self.failure = failure
        self._schedule(time.perf_counter() - started)

    def _schedule(self, saving_seconds: float) -> None:
        default = max(INTERVAL_SECONDS, saving_seconds / MOST_SAVING_SHARE)
        self._due = time.perf_counter() + (default if self.plan.interval is None else self.plan.interval)
