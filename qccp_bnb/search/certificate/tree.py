"""The proof of one tree: the numbers of its leaves, and what it claims."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from qccp_bnb.search.certificate.writer import CertificateWriter, Claim
from qccp_bnb.search.objective import Incumbent, Objective
from qccp_bnb.search.subproblem import Expansion

GRID_STEPS_A_NODE = 64
"""The search's margin is this many steps of the checker's grid for each node, so rounding cannot use it up."""

RESERVE = 2.0**-29
"""A bound that is to be certified is reported this share lower. Half of that is the checker's room for rounding."""


@dataclass
class TreeProof:
    writer: CertificateWriter
    owner: int
    leaves: int = 1
    """The root is leaf 0."""
    sections: int = 0

    def record(self, leaf: int, expansion: Expansion) -> None:
        """Write the expansion's section, and number the branches that it left open."""
        assert expansion.proof is not None
        self.writer.write_section(self.owner, leaf, expansion.proof)
        self.sections += 1
        for branch in expansion.open:
            branch.leaf, self.leaves = self.leaves, self.leaves + 1

    def claim(self, objective: Objective, incumbent: Incumbent, bound: float | None, *, undirected: bool) -> Claim:
        """That every cover costs more than a threshold: the incumbent's, if the tree is closed; or else one just
        above the `bound`, from which the reserve has been taken."""
        threshold, margin, step = incumbent.threshold, incumbent.margin, incumbent.step.step
        if bound is not None:
            room = Fraction(bound) * Fraction(RESERVE) / 2
            # With no bound above the offset, no cost that a cover can have may lie between the threshold and that.
            excess = Fraction(bound) + room if room > 0 else -min(objective.step.step / 4, Fraction(1))
            threshold = min(threshold, objective.offset + excess)
            margin, step = min(margin, room) if room > 0 else margin, objective.step.step
        grid, parity = margin / (GRID_STEPS_A_NODE * objective.problem.node_count), objective.parity
        return {
            "kind": "tree",
            "owner": self.owner,
            "sections": self.sections,
            "undirected": undirected,
            "threshold": _ratio(threshold),
            "step": _ratio(step / 2 if parity else step),
            "grid": grid.numerator.bit_length() - grid.denominator.bit_length() - 1,
            "bound": bound is not None,
        } | ({"marked": np.packbits(parity.marked).tobytes().hex()} if parity else {})


def new_proof(writer: CertificateWriter | None) -> TreeProof | None:
    return TreeProof(writer, writer.new_owner()) if writer else None


def _ratio(value: Fraction) -> list[str]:
    return [str(value.numerator), str(value.denominator)]
