"""Points as a TSPLIB file."""

from collections.abc import Iterator, Sequence

from qccp_bnb.errors import InputError
from qccp_bnb.formats.covers.lists import number_of
from qccp_bnb.formats.numerals import number_text
from qccp_bnb.model.geometry.point_set import PointSet
from qccp_bnb.model.instance import Label

WAYS_COMMENT = "COMMENT: ways: "
BY_PLACE = "the nodes are numbered from 1, in the order of the instance"
"""A tour's comment, where its numbers are not the labels."""


def point_text(points: PointSet) -> Iterator[str]:
    metric, places = points.metric or f"EUC_{points.coordinates.shape[1]}D", points.coordinates
    if metric in ("GEOM", "GEOM_MEEUS"):
        places = places[:, ::-1]
    elif points.are_degrees or metric.startswith("GEO"):
        raise InputError("TSPLIB's degrees and minutes would round latitude and longitude; use CSV")
    yield f"NAME: {' '.join(points.name.split())}\nTYPE: TSP\nDIMENSION: {len(points.labels)}\n"
    yield f"EDGE_WEIGHT_TYPE: {metric}\nNODE_COORD_SECTION\n"
    for number, place in zip(numbers(points.labels), places.tolist(), strict=True):
        yield f"{number} {' '.join(map(number_text, place))}\n"
    yield "EOF\n"


def numbers(labels: Sequence[Label]) -> Sequence[int]:
    """LKH takes no others than 1 to n."""
    return own_numbers(labels) or range(1, len(labels) + 1)


def own_numbers(labels: Sequence[Label]) -> list[int] | None:
    """The labels as numbers, if they are exactly 1 to n, in any order."""
    found = [number_of(label) or 0 for label in labels]
    return found if sorted(found) == list(range(1, len(labels) + 1)) else None
