"""With cuts sought at every node, the search still meets every cover that meets its cutoff."""

import numpy as np
import pytest
from hypothesis import given, settings

import qccp_bnb
from bounds.costs.constants import float_above
from bounds.cuts.separation import LocalEffort
from bounds.cycle_limits import cycle_limits
from qccp_bnb import generators
from qccp_bnb.search.certificate.log import ProofLog
from qccp_bnb.search.expanders.ascent import cutting, expander
from qccp_bnb.search.expanders.ascent.depth_first import COVER, REPACK_WANTED
from qccp_bnb.search.expanders.ascent.subtree import Subtree
from qccp_bnb.search.expanders.pseudo_costs import new_pseudo_costs
from qccp_bnb.search.subproblem import Subproblem
from tests.bounds.cuts.test_families import prepared, transitions_of
from tests.enumeration import covers
from tests.random_problems import problems

WITH_LOCAL_CUTS = expander.DENSE._replace(local=LocalEffort(20.0))


@pytest.mark.parametrize("undirected", [False, True])
@pytest.mark.parametrize("tour", [False, True])
@pytest.mark.parametrize(
    ("dive", "strategy"),
    [(3, expander.DENSE), (1000, expander.DENSE), (3, WITH_LOCAL_CUTS)],
    ids=["3", "1000", "local"],
)
@settings(max_examples=25)
@given(problem=problems(nodes=7))
def test_no_cover_is_lost_and_no_bound_is_too_high(undirected, tour, dive, strategy, problem):
    problem, links = prepared(problem, undirected, tour)
    ranked = sorted(covers(problem), key=lambda pair: pair[1])[:5]
    wanted = {tuple(transitions_of(problem, links, cover)): cost for cover, cost in ranked}
    cutoff = float_above(ranked[-1][1]) if ranked else 1.0
    waiting = [
        Subproblem(0.0, np.packbits(np.ones(len(links.cost), np.bool_)), multipliers=np.zeros(len(links.arc)))
    ]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cutting, "LEVELS", 3)
        patch.setattr(cutting.Cutter, "count_extra", lambda self, _: setattr(self, "threshold", 0.0))
        tree = Subtree(
            links, new_pseudo_costs(len(links.arc)), cycle_limits(problem), certify=False, with_cuts=True
        )
        while waiting and wanted:
            subproblem = waiting.pop()
            live = subproblem.live(len(links.cost))
            assert all(subproblem.bound <= cost for used, cost in wanted.items() if live[list(used)].all())
            if not tree.start(subproblem, cutoff, cutoff / 1000, strategy, ProofLog(False)):
                continue
            reason = None
            while tree.height and reason != REPACK_WANTED and (tree.nodes < dive or tree.is_within_a_node):
                if (reason := tree.advance(cutoff, cutoff / 1000, dive, 1 << 60)) == COVER:
                    wanted.pop(tuple(np.flatnonzero(tree.take_cover())), None)
            waiting += tree.open_subproblems(subproblem.bound)
    assert not wanted


@pytest.mark.parametrize(
    ("instance", "options"),
    [
        (generators.manhattan((6, 6, 6), seed=1), {}),
        (generators.nearest(80, 6, seed=1), {"no_u_turns": True}),
        (generators.markov(16, seed=1), {"tour": True}),
    ],
)
def test_cuts_close_most_of_the_gap_where_there_is_structure(instance, options):
    plain, cut = (qccp_bnb.solve(instance, bound=bound, threads=1, **options) for bound in ("ascent", "cuts"))
    assert plain.objective == cut.objective
    assert 0 <= cut.objective - cut.root_bound < 0.5 * (plain.objective - plain.root_bound)


def test_auto_takes_cuts_by_the_structure():
    cases = [
        (generators.erdos_renyi(45, 0.3), {}, "ascent"),
        (generators.angle(20), {}, "ascent"),
        (generators.angle(20), {"tour": True}, "cuts"),
        (generators.angle(45), {}, "cuts"),
        (generators.manhattan((6, 6, 6)), {}, "cuts"),
    ]
    for instance, options, method in cases:
        assert qccp_bnb.solve(instance, node_limit=1, threads=1, **options).method == method
