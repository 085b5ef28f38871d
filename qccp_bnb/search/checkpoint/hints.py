"""What a checkpoint holds only to save time: warm starts, and what branching has learned.

Change `LAYOUT` whenever any of this changes its meaning. Older hints are then passed over.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bounds.cuts.families import FAMILIES
from bounds.cuts.inequalities import Cuts
from bounds.cuts.point import Point
from bounds.links import Links
from qccp_bnb.search.checkpoint.container import Rows
from qccp_bnb.search.checkpoint.contents import Checkpoint, refusing
from qccp_bnb.search.state import SearchState
from qccp_bnb.search.subproblem import Fixing, Subproblem
from qccp_bnb.search.tasks import Toolmaker

LAYOUT = 1

_NONE = np.zeros(0)
_POINT_BLOCKS = ("multipliers", "cut_start", "cut_members", "cut_family", "cut_weight", "share", "separated_at")


def hints(
    state: SearchState, subproblems: list[Subproblem], tools: Toolmaker
) -> tuple[dict[str, Any], dict[str, Rows]]:
    """Entries for the header, and blocks."""
    points = list({id(each.point): each.point for each in subproblems if each.point}.values())
    number = {id(point): place for place, point in enumerate(points)}
    details = np.empty((len(subproblems), 6))
    for row, each in zip(details, subproblems, strict=True):
        row[:] = each.depth, each.halving or 0.0, number.get(id(each.point), -1), *(each.fixing or (-1, 0, 0))
    arrays = [(point.multipliers, *point.cuts, point.share, point.separated_at) for point in points]
    blocks: dict[str, Rows] = {
        "details": [details],
        "multipliers": [_NONE if each.multipliers is None else each.multipliers for each in subproblems],
        "root_multipliers": [_NONE if state.root_multipliers is None else state.root_multipliers],
        "point.figures": [np.array([point.scale, point.bound, point.estimate]) for point in points],
        **{f"point.{name}": [each[place] for each in arrays] for place, name in enumerate(_POINT_BLOCKS)},
        **{f"pseudo_costs.{name}": [table.copy()] for name, table in tools.tables.items()},
    }
    header = {"layout": LAYOUT, "bound": tools.settings.name, "uses_cuts": state.uses_cuts, "work": state.work}
    return {"hints": header}, {f"hint.{name}": rows for name, rows in blocks.items()}


def apply_hints(saved: Checkpoint, state: SearchState, subproblems: list[Subproblem], tools: Toolmaker) -> None:
    """Those that suit this run's bound. Compiled code will index with them, so their sizes are checked."""
    settings, links, header = tools.settings, state.links, saved.header.get("hints")
    if not isinstance(header, dict) or header.get("layout") != LAYOUT or not state.root_is_done:
        return
    blocks = {name.removeprefix("hint."): rows for name, rows in saved.blocks.items()}
    with refusing(saved.path):
        state.work = int(header["work"])
        state.uses_cuts = header["uses_cuts"] is True and settings.cuts != "never"
        state.root_multipliers = _multipliers(blocks["root_multipliers"][0], links)
        # The ascent and the cuts branch on links, and the other bounds on arcs.
        alike = (header["bound"] in ("ascent", "cuts")) == (settings.node_bound is None)
        for name, table in tools.tables.items():
            if alike and (rows := blocks.get(f"pseudo_costs.{name}")) and rows[0].size == table.size:
                table[...] = rows[0].reshape(table.shape)

        if "point.cut_is_subtour" in blocks:  # as release 0.1.0 named the two families
            blocks["point.cut_family"] = [row.astype(np.uint8) for row in blocks["point.cut_is_subtour"]]
        columns = [blocks[f"point.{name}"] for name in ("figures", *_POINT_BLOCKS)]
        points = [_point(links, *row) for row in zip(*columns, strict=True)]
        details = blocks["details"][0].reshape(-1, 6)
        for each, row, multipliers in zip(subproblems, details, blocks["multipliers"], strict=True):
            depth, halving, place, link, used, distance = row.tolist()
            each.depth, each.halving = int(depth), halving if halving > 0 else None
            if alike and 0 <= link < len(links.arc):
                each.fixing = Fixing(int(link), bool(used), distance)
            point = points[int(place)] if place >= 0 else None
            if point and state.uses_cuts:
                each.point = point
            elif settings.node_bound is None:
                own = point.multipliers if point else _multipliers(multipliers, links)
                each.multipliers = state.root_multipliers if own is None else own


def _multipliers(row: NDArray[Any], links: Links) -> NDArray[Any] | None:
    return _checked(row, np.float64, len(links.arc)) if len(row) else None


def _point(links: Links, figures: NDArray[Any], *rows: NDArray[Any]) -> Point:
    multipliers, start, members, family, weight, share, separated_at = rows
    cuts = Cuts(
        _checked(start, np.int64, len(weight) + 1),
        _checked(members, np.int32, start[-1]),
        _checked(family, np.uint8, len(weight)),
        _checked(weight, np.float64, len(weight)),
    )
    most = np.repeat(np.array([each.member_limit(links) for each in FAMILIES])[family], np.diff(start))
    if start[0] != 0 or (members < 0).any() or (members >= most).any() or (weight < 0).any():
        raise ValueError("a cut is malformed")
    return Point(
        _checked(multipliers, np.float64, len(links.arc)),
        cuts,
        _checked(share, np.float32, len(links.cost)),
        _checked(separated_at, np.float32, len(links.arc)),
        *figures.tolist(),
    )


def _checked(row: NDArray[Any], kind: type, length: int) -> NDArray[Any]:
    if row.dtype != kind or len(row) != length or not np.isfinite(row).all():
        raise ValueError("a warm start has the wrong type or size")
    return row
