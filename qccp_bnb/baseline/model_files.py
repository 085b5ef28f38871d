"""Writing a model in free MPS format, or in the LP format of CPLEX.

HiGHS has a writer, but it drops small coefficients, refuses large ones and rounds the rest.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from bounds.backends.linear_model import LinearModel
from qccp_bnb.model.options import plain
from qccp_bnb.support.output import FilePath, packed_file

LINE_WIDTH = 100
"""A line of terms ends once it is longer. Readers limit its length."""


class ModelFile(NamedTuple):
    model: LinearModel
    """Its rows are equations or upper limits."""
    columns: Sequence[str]
    rows: Sequence[str]
    offset: float = 0.0
    """Is added to the objective."""
    comments: Sequence[str] = ()


def write_model_file(path: FilePath, content: ModelFile, to: str) -> None:
    """`to` is lp or mps."""
    with packed_file(path) as file:
        file.writelines(f"{line}\n".encode() for line in (_lp_lines if to == "lp" else _mps_lines)(*content))


def _lp_lines(
    model: LinearModel, columns: Sequence[str], rows: Sequence[str], offset: float, comments: Sequence[str]
) -> Iterator[str]:
    yield from (f"\\ {comment}" for comment in comments)
    yield "Minimize"
    yield from _wrapped(
        " cost:", [*map(_term, model.cost.tolist(), columns), *[f"{plain(offset):+}"] * bool(offset)]
    )
    yield "Subject To"
    matrix = model.matrix.tocsr()
    for row, (lower, upper) in enumerate(zip(model.row_lower.tolist(), model.row_upper.tolist(), strict=True)):
        entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
        pairs = zip(matrix.data[entries].tolist(), matrix.indices[entries].tolist(), strict=True)
        terms = [_term(value, columns[column]) for value, column in pairs] or [f"0 {name}" for name in columns[:1]]
        yield from _wrapped(f" {rows[row]}:", [*terms, f"{'=' if lower == upper else '<='} {plain(upper)}"])
    yield "Bounds"
    yield from (
        f" 0 <= {name} <= {plain(upper)}" for name, upper in zip(columns, model.upper.tolist(), strict=True)
    )
    yield "General"
    yield from _wrapped("", (name for name, is_whole in zip(columns, model.integer, strict=True) if is_whole))
    yield "End"


def _term(factor: float, name: str) -> str:
    return f"{'-' if factor < 0 else '+'} {f'{plain(abs(factor))} ' * (abs(factor) != 1)}{name}"


def _wrapped(line: str, terms: Iterable[str]) -> Iterator[str]:
    for term in terms:
        if len(line) > LINE_WIDTH:
            yield line
            line = " "
        line += f" {term}"
    yield line


def _mps_lines(
    model: LinearModel, columns: Sequence[str], rows: Sequence[str], offset: float, comments: Sequence[str]
) -> Iterator[str]:
    yield from (f"* {comment}" for comment in comments)
    yield from ("NAME qccp", "ROWS", " N cost")
    for name, is_equation in zip(rows, model.row_lower == model.row_upper, strict=True):
        yield f" {'E' if is_equation else 'L'} {name}"
    yield "COLUMNS"
    matrix, among_integers = model.matrix, False
    for column, name in enumerate(columns):
        if model.integer[column] != among_integers:
            among_integers = not among_integers
            yield f" m{column} 'MARKER' '{'INTORG' if among_integers else 'INTEND'}'"
        yield f" {name} cost {float(model.cost[column])!r}"
        entries = slice(matrix.indptr[column], matrix.indptr[column + 1])
        for row, value in zip(matrix.indices[entries].tolist(), matrix.data[entries].tolist(), strict=True):
            if value:
                yield f" {name} {rows[row]} {value!r}"
    if among_integers:
        yield " last 'MARKER' 'INTEND'"
    yield "RHS"
    if offset:
        yield f" rhs cost {-offset!r}"  # the format states the objective's constant as a right-hand side
    yield from (
        f" rhs {name} {value!r}" for name, value in zip(rows, model.row_upper.tolist(), strict=True) if value
    )
    yield "BOUNDS"
    yield from (f" UP bound {name} {upper!r}" for name, upper in zip(columns, model.upper.tolist(), strict=True))
    yield "ENDATA"
