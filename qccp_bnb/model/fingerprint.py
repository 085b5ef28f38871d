"""A digest of a problem, which ties a stored file to its instance."""

import hashlib

import numpy as np

from qccp_bnb.model.instance import Instance


def fingerprint(instance: Instance) -> str:
    """SHA-256 over the counts, the arcs and the allowed transitions. Labels and the name play no part.

    Where the costs are a rule, it is over that.
    """
    if instance.rule:
        return instance.rule.fingerprint()
    problem = instance.problem
    counts = np.array([problem.node_count, problem.arc_count, problem.transition_count])
    digest = hashlib.sha256()
    arcs, transitions = (problem.arc_tail, problem.arc_head), (problem.transition_first, problem.transition_second)
    for indexes in (counts, *arcs, *transitions):
        digest.update(indexes.astype("<i8").tobytes())
    for costs in (problem.arc_cost, problem.transition_cost):
        digest.update((costs + 0.0).astype("<f8").tobytes())  # adding zero turns -0.0 into 0.0
    return digest.hexdigest()
