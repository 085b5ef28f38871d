"""The checker builds a core's table for itself, and must come to the one that the solver has searched."""

import numpy as np
import pytest

from qccp_bnb.checker.core import core_table, route_cost
from qccp_bnb.checker.reading import RejectedError
from qccp_bnb.instances.restrictions import restricted
from qccp_bnb.verification.certificate_check import as_points
from tests.qccp_bnb.search.points.samples import SHAPES, many, sample


def listed(table):
    turns = zip(
        table.transition_first.tolist(), table.transition_second.tolist(), table.transition_cost, strict=True
    )
    return (
        table.node_count,
        table.is_tour,
        *map(list, (table.arc_tail, table.arc_head, table.arc_cost)),
        sorted(turns),
    )


def assert_alike(instance, is_joined):
    tail, head = np.nonzero((is_joined | is_joined.T) & ~np.eye(len(is_joined), dtype=bool))
    ours = core_table(as_points(instance.rule), tail, head, lambda _: None)
    assert listed(ours) == listed(instance.on_arcs(tail, head).problem)
    return ours


@pytest.mark.parametrize("seed", range(66))
def test_for_every_cost_and_shape(seed):
    assert_alike(sample(seed, 7)[0], np.random.default_rng(seed).random((7, 7)) < 0.5)


@pytest.mark.parametrize("shape", SHAPES[3:], ids=str)
def test_for_a_sparse_core_whose_free_ends_take_two_helpers(shape):
    instance, apart = restricted(many(300, turn_cost=5), **shape), np.subtract.outer(*[np.arange(300)] * 2)
    assert assert_alike(instance, abs(apart) <= 2).node_count == (302 if shape == {"path": True} else 301)


def test_it_sees_for_itself_that_a_route_is_none():
    points = as_points(sample(0)[0].rule)
    assert route_cost(points, np.roll(np.arange(6), 1)) > 0
    for successor in ([1, 2, 0, 4, 5, 3], [1, 1, 2, 3, 4, 5], [0, 2, 3, 4, 5, 1]):
        with pytest.raises(RejectedError):
            route_cost(points, np.array(successor))
