"""The one wrapper around HiGHS."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

import highspy
import numpy as np
from numpy.typing import ArrayLike

from bounds.backends.errors import SolverError
from bounds.backends.threads import OwnThread
from bounds.deadline import Deadline
from bounds.problem import BoolArray, FloatArray, IntArray

if TYPE_CHECKING:
    from scipy import sparse

Algorithm: TypeAlias = Literal["dual", "primal", "interior", "interior-vertex"]
Outcome: TypeAlias = Literal["optimal", "infeasible", "unbounded", "cut_off", "stopped", "undecided"]

_ALGORITHM_OPTIONS: dict[Algorithm, dict[str, str | int]] = {
    "dual": {"solver": "simplex", "simplex_strategy": 1},
    "primal": {"solver": "simplex", "simplex_strategy": 4},
    "interior": {"solver": "ipm", "run_crossover": "off"},
    "interior-vertex": {"solver": "ipm", "run_crossover": "on"},
}
_OUTCOMES: dict[str, Outcome] = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kObjectiveBound": "cut_off",
    "kTimeLimit": "stopped",
    "kInterrupt": "stopped",
    "kHighsInterrupt": "stopped",
    "kIterationLimit": "stopped",
    "kUnboundedOrInfeasible": "undecided",
    "kUnknown": "undecided",
    "kModelEmpty": "undecided",
}
"""Any other status is an error."""


class Entries(NamedTuple):
    """A matrix, for callers that do without SciPy, which is slow to import. Entries in one place add up."""

    row: IntArray
    column: IntArray
    value: FloatArray
    shape: tuple[int, int]


@dataclass(frozen=True)
class Solution:
    """What HiGHS says. Unless it is optimal, `objective` is no bound and the vectors are only guesses."""

    outcome: Outcome
    objective: float
    primal: FloatArray
    row_dual: FloatArray
    iterations: int


class LinearProgram:
    """min cᵀx subject to row_lower ≤ Ax ≤ row_upper and lower ≤ x ≤ upper, kept for warm starts.

    Runs on one thread, and belongs to one thread at a time. HiGHS's tolerances are absolute, so give it costs
    of moderate size. A bound or cost may be one number for all rows or columns. Errors raise `SolverError`.
    """

    def __init__(
        self,
        cost: ArrayLike,
        matrix: "sparse.sparray | Entries",
        row_lower: ArrayLike,
        row_upper: ArrayLike,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = math.inf,
        integer: BoolArray | None = None,
    ) -> None:
        (rows, count), columns = matrix.shape, _by_column(matrix)
        self.highs = highspy.Highs()
        self.set_options(output_flag=False, threads=1)
        kinds = np.zeros(count, np.int32) if integer is None else integer.astype(np.int32)
        vectors = [_floats(values, count) for values in (cost, lower, upper)]
        vectors += [_floats(values, rows) for values in (row_lower, row_upper)]
        by_column, minimise = 1, 1
        layout = (count, rows, len(columns[-1]), by_column, minimise, 0.0)
        _check(self.highs.passModel(*layout, *vectors, *columns, kinds), "the model")
        # A thread keeps the thread count of its first run, and fails with any other; and users run HiGHS too.
        # `resetGlobalScheduler` is no way out: it crashes a run of theirs that calls us from a callback.
        self._thread = OwnThread()
        self._watched = [Deadline()]
        self._watch_deadline()

    def set_options(self, **options: str | float) -> None:
        for name, value in options.items():
            _check(self.highs.setOptionValue(name, value), f"the option {name} = {value}")

    def set_bounds(self, columns: IntArray, lower: ArrayLike, upper: ArrayLike) -> None:
        """Change column bounds, keeping the basis and its factorisation."""
        count = len(columns)
        bounds = _floats(lower, count), _floats(upper, count)
        _check(self.highs.changeColsBounds(count, columns.astype(np.int32), *bounds), "the bounds")

    def set_costs(self, columns: IntArray, cost: ArrayLike) -> None:
        count = len(columns)
        _check(self.highs.changeColsCost(count, columns.astype(np.int32), _floats(cost, count)), "the costs")

    def add_columns(self, cost: ArrayLike, matrix: "sparse.sparray") -> None:
        count, columns = matrix.shape[1], _by_column(matrix)
        vectors = [_floats(values, count) for values in (cost, 0.0, math.inf)]
        _check(self.highs.addCols(count, *vectors, len(columns[-1]), *columns), "the columns")

    def add_rows(self, matrix: Entries, lower: ArrayLike) -> None:
        """With no upper limit."""
        count = matrix.shape[0]
        rows = _by_column(Entries(matrix.column, matrix.row, matrix.value, matrix.shape[::-1]))
        sides = _floats(lower, count), _floats(math.inf, count)
        _check(self.highs.addRows(count, *sides, len(rows[-1]), *rows), "the rows")

    def forget_basis(self) -> None:
        """Make the next solve a cold start."""
        _check(self.highs.clearSolver(), "to clear its basis")

    def solve(
        self, deadline: Deadline | None = None, algorithm: Algorithm = "dual", cutoff: float = math.inf
    ) -> Solution:
        """Solve from the last basis. The dual simplex method stops once its objective passes `cutoff`."""
        deadline = deadline or Deadline()
        self.set_options(**_ALGORITHM_OPTIONS[algorithm], objective_bound=cutoff)
        try:
            outcome = self.run(deadline)
        except SolverError:  # numerical trouble seldom strikes two methods
            self.forget_basis()
            self.set_options(**_ALGORITHM_OPTIONS["dual" if algorithm == "primal" else "primal"])
            outcome = self.run(deadline)
        info, solution = self.highs.getInfo(), self.highs.getSolution()
        primal, dual = np.array(solution.col_value), np.array(solution.row_dual)
        columns, rows = self.highs.getNumCol(), self.highs.getNumRow()
        return Solution(
            outcome,
            info.objective_function_value,
            primal if len(primal) == columns and np.isfinite(primal).all() else np.zeros(columns),
            dual if len(dual) == rows and np.isfinite(dual).all() else np.zeros(rows),
            max(info.simplex_iteration_count, 0) + max(info.ipm_iteration_count, 0),
        )

    def run(self, deadline: Deadline) -> Outcome:
        """Run HiGHS with its options as they stand, until it ends or the deadline expires."""
        self._watched[0] = deadline
        # HiGHS holds its limit against all runs of one object together.
        self.set_options(time_limit=self.highs.getRunTime() + deadline.remaining)
        status, ending = self._call(self.highs.run), self.highs.getModelStatus().name
        if ending == "kMemoryLimit":
            raise MemoryError("HiGHS ran out of memory")
        if status == highspy.HighsStatus.kError or ending not in _OUTCOMES:  # `ending` may be the last run's
            raise SolverError(f"HiGHS failed: its run gave {status.name}, with the model status {ending}")
        return _OUTCOMES[ending]

    def dual_ray(self) -> FloatArray | None:
        """Row multipliers that HiGHS believes to prove infeasibility, up to their sign."""
        status, found, ray = self._call(self.highs.getDualRay)  # it may solve again
        _check(status, "to give a dual ray")
        return np.array(ray) if found and np.isfinite(ray).all() else None

    def _call(self, method: Callable[[], Any]) -> Any:
        self._watched[0] = deadline = Deadline(parent=self._watched[0])
        return self._thread.call(method, deadline.cancel)

    def _watch_deadline(self) -> None:
        """HiGHS looks at its clock rarely and never sees Ctrl-C, but it does call back often."""
        watched = self._watched  # not self: a cycle through C++ would never be collected

        def check(event: Any) -> None:
            event.interrupt(watched[0].expired)

        for hook in (self.highs.cbSimplexInterrupt, self.highs.cbIpmInterrupt, self.highs.cbMipInterrupt):
            hook.subscribe(check)


def _floats(values: ArrayLike, count: int) -> FloatArray:
    return np.array(np.broadcast_to(values, count), np.float64)


def _by_column(matrix: "sparse.sparray | Entries") -> tuple[Any, Any, Any]:
    """Where each column starts, and the rows and values of its entries."""
    if not isinstance(matrix, Entries):
        columns = matrix.tocsc().astype(np.float64, copy=True)  # the next two work in place
        columns.sum_duplicates()
        columns.eliminate_zeros()
        return columns.indptr[:-1].astype(np.int32), columns.indices.astype(np.int32), columns.data
    rows, count = matrix.shape
    places, place = np.unique(matrix.column * rows + matrix.row, return_inverse=True)
    value = np.bincount(place, matrix.value, len(places))
    column, row = np.divmod(places[value != 0], max(rows, 1))
    return np.searchsorted(column, np.arange(count)).astype(np.int32), row.astype(np.int32), value[value != 0]


def _check(status: Any, subject: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS refused {subject}")
