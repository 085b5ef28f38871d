"""Instances from arrays: points, segments, distances, ways, or arcs with the paper's matrix Q."""

import datetime
from collections.abc import Iterable, Mapping, Sequence, Sized
from numbers import Real
from typing import Any, Unpack

import numpy as np
from scipy import sparse

from bounds.problem import FloatArray, IntArray
from bounds.ways.problem import Ways
from qccp_bnb.errors import InputError, located, quoted
from qccp_bnb.formats import limits
from qccp_bnb.formats.closed_legs import cost_or_mark, without_closed
from qccp_bnb.formats.durations import SECONDS_NOTE
from qccp_bnb.formats.frames import frame_arcs, frame_points, frame_square, is_frame, note_matrix_labels
from qccp_bnb.formats.notes import Notes, warn_of
from qccp_bnb.formats.options import Closed, ReadOptions
from qccp_bnb.formats.places import degree_headings, without_closing_point
from qccp_bnb.formats.python_values import (
    check_unmasked,
    coordinate_array,
    finite_or_forbidden,
    label_list,
    numbering,
    plain_label,
    pricing_options,
)
from qccp_bnb.formats.records import Distances, Listing
from qccp_bnb.formats.tables.distances import note_diagonal
from qccp_bnb.formats.tables.repeats import first_repeat
from qccp_bnb.instances.groups import numbered_groups
from qccp_bnb.instances.listing import listed_instance
from qccp_bnb.instances.networks import distance_instance
from qccp_bnb.instances.pricing import point_instance
from qccp_bnb.instances.walks import as_asked
from qccp_bnb.instances.ways import check_way_count, way_instance
from qccp_bnb.model.colours import Colouring
from qccp_bnb.model.geometry.point_set import PointSet
from qccp_bnb.model.geometry.pricing import FORMULAS
from qccp_bnb.model.instance import Instance, Label
from qccp_bnb.model.options import WEIGHTS, PointKeywords
from qccp_bnb.model.ways.naming import WayNames
from qccp_bnb.support.keyword_checks import check_choice


def from_points(
    points: Any,
    cost: str | None = None,
    *,
    labels: Iterable[Label] | None = None,
    name: str = "points",
    **options: Unpack[PointKeywords],
) -> Instance:
    """An instance on points, priced by `cost`, "angle" by default; or by `length_cost` and `turn_cost`.

    `points` is a mapping from labels to (x, y) or (x, y, z); a data frame, labelled by its index; or an array or
    list, labelled from 0 or by `labels`. `max_turn`, `join` and `coordinates` are as in `read`. Under
    coordinates="lat-lon", a pair with no headings is (latitude, longitude). What was dropped or guessed is a
    UserWarning.

    With `turn_radius`, legs are curves, and each point is passed at one of so many `headings`. With `segments=True`
    each of the `points` is a line in its place: a list of two or more (x, y).
    """
    if (
        cost is None
        and all(options.get(name) is None for name in (*WEIGHTS, "turn_radius"))
        and not options.get("segments")
    ):
        cost = "angle"
    if cost is not None:
        check_choice("cost", cost, tuple(FORMULAS))
    chosen = pricing_options({**options, "cost": cost}, "from_points")
    if isinstance(points, Mapping):
        if labels is not None:
            raise InputError("labels: the keys of the points are their labels; leave one out")
        labels, points = list(points), list(points.values())
    if not np.iterable(points) or not isinstance(points, Sized) or isinstance(points, str):
        raise InputError(
            f"points: expected a list of (x, y), or a mapping from labels to them, not {quoted(points)}"
        )
    limits.check_count(len(points), "points", limits.MOST_NODES)
    check_unmasked(points, "points", "leave out its row, as numpy.ma.compress_rows does")
    notes, headings = Notes(), list[str]()
    if is_frame(points) and chosen.segments:
        raise InputError("points: a data frame of segments is a table; pass it to read")
    if is_frame(points):
        points, own_labels, headings = frame_points(
            points, notes, needs_labels=labels is None, coordinates=chosen.coordinates
        )
        labels = own_labels if labels is None else labels
    nodes = label_list(range(len(points)) if labels is None else labels, "labels")
    if len(nodes) != len(points):
        raise InputError(f"labels: there are {len(nodes)} for {len(points)} points")
    rows, owners, sizes = _corners(nodes, _rows(points)) if chosen.segments else (_rows(points), nodes, [])
    places = coordinate_array(owners, rows)
    if chosen.coordinates == "lat-lon" and not headings:
        places = places[:, ::-1].copy()
    given = PointSet(str(name), tuple(nodes), places, degree_headings(headings) is not None, None, tuple(headings))
    given = given.as_lines(nodes, sizes) if sizes else without_closing_point(given, notes)
    numbering(given.labels, "labels")
    instance = as_asked(point_instance(given, chosen, notes), chosen, notes)
    warn_of(instance.notes, name)
    return instance


