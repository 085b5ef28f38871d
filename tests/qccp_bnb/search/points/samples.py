"""Small sets of points of every kind, each both with its costs as a rule and with a table."""

from dataclasses import replace
from unittest import mock

import numpy as np

from qccp_bnb import from_points
from qccp_bnb.formats.notes import Notes
from qccp_bnb.instances import pricing
from qccp_bnb.instances.restrictions import restricted
from qccp_bnb.model.geometry.point_set import PointSet
from qccp_bnb.model.options import ProblemOptions

SHAPES = [{"tour": True}, {}, {"no_u_turns": True}, {"path": True}, {"first": 0}, {"first": 2, "last": 1}]

COSTS = [
    {"length_cost": 0, "turn_cost": 1000},
    {"length_cost": 1, "turn_cost": 7.3},
    {"length_cost": 1},
    {"length_cost": 1, "max_turn": 135},
    {"length_cost": 0.1, "turn_cost": 3, "max_turn": 90},
    {"length_cost": 1e60, "turn_cost": 3e61},
    {"length_cost": 1e-40, "turn_cost": 1e-38, "max_turn": 160},
    {"cost": "angle"},
    {"cost": "angle-distance"},
    {"cost": "tsplib"},
    {"cost": "tsplib", "turn_cost": 5},
]

PLACES = {
    "plane": lambda random, count: random.uniform(0, 60, (count, 2)),
    "grid": lambda random, count: np.column_stack(np.divmod(random.permutation(9)[:count], 3)) * 10.0,
    "far off": lambda random, count: 1e9 + random.uniform(0, 30, (count, 2)),
    "clusters": lambda random, count: random.random((count, 2)) + 90.0 * (np.arange(count) % 2)[:, None],
    "space": lambda random, count: random.uniform(0, 60, (count, 3)),
    "globe": lambda random, count: np.vstack(
        [[[0, 90], [20, 10], [-160, -10]], random.uniform(-1, 1, (count - 3, 2)) * [180, 90]]
    ),
    "date line": lambda random, count: np.array([180, 60]) + random.uniform(-1e-3, 1e-3, (count, 2)),
}
METRICS = ["EUC_2D", "CEIL_2D", "ATT", "MAN_2D", "MAX_2D", "FLOOR_2D"]


def sample(seed, count=6):
    """The instance with a rule, and the same with a table. Any 66 seeds in a row have each cost with each shape."""
    random, kind = np.random.default_rng(seed), list(PLACES)[seed % len(PLACES)]
    are_degrees = kind in ("globe", "date line")
    metric = ["GEO", "GEOM"][seed // 2 % 2] if are_degrees else METRICS[seed % len(METRICS)]
    points = PointSet(kind, tuple(range(count)), PLACES[kind](random, count), are_degrees, metric)
    options, shape = ProblemOptions(**COSTS[seed % len(COSTS)]), SHAPES[seed % len(SHAPES)]
    with mock.patch.object(pricing, "_suits_a_rule", return_value=True):
        ruled = pricing.point_instance(points, options, Notes())
    assert ruled.rule
    with mock.patch.object(pricing, "_suits_a_rule", return_value=False):
        stored = pricing.point_instance(points, options, Notes())
    return restricted(ruled, **shape), restricted(stored, **shape)


def many(count, seed=0, **options):
    return replace(from_points(np.random.default_rng(seed).uniform(0, 500, (count, 2)), **options), name="many")
