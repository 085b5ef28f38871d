"""HiGHS's MIP solver."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from bounds.backends.errors import SolverError
from bounds.backends.highs import LinearProgram
from bounds.backends.linear_model import LinearModel
from bounds.backends.threads import Update, Updates, follow
from bounds.deadline import Deadline

LARGEST_COST_BITS = 20
"""Costs are divided by a power of two to stay below 2 to this power, above which HiGHS's LPs lose accuracy."""

BOUND_SLACK = 1e-6
"""Relatively, how far the bound of an unfinished run is lowered before it is rounded up to a whole number."""

WIDEST_INTEGER = 1024.0
"""HiGHS finds out that Glover's w is whole, and so the objective, which helps; but it then steps through w's
range for seconds, deaf to its time limit. A wider column is scaled down so that it stays continuous."""


def solve_with_highs(
    model: LinearModel, deadline: Deadline, threads: int = 1, at_most: float = math.inf
) -> Updates:
    """Minimise a model whose optimum is a whole number. Of a solution only the integer columns are meaningful.

    HiGHS makes no use of `at_most`.
    """
    deadline = Deadline(parent=deadline)
    scale = np.where(model.upper > WIDEST_INTEGER, np.ldexp(1.0, np.frexp(model.upper)[1]), 1.0)
    matrix = model.matrix @ sparse.diags_array(scale)
    model = model._replace(cost=model.cost * scale, matrix=matrix, upper=model.upper / scale)
    unit = 2.0 ** max(0, math.frexp(model.cost.max())[1] - LARGEST_COST_BITS)

    def run(post: Callable[[Update], None]) -> None:
        program = LinearProgram(
            model.cost / unit, model.matrix, model.row_lower, model.row_upper, 0.0, model.upper, model.integer
        )
        program.set_options(mip_rel_gap=0.0, mip_abs_gap=0.0, threads=threads)
        if threads > 1:
            program.set_options(parallel="on")
        highs = program.highs

        def tell(data: Any, solution: Any = None) -> None:
            bound = data.mip_dual_bound * unit
            bound = math.ceil(bound - BOUND_SLACK * (1 + abs(bound))) if math.isfinite(bound) else -math.inf
            post(Update(bound, None if solution is None else np.array(solution), max(data.mip_node_count, 0)))

        highs.cbMipInterrupt.subscribe(lambda event: tell(event.data_out))
        highs.cbMipImprovingSolution.subscribe(lambda event: tell(event.data_out, event.data_out.mip_solution))
        outcome = program.run(deadline)
        info, solution = highs.getInfo(), highs.getSolution()
        values = np.array(solution.col_value) if solution.value_valid else None
        if outcome in ("optimal", "infeasible"):
            bound = round(info.mip_dual_bound * unit) if outcome == "optimal" else math.inf
            post(Update(bound, values, max(info.mip_node_count, 0), finished=True))
        elif outcome == "stopped":
            tell(info, values)
        else:
            raise SolverError(f"HiGHS failed: it ended with the model status {highs.getModelStatus().name}")

    return follow(run, deadline.cancel, deadline)