def from_distances(
    distances: Any, *, labels: Iterable[Label] | None = None, name: str = "distances", closed: Closed | None = None
) -> Instance:
    """The digraph whose arc from row i to column j costs distances[i, j], with no loops and free transitions.

    Infinity, None and NaN are no arc; nor are -1 and the largest integers, unless `closed` names another number
    or "none". Durations become seconds. Nodes are labelled from 0, or by `labels`. A data frame is labelled by its
    index, and its columns are matched with that.
    """
    options, notes = ReadOptions(closed=closed), Notes()
    check_unmasked(distances, "distances", "pass distances.filled(numpy.inf) to leave those arcs out")
    if is_frame(distances) and distances.ndim == 2:
        own, distances = frame_square(distances)
        labels = own if labels is None else labels
    if isinstance(distances, np.ndarray) and distances.dtype.kind == "m":  # as objects, nanoseconds are integers
        distances = distances.astype("m8[us]")
    cells = np.array(distances, object)
    if cells.ndim != 2 or cells.shape[0] != cells.shape[1] or not len(cells):
        raise InputError(f"distances: expected a square of numbers, not the shape {cells.shape}")
    limits.check_complete(len(cells))
    nodes = list(numbering(range(len(cells)) if labels is None else labels, "labels"))
    if len(nodes) != len(cells):
        raise InputError(f"labels: there are {len(nodes)} for {len(cells)} rows")
    values = np.full(cells.shape, np.nan)
    for (row, column), cell in np.ndenumerate(cells):
        if isinstance(cell, datetime.timedelta | np.timedelta64):
            values[row, column] = np.timedelta64(cell) / np.timedelta64(1, "s")
            notes.add(SECONDS_NOTE)
        elif not (isinstance(cell, Real) and cell != cell) and type(cell).__name__ not in ("NAType", "NaTType"):
            with located(f"distances[{row}, {column}]"):
                values[row, column] = cost_or_mark(cell, finite_or_forbidden, options.closed)
    note_diagonal(values, notes)
    instance = distance_instance(Distances(str(name), nodes, values), options, notes)
    warn_of(notes, name)
    return notes.attached(instance)


def from_ways(group: Iterable[Label], cost: Any, *, name: str = "ways") -> Instance:
    """A tour that passes each stop by one of its ways. `group[w]` is the label of the stop of way w.

    `cost[v, w]` is the cost of the leg from way v to way w, or infinity if there is none. Legs within a stop play
    no part. A result's `cycles` lists the stops, and its `ways` the number of the way through each.
    """
    check_unmasked(cost, "cost", "pass cost.filled(numpy.inf) to leave those legs out")
    stops, stop = numbered_groups(label_list(group, "group"))
    if not stops:
        raise InputError("group: there are no ways")
    check_way_count(count := len(stop), "use a smaller instance")
    cells = np.asarray(cost) if hasattr(cost, "__array__") else np.array(cost, object)
    if cells.shape != (count, count):
        raise InputError(
            f"cost: expected {count} x {count}, a row and a column for each way, not the shape {cells.shape}"
        )
    if cells.dtype.kind not in "biufO":
        raise InputError(f"cost: expected real numbers, not {cells.dtype}")
    legs = np.zeros(cells.shape) if cells.dtype == object else cells.astype(np.float64)
    is_odd = (cells.dtype == object) | ~((np.abs(legs) < 2**53) | (legs == np.inf))
    for tail, head in np.argwhere(is_odd & ((stop[:, None] != stop) | (len(stops) == 1))).tolist():
        with located(f"cost[{tail}, {head}]"):
            legs[tail, head] = finite_or_forbidden(cells[tail, head])
    return way_instance(str(name), stops, Ways.build(stop, legs), WayNames(tuple(range(count))))


def from_arcs(
    arcs: Iterable[Sequence[Label]],
    q: Any,
    *,
    nodes: Iterable[Label] | None = None,
    colours: Iterable[Label] | None = None,
    name: str = "arcs",
) -> Instance:
    """Minimise xᵀQx over the cycle covers x of these (tail, head) pairs. `q` is dense, or SciPy sparse.

    q[e, f] is the cost of arc f straight after arc e, and q[e, e] the cost of arc e. Infinity forbids. Any other
    non-zero is an error. The nodes are those of the arcs, in the order in which they appear, unless given.
    `colours` has one for each arc. A pair may be repeated where they differ, and a result names them.
    """
    check_unmasked(arcs, "arcs", "leave out its row, and its row and column of q")
    check_unmasked(q, "q", "pass q.filled(numpy.inf) to forbid what is masked, or q.filled(0) to make it free")
    notes = Notes()
    if isinstance(arcs, dict):
        notes.ignored(["each value of the mapping of arcs"], "an arc's cost goes on the diagonal of q")
    labels, tail, head = _graph(frame_arcs(arcs, notes) if is_frame(arcs) else arcs, nodes)
    colouring = _colouring(colours, tail * len(labels) + head)
    if is_frame(q):
        note_matrix_labels(q, [(labels[i], labels[j]) for i, j in zip(tail, head, strict=True)], notes)
    row, column, value = _nonzeros(q, len(tail))
    value, diagonal = without_closed(value, "none", notes, are_lengths=False).costs, row == column
    if (stray := (head[row] != tail[column]) & ~diagonal).any():
        at = stray.argmax()
        e, f = (f"arc {arc} {quoted((labels[tail[arc]], labels[head[arc]]))}" for arc in (row[at], column[at]))
        fits_transposed = ((head[column] == tail[row]) | diagonal).all()
        cure = "pass q.T, as the row is the earlier arc" if fits_transposed else "make it 0"
        raise InputError(f"q[{row[at]}, {column[at]}] is {value[at]:g}, but {f} does not follow {e}; {cure}")

    graph = Listing(str(name), labels, tail, head, np.zeros(len(tail)), colouring=colouring)
    instance = listed_instance(graph.with_q(row, column, value), notes)
    warn_of(notes, name)
    return notes.attached(instance)


