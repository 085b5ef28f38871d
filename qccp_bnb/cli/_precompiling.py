"""Filling the cache with all the compiled code that any command can need."""

import tempfile
from pathlib import Path

import numpy as np

from bounds.methods import METHODS
from qccp_bnb.bounding import loaded_method
from qccp_bnb.checker import cuts, windows
from qccp_bnb.generators import angle
from qccp_bnb.instances.arrays import from_ways
from qccp_bnb.search.node_bounds import NODE_BOUNDS
from qccp_bnb.search.points.solver import warm_up_points
from qccp_bnb.search.warm_up import warm_up
from qccp_bnb.search.ways.warm_up import warm_up_ways
from qccp_bnb.solver import solve
from qccp_bnb.verification import verify
from qccp_bnb.verification.certificate_check import checker_kernels


def compile_everything() -> None:
    for bound in sorted(NODE_BOUNDS, key=lambda name: name != "cuts"):  # it has most for a second process to do
        warm_up(bound)
    warm_up_points(is_tour=True)
    warm_up_ways()
    for method in METHODS:
        loaded_method(method)
    compile_checker()


def compile_checker() -> None:
    with tempfile.TemporaryDirectory() as folder:
        proof = Path(folder) / "proof"
        groups = from_ways(np.arange(40) // 4, np.random.default_rng(0).random((40, 40)))
        verify(groups, solve(groups, threads=1, certificate=proof), certificate=proof)
        for seed in range(100):  # until the proofs have had every kind of step
            instance = angle(14, seed=seed)
            result = solve(instance, bound=("ascent", "cuts")[seed % 2], tour=True, threads=1, certificate=proof)
            verify(instance, result, certificate=proof)
            if cuts.discount.signatures:
                _compile_rules_of_local_cuts()
            if all(kernel.signatures for kernel in checker_kernels()):
                break


def _compile_rules_of_local_cuts() -> None:
    """Only long proofs have local cuts. Their rules take the types that the other cuts' rule was called with."""
    signature = cuts.discount.signatures[0]
    graph, indexes = signature[0], signature[4]
    windows.discount_windows.compile(signature)
    windows.all_patterns_pay.compile((graph, indexes, indexes))
