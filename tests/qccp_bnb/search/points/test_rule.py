"""An instance whose costs are a rule shows its users what one with a table does."""

import pickle
from unittest import mock

import numpy as np
import pytest

from qccp_bnb import from_points
from qccp_bnb.instances import pricing
from qccp_bnb.instances.description import describe
from qccp_bnb.instances.reading import read_file
from qccp_bnb.instances.restrictions import restricted
from qccp_bnb.model.instance import fingerprint
from tests.enumeration import covers, optimum
from tests.qccp_bnb.search.points.samples import many, sample


@pytest.mark.parametrize("seed", range(0, 132, 5))
def test_a_rule_prices_as_the_table_does(seed):
    ruled, stored = sample(seed, 5)
    for cover, cost in covers(stored.problem):
        assert ruled.problem.price(ruled.cover(stored.cycles(cover))) == cost
    assert "_table" not in vars(ruled.problem)
    assert optimum(stored.problem) == optimum(ruled.tabulated().problem)
    assert optimum(stored.problem) == optimum(pickle.loads(pickle.dumps(ruled)).tabulated().problem)
    assert stored.name == "globe" or fingerprint(ruled.tabulated()) == fingerprint(
        stored
    )  # only a table drops antipodes' arcs
    table = ruled.tabulated().problem
    arcs = np.arange(table.arc_count)
    assert (ruled.problem.find_arcs(table.arc_tail, table.arc_head) == arcs).all()
    assert (ruled.problem.heads(arcs) == table.arc_head).all() and ruled.problem.arc_count == len(arcs)


@pytest.mark.parametrize(
    "options", [{"cost": "angle-distance"}, {"length_cost": 2}, {"turn_cost": 3, "max_turn": 50}]
)
def test_info_tells_all_that_the_table_would(options, tmp_path):
    path = tmp_path / "points.csv"
    np.savetxt(path, many(101).coordinates / 50, delimiter=",", header="x,y", comments="")
    reading = read_file(path, options)
    facts = describe(reading)
    assert reading.instance.rule and "_table" not in vars(reading.instance.problem)
    with mock.patch.object(pricing, "_suits_a_rule", return_value=False):
        assert facts == describe(read_file(path, options))


@pytest.mark.filterwarnings("ignore:.*antipodes")
def test_arcs_and_helpers_are_those_of_the_table_wherever_it_fits():
    """Certificates and checkpoints go by their numbers."""
    places = np.vstack([[[10, 20], [-10, -160]], many(100).coordinates / 9])
    assert from_points(places, turn_cost=1, coordinates="lat-lon").problem.arc_count == 102 * 101 - 2
    assert len(restricted(many(101, max_turn=0.1), path=True).ends.helpers) == 2
