"""Seeded families of instances, and the reduction from the quadratic assignment problem.

The same arguments and seed give the same instance. See docs/generators.md.
"""

from qccp_bnb.generators.angles import angle, angle_distance, nearest
from qccp_bnb.generators.floor_plans import floor_plan
from qccp_bnb.generators.markov import markov
from qccp_bnb.generators.networks import carriers
from qccp_bnb.generators.qap import from_qap, qap_assignment
from qccp_bnb.generators.random_costs import erdos_renyi, manhattan, reload

__all__ = [
    "angle",
    "angle_distance",
    "carriers",
    "erdos_renyi",
    "floor_plan",
    "from_qap",
    "manhattan",
    "markov",
    "nearest",
    "qap_assignment",
    "reload",
]
