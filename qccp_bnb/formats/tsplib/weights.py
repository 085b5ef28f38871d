"""The EDGE_WEIGHT_SECTION, in each of TSPLIB's nine layouts; and the weights that points stand for."""

import numpy as np

from bounds.problem import FloatArray
from qccp_bnb.errors import InputError, located, quoted
from qccp_bnb.formats import limits
from qccp_bnb.formats.numerals import parse_numeral
from qccp_bnb.formats.tsplib.parts import Parts, with_points
from qccp_bnb.model.geometry.metrics import length_matrix
from qccp_bnb.model.geometry.point_set import PointSet

_TRIANGLES = {
    "UPPER_ROW": lambda n: np.triu_indices(n, 1),
    "LOWER_ROW": lambda n: np.tril_indices(n, -1),
    "UPPER_DIAG_ROW": np.triu_indices,
    "LOWER_DIAG_ROW": np.tril_indices,
    # One triangle by columns is the other by rows.
    "UPPER_COL": lambda n: np.tril_indices(n, -1),
    "LOWER_COL": lambda n: np.triu_indices(n, 1),
    "UPPER_DIAG_COL": np.tril_indices,
    "LOWER_DIAG_COL": np.triu_indices,
}


def computed_weights(parts: Parts, points: PointSet) -> FloatArray:
    metric, scale = str(points.metric), parts.number("SCALE", 1)
    with located(f"the lengths of {metric}{' with a SCALE' * (scale != 1)} are held as a matrix"):
        limits.check_count(len(points.labels), "points", limits.MOST_POINTS)
    return length_matrix(points.coordinates, metric.replace("EXACT", "EUC"), scale, parts.number("GRID_SIZE", 1e6))


def weight_matrix(parts: Parts, decimal: str | None) -> FloatArray:
    """Its diagonal means nothing."""
    n, layout = parts.dimension, parts.word("EDGE_WEIGHT_FORMAT")
    if parts.word("EDGE_WEIGHT_TYPE") not in ("", "EXPLICIT"):
        raise InputError(
            f"EDGE_WEIGHT_TYPE is {parts.word('EDGE_WEIGHT_TYPE')}, and weights are listed; say EXPLICIT"
        )
    if "EDGE_WEIGHT_SECTION" not in parts.sections:
        raise InputError("this TSPLIB file has no EDGE_WEIGHT_SECTION; is it cut short?")
    if n is None or n < 1:
        raise InputError("weights need a DIMENSION, from 1; add it")
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        raise InputError(f"EDGE_WEIGHT_FORMAT is {quoted(layout)}; expected FULL_MATRIX, {', '.join(_TRIANGLES)}")
    limits.check_complete(n)
    row, column = _TRIANGLES[layout](n) if layout in _TRIANGLES else np.divmod(np.arange(n * n), n)
    values: list[float] = []
    for number, line in parts.sections["EDGE_WEIGHT_SECTION"]:
        with located(f"line {number}"):
            values += map(parse_numeral, with_points(line, decimal).split(maxsplit=len(row) + 1)[: len(row) + 1])
            if len(values) > len(row):
                raise InputError(f"the weights go on after the {len(row):,} of a {layout} on {n} nodes")
    if len(values) < len(row):
        raise InputError(
            f"a {layout} on {n} nodes has {len(row):,} weights, and this has {len(values):,}; is it cut short?"
        )
    weights = np.zeros((n, n))
    weights[column, row] = values
    weights[row, column] = values
    return weights