def _corners(labels: Sequence[Label], lines: Iterable[Any]) -> tuple[list[Any], list[Label], list[int]]:
    """The points of all lines, the label of each one's line, and how many each line has."""
    corners, owners, sizes = list[Any](), list[Label](), []
    for label, line in zip(labels, lines, strict=True):
        if isinstance(line, str) or not np.iterable(line) or len(own := list(line)) < 2 or not np.iterable(own[0]):
            raise InputError(
                f"the segment {quoted(label)}: expected a list of two or more (x, y), not {quoted(line)}"
            )
        corners += own
        owners += [label] * len(own)
        sizes.append(len(own))
    return corners, owners, sizes


def _rows(table: Any) -> Any:
    """Iterating over another library's table may give its columns."""
    return np.asarray(table) if hasattr(table, "__array__") else table


def _graph(
    arcs: Iterable[Sequence[Label]], nodes: Iterable[Label] | None
) -> tuple[list[Label], IntArray, IntArray]:
    if isinstance(arcs, str) or not np.iterable(arcs):
        raise InputError(f"arcs: expected a list of (tail, head), not {quoted(arcs)}")
    number = {} if nodes is None else numbering(nodes, "nodes")
    ends = []
    for place, arc in enumerate(_rows(arcs)):
        limits.check_count(place + 1, "arcs", limits.MOST_ARCS)
        if not isinstance(arc, tuple | list | np.ndarray) or not np.iterable(arc) or len(arc) != 2:
            raise InputError(f"arc {place}: expected (tail, head), not {quoted(arc)}")
        for label in map(plain_label, arc):
            if nodes is not None and label not in number:
                raise InputError(f"arc {place}: there is no node {quoted(label)}; add it to the nodes")
            ends.append(number.setdefault(label, len(number)))
    if not number:
        raise InputError("there are no nodes")
    tail, head = np.array(ends, np.int64).reshape(-1, 2).T
    return list(number), tail, head


def _colouring(colours: Iterable[Label] | None, ends: IntArray) -> Colouring | None:
    """`ends` has a number for the tail and the head of each arc."""
    colouring = None if colours is None else Colouring.of(label_list(colours, "colours"))
    if colouring and len(colouring.of_arc) != len(ends):
        raise InputError(f"colours: there are {len(colouring.of_arc)} for {len(ends)} arcs")
    if repeat := first_repeat(ends * len(colouring.names) + colouring.of_arc if colouring else ends):
        raise InputError(f"arc {repeat[1]} is also arc {repeat[0]}; keep one, or give them different colours")
    return colouring


def _nonzeros(q: Any, size: int) -> tuple[IntArray, IntArray, FloatArray]:
    if not sparse.issparse(q):
        q = np.asarray(q) if hasattr(q, "__array__") else np.array(q, object)  # objects keep large integers exact
    if q.shape != (size, size) and (size or q.size):
        raise InputError(f"q: expected {size} x {size}, a row and a column for each arc, not the shape {q.shape}")
    if q.dtype.kind not in "biufO":
        raise InputError(f"q: expected real numbers, not {q.dtype}")
    if sparse.issparse(q):
        limits.check_count(q.nnz, "non-zeros in q", limits.MOST_TRANSITIONS + size)
        q = q.tocoo(copy=True)
        q.sum_duplicates()
        q.eliminate_zeros()
        row, column, value = q.row, q.col, q.data
    else:
        q = q.reshape(size, size)
        is_set = q != 0 if q.dtype == object else q
        limits.check_count(int(np.count_nonzero(is_set)), "non-zeros in q", limits.MOST_TRANSITIONS + size)
        row, column = np.nonzero(is_set)
        value = q[row, column]

    is_plain = np.full(len(value), False) if value.dtype == object else np.abs(value.astype(np.float64)) < 2**53
    costs = np.where(is_plain, value, 0).astype(np.float64)
    for at in np.flatnonzero(~is_plain):
        with located(f"q[{row[at]}, {column[at]}]"):
            costs[at] = cost_or_mark(value[at], finite_or_forbidden, None)
    return row.astype(np.int64), column.astype(np.int64), costs
