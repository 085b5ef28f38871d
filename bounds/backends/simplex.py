"""A linear program for branch-and-cut: many short runs of the dual simplex method, as rows and columns come and
go."""

import math

import numpy as np

from bounds.backends.errors import SolverError
from bounds.backends.highs import Entries, LinearProgram, Outcome, _check, _floats
from bounds.deadline import Deadline
from bounds.problem import BoolArray, FloatArray

DEVEX = 1
"""Steepest edge takes fewer steps, but HiGHS works its weights out afresh after each change to the rows."""


class Simplex(LinearProgram):
    """It starts with no column. No run calls back, so each is kept short by its iterations."""

    def __init__(self, row_lower: FloatArray, row_upper: FloatArray) -> None:
        nothing = np.zeros(0, np.int64)
        super().__init__(0.0, Entries(nothing, nothing, np.zeros(0), (len(row_lower), 0)), row_lower, row_upper)
        self.set_options(solver="simplex", presolve="off", simplex_scale_strategy=0)
        self.set_options(simplex_dual_edge_weight_strategy=DEVEX, dual_feasibility_tolerance=1e-9)

    def append_columns(self, cost: FloatArray, upper: float, entries: Entries) -> None:
        """The entries come column by column, each place once."""
        count = len(cost)
        start = np.searchsorted(entries.column, np.arange(count)).astype(np.int32)
        matrix = len(entries.value), start, entries.row.astype(np.int32), entries.value
        _check(self.highs.addCols(count, cost, np.zeros(count), _floats(upper, count), *matrix), "the columns")

    def append_rows(self, upper: FloatArray, entries: Entries) -> None:
        """With no lower limit. The entries come row by row."""
        count = len(upper)
        start = np.searchsorted(entries.row, np.arange(count)).astype(np.int32)
        matrix = len(entries.value), start, entries.column.astype(np.int32), entries.value
        _check(self.highs.addRows(count, _floats(-math.inf, count), upper, *matrix), "the rows")

    def delete(self, *, rows: BoolArray | None = None, columns: BoolArray | None = None) -> None:
        """The basis is kept if the rows are basic, and the columns are not."""
        for is_gone, method in ((rows, self.highs.deleteRows), (columns, self.highs.deleteCols)):
            if is_gone is not None and is_gone.any():
                _check(method(int(is_gone.sum()), np.flatnonzero(is_gone).astype(np.int32)), "a deletion")

    def iterate(self, iterations: int, cutoff: float, deadline: Deadline) -> tuple[Outcome, float, int]:
        """The outcome, the objective, and the iterations that it took."""
        self.set_options(simplex_iteration_limit=iterations, objective_bound=cutoff)
        try:
            outcome = self.run(deadline)
        except SolverError:
            self.forget_basis()
            return "undecided", -math.inf, iterations
        return (
            outcome,
            self.highs.getObjectiveValue(),
            max(self.highs.getInfoValue("simplex_iteration_count")[1], 0),
        )

    def vectors(self) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """The values and duals of the columns, and then of the rows. Zeros where HiGHS has none."""
        found, columns, rows = self.highs.getSolution(), self.highs.getNumCol(), self.highs.getNumRow()

        def checked(values: list[float], count: int) -> FloatArray:
            vector = np.fromiter(values, np.float64, len(values))
            return vector if len(vector) == count and np.isfinite(vector).all() else np.zeros(count)

        by_column = checked(found.col_value, columns), checked(found.col_dual, columns)
        return *by_column, checked(found.row_value, rows), checked(found.row_dual, rows)

    def _watch_deadline(self) -> None:
        """A call back into Python costs as much as an iteration."""
