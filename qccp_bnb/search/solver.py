"""The protocol of all that searches: the tree, the solver for many points, and each reduction around them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from bounds.problem import Cover
from qccp_bnb.model.instance import Instance
from qccp_bnb.search.certificate.writer import CertificateWriter, Claim
from qccp_bnb.search.checkpoint.states import State
from qccp_bnb.search.monitoring.monitor import Monitor, Standing
from qccp_bnb.search.settings import Settings
from qccp_bnb.search.workers import Job, Workers


@dataclass(frozen=True)
class Context:
    """What all solvers of one search share."""

    settings: Settings
    monitor: Monitor
    workers: Workers
    certificate: CertificateWriter | None


class Solver(ABC):
    """It is made from an instance, the `Context` and perhaps a saved `State`, and belongs to the driver's thread.

    Between jobs all that it says is true, whichever of them are still running.
    """

    instance: Instance

    @abstractmethod
    def next_job(self, allowance: float) -> Job | None:
        """None if it has none for the workers that are free. `allowance` is all the work that it can count on."""

    @abstractmethod
    def offer(self, cover: Cover, found_by: str | None) -> None:
        """A cover from outside, which it keeps if it has none as cheap."""

    @abstractmethod
    def standing(self) -> Standing:
        """What it knows. This is asked after every job, so it must be quick."""

    @abstractmethod
    def cover(self) -> Cover | None:
        """The one whose price is in the standing."""

    @abstractmethod
    def state(self) -> State:
        """Its part of a checkpoint."""

    @abstractmethod
    def claim(self) -> Claim:
        """Its part of the certificate, which proves the bound in the standing."""

    @abstractmethod
    def suspend(self) -> None:
        """No job will be asked for, at least for a while: take stock, and free what only jobs need."""
