"""A model for other solvers. It is in the instance's own units, so their objective is the cost of their cover."""

import os
from typing import Unpack

from bounds.costs.constants import take_out_constants
from bounds.cycle_limits import cycle_limits
from bounds.deadline import Deadline
from bounds.memory import ModelTooLargeError
from bounds.problem import Problem
from qccp_bnb.baseline.model_files import ModelFile, write_model_file
from qccp_bnb.baseline.models import MODELS
from qccp_bnb.baseline.tour_rows import Named, with_flow, with_node_order, with_sources
from qccp_bnb.errors import InputError, located, quoted, shortened
from qccp_bnb.formats.model_names import node_names
from qccp_bnb.formats.options import MODEL_FORMATS, options_text
from qccp_bnb.instances.restrictions import restricted
from qccp_bnb.model.instance import Instance
from qccp_bnb.model.options import ProblemKeywords
from qccp_bnb.model.paths import has_reversible_costs
from qccp_bnb.support.keyword_checks import check_choice
from qccp_bnb.support.output import FilePath, check_suffix, check_writable, format_suffix

_LONGEST_COMMENT = 240


def write_model(
    instance: Instance, output: FilePath, *, to: str | None = None, **options: Unpack[ProblemKeywords]
) -> str:
    """Save the MILP, with the labels in its names, and return which it is: "undirected" if costs are reversible,
    and else "transition". `verify` reads the solution that HiGHS, SCIP or Gurobi saves for it.

    `to` is "lp" or "mps". By default the suffix tells, and else it is MPS. `options` are those of `solve`.
    """
    to = _format(output, to)
    instance = restricted(instance, **options)
    with located(f"{output}: cannot write"):
        problem = instance.tabulated().problem
        model = "undirected" if has_reversible_costs(problem) else "transition"
        built, *names = _whole_model(problem, model)
    nodes = node_names(instance)
    columns, rows = ([name.by_label(nodes) for name in each] for each in names)
    comments = [f"The {model} model of {instance.name}", options_text(instance.options)]
    stops = zip(nodes, instance.nodes[: instance.stop_count], strict=False)
    comments += [f"{name} is {label}" for name, label in stops if name != str(label)]
    comments = [shortened(ascii(text)[1:-1], _LONGEST_COMMENT) for text in comments if text]
    write_model_file(output, ModelFile(built, columns, rows, comments=comments), to)
    return model


def write_numbered_model(instance: Instance, model: str, path: FilePath) -> None:
    """Any model just as `baseline` builds it, with the nodes' numbers in its names."""
    to = _format(path)
    problem, offset = take_out_constants(instance.problem, evenly=MODELS[model].is_undirected)
    with located(f"{path}: cannot write"):
        built, columns, _ = _whole_model(problem, model)
    rows = [f"r{row}" for row in range(len(built.row_upper))]
    write_model_file(path, ModelFile(built, [name.by_number() for name in columns], rows, float(offset)), to)


def _format(path: FilePath, to: str | None = None) -> str:
    """Once it is known that the file can be written."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {quoted(path)}")
    if to is None:
        check_suffix(path, (".mps", ".lp"), "the name of a model ends in .mps or .lp")
        to = "lp" if format_suffix(path) == ".lp" else "mps"
    check_choice("to", to, MODEL_FORMATS)
    check_writable(path)
    return to


def _whole_model(problem: Problem, model: str) -> Named:
    """With the rows that rule subtours out."""
    form = MODELS[model]
    try:
        named = Named(form.build(problem, Deadline()), form.columns(problem), form.rows(problem))
    except ModelTooLargeError as error:
        raise InputError(str(error)) from error
    if not problem.is_tour:
        return with_sources(named, problem, undirected=form.is_undirected) if cycle_limits(problem) else named
    return with_flow(named, problem) if form.is_undirected else with_node_order(named, problem)
