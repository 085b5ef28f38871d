"""Input that is valid, and answers that are right, but which are surely not what was meant."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from bounds.problem import FloatArray
from qccp_bnb.formats.notes import Notes
from qccp_bnb.model.result import Result

DEGREES_CURE = "add --coordinates lat-lon, and otherwise --coordinates plane"
ROUNDING_CURE = "use --length-cost and --turn-cost, which are not rounded"
LOOPS_CURE = "add --tour for one cycle through all nodes, or leave out the arcs from a node to itself"

LATITUDE = re.compile(r"(?<![a-z])lat(?:itude|deg|min|sec|dd|[dms])?(?![a-z])")
LONGITUDE = re.compile(r"(?<![a-z])(?:lon|lng|long)(?:itude|deg|min|sec|dd|[dms])?(?![a-z])")
ANGLE_PARTS = {
    "minutes": re.compile(r"(?:\b|lat|lon|long)(?:m|mm|mins?|minutes?)\b|(?<!['′])['′](?!['′])"),
    "seconds": re.compile(r"""(?:\b|lat|lon|long)(?:s|ss|secs?|seconds?)\b|["″]|['′]{2}"""),
    "hemisphere": re.compile(r"\b(?:h|hem[a-z]*|dir|direction|ref|n\W*s|e\W*w|north\W*south|east\W*west)\b"),
}
"""These are all for `heading_words`."""
_LEAST_DEGREES_FROM_ORIGIN = 5.0
"""Nearer to (0, 0) there is mostly sea, and every made-up example."""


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


def note_degrees(points: FloatArray, headings: Sequence[str], notes: Notes) -> None:
    """`headings` are those of the two coordinates, if they have any."""
    if degree_headings(headings):
        doubt = "by their headings the coordinates are latitude and longitude"
    elif len(points) and _look_like_degrees(points):
        doubt = "the coordinates look like latitude and longitude"
    else:
        return
    notes.add(f"{doubt}, and were read as a plane, which distorts angles and lengths; if they are, {DEGREES_CURE}")


def note_lost_lengths(lengths: FloatArray, step: float, notes: Notes) -> None:
    """`step` is the length that adds one to a cost, which is rounded to a whole number."""
    if len(lengths) and (usual := np.median(lengths)) < step:
        notes.add(
            f"lengths are lost in rounding: angle-distance counts them in steps of {step:g}, and the median arc is "
            f"{usual:.3g} long; {ROUNDING_CURE}"
        )


def with_input_notes(result: Result, notes: Iterable[str]) -> Result:
    """The result with the notes on its input, and with what the answer shows of that input."""
    found = Notes(notes)
    sizes = [len(cycle) for cycle in result.cycles or ()]
    loops, nodes = sizes.count(1), sum(sizes)
    if nodes > 1 and (loops == nodes or (2 * loops > nodes and result.objective == 0)):
        which = "every node is" if loops == nodes else "most nodes are"
        found.add(f"in this cover {which} left alone on a loop, as a zero diagonal allows; {LOOPS_CURE}")
    return replace(result, input_notes=list(found))


def _look_like_degrees(points: FloatArray) -> bool:
    """In range and finer than tenths; and either in a patch away from the origin, or all round the globe."""
    low, high = points.min(axis=0), points.max(axis=0)
    reach = np.abs(points).max(axis=0)
    is_fine = np.abs(points - points.round(1)) > 1e-5
    if reach.max() > 180 or reach.min() > 90 or is_fine.mean() <= 0.5:
        return False
    from_origin, side = np.hypot(*np.clip(0, low, high)), (high - low).max()
    return bool(from_origin > max(side / 2, _LEAST_DEGREES_FROM_ORIGIN) or side > 180)


def note_diagonal(distances: FloatArray, notes: Notes) -> None:
    diagonal = distances.diagonal()
    if (np.isfinite(diagonal) & (diagonal != 0)).any():
        notes.ignored(["the diagonal"], "a matrix of distances has no loops; list from,to,cost to have them")
