"""Points as a TSPLIB file."""

from collections.abc import Iterator, Sequence

from qccp_bnb.errors import InputError
from qccp_bnb.formats.numerals import number_text
from qccp_bnb.geometry.point_set import PointSet
from qccp_bnb.instance import Label


def point_text(points: PointSet) -> Iterator[str]:
    if points.are_degrees or points.metric == "GEO":
        raise InputError("TSPLIB's degrees and minutes would round latitude and longitude; use CSV")
    metric = points.metric or f"EUC_{points.coordinates.shape[1]}D"
    yield f"NAME: {' '.join(points.name.split())}\nTYPE: TSP\nDIMENSION: {len(points.labels)}\n"
    yield f"EDGE_WEIGHT_TYPE: {metric}\nNODE_COORD_SECTION\n"
    for number, place in zip(numbers(points.labels), points.coordinates.tolist(), strict=True):
        yield f"{number} {' '.join(map(number_text, place))}\n"
    yield "EOF\n"


def numbers(labels: Sequence[Label]) -> Sequence[Label]:
    """Nodes keep their labels if those are numbers, and are otherwise numbered from 1."""
    are_numbers = all(type(label) is int and 0 <= label < 10**18 for label in labels)
    return labels if are_numbers else range(1, len(labels) + 1)
