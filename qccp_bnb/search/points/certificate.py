"""The certificate of a search on points: the multipliers of the bound, after the tree of a core if there is one."""

import io
import zlib
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from qccp_bnb.instance import Instance
from qccp_bnb.search.points.core import Core
from qccp_bnb.search.points.state import PointState
from qccp_bnb.search.proof.certificate import CertificateWriter, Claim


class PointCertificate(CertificateWriter):
    _of_core: tuple[Instance, Claim] | None = None

    def finish(self, instance: Instance, proved: Claim, digest: str | None = None, **entries: Any) -> None:
        """The search of the core has ended. Its claim waits for the rest."""
        self._of_core = instance, proved

    def conclude(self, state: PointState, core: Core | None, stuck: Sequence[int]) -> None:
        """`stuck` are points that no route can pass, if there are too many of them."""
        scaled, data = state.scaled, io.BytesIO()
        arcs = np.array(core[:2] if core and self._of_core else [[], []], "<i4")
        spokes, credit, potential, by_trees = np.zeros((2, 0), "<i4"), np.zeros(0), np.zeros(0), False
        if state.dual:
            edges, credit, potential, by_trees = state.dual.multipliers
            spokes = np.array([edges.near, edges.far], "<i4")
        for array in (spokes, (credit * scaled.unit).astype("<f8"), (potential * scaled.unit).astype("<f8"), arcs):
            data.write(array.tobytes())
        packed = zlib.compress(data.getvalue(), 1)
        self._write(packed)
        points = {
            "rule": scaled.rule.fingerprint(),
            "bytes": len(packed),
            "spokes": spokes.shape[1],
            "core_arcs": arcs.shape[1],
            "sectors": scaled.model.sector_count,
            "by_trees": by_trees,
            "stuck": list(stuck),
        }
        one = Fraction(1)
        instance, claim = self._of_core or (state.instance, Claim(-one, one, one, is_of_a_bound=True))
        super().finish(instance, claim, None if self._of_core else scaled.rule.fingerprint(), points=points)
