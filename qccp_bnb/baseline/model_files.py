"""Writing a model in free MPS format, or in the LP format of CPLEX.

HiGHS has a writer, but it drops small coefficients, refuses large ones and rounds the rest.
"""

from collections.abc import Iterator, Sequence

from bounds.backends.linear_model import LinearModel
from qccp_bnb.support.output import FilePath, format_suffix, packed_file


def write_model_file(path: FilePath, model: LinearModel, offset: float, names: Sequence[str]) -> None:
    """Save a model whose rows are equations or upper limits, with `offset` added to its objective."""
    lines = _lp_lines if format_suffix(path) == ".lp" else _mps_lines
    with packed_file(path) as file:
        file.writelines(f"{line}\n".encode() for line in lines(model, offset, names))


def _lp_lines(model: LinearModel, offset: float, names: Sequence[str]) -> Iterator[str]:
    """A term to a line, as readers limit its length."""
    yield from ("Minimize", " cost:")
    yield from (f"  {cost:+} {name}" for cost, name in zip(model.cost.tolist(), names, strict=True))
    if offset:
        yield f"  {offset:+}"
    yield "Subject To"
    matrix = model.matrix.tocsr()
    for row, (lower, upper) in enumerate(zip(model.row_lower.tolist(), model.row_upper.tolist(), strict=True)):
        entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
        terms = zip(matrix.data[entries].tolist(), matrix.indices[entries].tolist(), strict=True)
        yield f" r{row}:"
        yield from [f"  {value:+} {names[column]}" for value, column in terms] or [
            f"  0 {name}" for name in names[:1]
        ]
        yield f"  {'=' if lower == upper else '<='} {upper!r}"
    yield "Bounds"
    yield from (f" 0 <= {name} <= {upper!r}" for name, upper in zip(names, model.upper.tolist(), strict=True))
    yield "General"
    yield from (f" {name}" for name, is_whole in zip(names, model.integer, strict=True) if is_whole)
    yield "End"


def _mps_lines(model: LinearModel, offset: float, names: Sequence[str]) -> Iterator[str]:
    yield from ("NAME qccp", "ROWS", " N cost")
    for row, is_equation in enumerate(model.row_lower == model.row_upper):
        yield f" {'E' if is_equation else 'L'} r{row}"
    yield "COLUMNS"
    matrix, among_integers = model.matrix, False
    for column, name in enumerate(names):
        if model.integer[column] != among_integers:
            among_integers = not among_integers
            yield f" m{column} 'MARKER' '{'INTORG' if among_integers else 'INTEND'}'"
        yield f" {name} cost {float(model.cost[column])!r}"
        entries = slice(matrix.indptr[column], matrix.indptr[column + 1])
        for row, value in zip(matrix.indices[entries].tolist(), matrix.data[entries].tolist(), strict=True):
            if value:
                yield f" {name} r{row} {value!r}"
    if among_integers:
        yield " last 'MARKER' 'INTEND'"
    yield "RHS"
    if offset:
        yield f" rhs cost {-offset!r}"  # the format states the objective's constant as a right-hand side
    yield from (f" rhs r{row} {value!r}" for row, value in enumerate(model.row_upper.tolist()) if value)
    yield "BOUNDS"
    yield from (f" UP bound {name} {upper!r}" for name, upper in zip(names, model.upper.tolist(), strict=True))
    yield "ENDATA"
