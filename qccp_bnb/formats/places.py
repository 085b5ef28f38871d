"""What the readers of points share: headings of degrees, and a last point that closes a ring."""

import functools
import re
from collections.abc import Sequence
from dataclasses import replace

from bounds.problem import FloatArray
from qccp_bnb.errors import quoted
from qccp_bnb.formats.notes import Notes
from qccp_bnb.model.geometry.point_set import PointSet

HEIGHTS_CURE = "places are on the surface of the Earth"
CLOSING_NOTE = "the last point, "

LATITUDE = re.compile(r"(?<![a-z])lat(?:itude|deg|min|sec|dd|[dms])?(?![a-z])")
LONGITUDE = re.compile(r"(?<![a-z])(?:lon|lng|long)(?:itude|deg|min|sec|dd|[dms])?(?![a-z])")
ANGLE_PARTS = {
    "minutes": re.compile(r"(?:\b|lat|lon|long)(?:m|mm|mins?|minutes?)\b|(?<!['′])['′](?!['′])"),
    "seconds": re.compile(r"""(?:\b|lat|lon|long)(?:s|ss|secs?|seconds?)\b|["″]|['′]{2}"""),
    "hemisphere": re.compile(r"\b(?:h|hem[a-z]*|dir|direction|ref|n\W*s|e\W*w|north\W*south|east\W*west)\b"),
}
"""These are all for `heading_words`."""


@functools.lru_cache(1024)
def heading_words(heading: str) -> str:
    """'GPSLatitudeRef' and 'gps_latitude_ref' are 'gps latitude ref'."""
    return re.sub(r"_|(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", heading[:200]).lower().strip()


def degree_headings(headings: Sequence[str]) -> tuple[int, int] | None:
    """The places of the longitude and the latitude, if there are headings for both."""
    words = list(map(heading_words, headings))

    def is_unlikely(at: int) -> bool:
        return (
            re.search(r"\b(?:min|minutes|sec|seconds|hem[a-z]*|dir|ref|name|desc[a-z]*)\b", words[at]) is not None
        )

    x, y = (
        sorted((at for at, text in enumerate(words) if axis.search(text)), key=is_unlikely)
        for axis in (LONGITUDE, LATITUDE)
    )
    return (x[0], y[0]) if x and y and x[0] != y[0] else None


def is_ring(places: FloatArray) -> bool:
    """An outline or a route often ends with its first point again."""
    return len(places) > 2 and bool((places[0] == places[-1]).all())


def without_closing_point(points: PointSet, notes: Notes) -> PointSet:
    if not is_ring(points.coordinates):
        return points
    first, last = points.labels[0], points.labels[-1]
    cure = "" if first == last else "; it is kept where --first or --last names it"
    notes.add(f"{CLOSING_NOTE}{quoted(last)}, repeats the first, {quoted(first)}, and was dropped{cure}")
    return replace(points, labels=points.labels[:-1], coordinates=points.coordinates[:-1], closing=last)
