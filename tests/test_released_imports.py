"""The names that the docs of release 0.1.0 show stay where they were."""

from importlib import import_module

import pytest

NAMES = """
bounds.ascent.root:ascent_bound bounds.assignment_bound:assignment_bound bounds.best_bound:BestBound
bounds.column_generation:column_generation bounds.deadline:Deadline bounds.gilmore_lawler.forms:gl,gl_compact,gl_lbb
bounds.gilmore_lawler.reformulated:rgl,rgl_sym bounds.glover:glover_bound bounds.lbb.conditions:CONDITIONS
bounds.lbb.generalized:lbb2,lbb3,lbb2_skew,lbb3_skew bounds.lbb.incident:lbb1,skew bounds.lbb.reformulated:rbb
bounds.linear_cover:cheapest_cover bounds.linearization.constant_value:constant_value,vector_constant_value
bounds.linearization.exact:UndecidedError,rounding_tolerance bounds.linearization.generalized:generalized_weak_sum
bounds.linearization.gilmore_lawler:gilmore_lawler_condition bounds.linearization.product:symmetric_product
bounds.linearization.report:linearize bounds.linearization.restricted:restricted_generalized_weak_sum
bounds.linearization.sum_matrix:sum_matrix,weak_sum_matrix
bounds.linearization.weak_sum:row_constant_value,column_constant_value,incident_weak_sum
bounds.links:split_links bounds.memory:ModelTooLargeError bounds.methods:METHODS
bounds.node_bound:Evaluation,Node,NodeBound bounds.problem:Problem bounds.reformulation:StoppingRule bounds.rlt:rlt1
bounds.round_down:add_down qccp_bnb.formats.qaplib:read_qaplib qccp_bnb.formats.results:read_cycles,read_result
qccp_bnb.generators:angle,angle_distance,erdos_renyi,from_qap,manhattan,qap_assignment,reload
qccp_bnb.search.node_bounds:NODE_BOUNDS
qccp_bnb:InputError,Instance,Result,bound,from_arcs,from_networkx,from_points,plot,read,solve,solve_baseline,study
qccp_bnb:to_networkx,verify,write
"""


@pytest.mark.parametrize("entry", NAMES.split())
def test_a_released_name_imports(entry):
    module, names = entry.split(":")
    assert [name for name in names.split(",") if not hasattr(import_module(module), name)] == []
