"""What a checkpoint holds only to save time: warm starts, and what branching has learned.

Change `LAYOUT` whenever any of this changes its meaning. Older hints are then migrated, or passed over.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bounds.cuts.families import FAMILIES
from bounds.cuts.inequalities import Cuts, weighted
from bounds.links import Links
from qccp_bnb.search.checkpoint.container import Rows
from qccp_bnb.search.checkpoint.states import State, refusing
from qccp_bnb.search.settings import Settings
from qccp_bnb.search.subproblem import Fixing, Subproblem
from qccp_bnb.search.tree.state import SearchState

LAYOUT = 2
KNOWN_LAYOUTS = (1, LAYOUT)

_NONE = np.zeros(0)
_CUT_BLOCKS = ("cut_start", "cut_members", "cut_family", "cut_weight")


def hints(
    state: SearchState, subproblems: list[Subproblem], settings: Settings
) -> tuple[dict[str, Any], dict[str, Rows]]:
    """Entries for the header, and blocks."""
    details, cuts = np.empty((len(subproblems), 6)), list[Cuts]()
    for row, each in zip(details, subproblems, strict=True):
        row[:] = each.depth, each.temperature or 0.0, len(cuts) if each.cuts else -1, *(each.fixing or (-1, 0, 0))
        cuts += [each.cuts] if each.cuts else []
    blocks: dict[str, Rows] = {
        "details": [details],
        "multipliers": [_NONE if each.multipliers is None else each.multipliers for each in subproblems],
        "root_multipliers": [_NONE if state.root_multipliers is None else state.root_multipliers],
        **{name: [each[place] for each in cuts] for place, name in enumerate(_CUT_BLOCKS)},
        "pseudo_costs": [state.pseudo_costs.copy()],
    }
    header = {
        "layout": LAYOUT,
        "bound": settings.name,
        "work": state.work,
        "local_cuts": [state.local_tries, state.local_effort],
    }
    return {"hints": header}, {f"hint.{name}": rows for name, rows in blocks.items()}


def apply_hints(saved: State, state: SearchState, subproblems: list[Subproblem], settings: Settings) -> None:
    """Those that suit this run's bound. Compiled code will index with them, so their sizes are checked."""
    links, header = state.links, saved.entries.get("hints")
    if not isinstance(header, dict) or header.get("layout") not in KNOWN_LAYOUTS or not state.root_is_done:
        return
    blocks = {name.removeprefix("hint."): list(rows) for name, rows in saved.blocks.items()}
    with refusing(saved.path):
        if header["layout"] == 1:
            _migrate(blocks)
        state.work = int(header["work"])
        state.local_tries, state.local_effort = (
            min(max(int(each), 0), 2) for each in header.get("local_cuts", (2, 0))
        )
        state.root_multipliers = _multipliers(blocks["root_multipliers"][0], links)
        # The ascent and the cuts branch on links, and the other bounds on arcs.
        alike = (header["bound"] in ("ascent", "cuts")) == (settings.node_bound is None)
        if alike and (rows := blocks.get("pseudo_costs")) and rows[0].size == state.pseudo_costs.size:
            state.pseudo_costs[...] = rows[0].reshape(state.pseudo_costs.shape)

        cuts = [_cuts(links, *row) for row in zip(*[blocks[name] for name in _CUT_BLOCKS], strict=True)]
        details = blocks["details"][0].reshape(-1, 6)
        for each, row, multipliers in zip(subproblems, details, blocks["multipliers"], strict=True):
            depth, temperature, place, link, used, distance = row.tolist()
            each.depth, each.temperature = int(depth), temperature if temperature > 0 else None
            if alike and 0 <= link < len(links.arc):
                each.fixing = Fixing(int(link), bool(used), distance)
            if settings.node_bound is None:
                own = _multipliers(multipliers, links)
                each.multipliers = state.root_multipliers if own is None else own
                each.cuts = cuts[int(place)] if place >= 0 and settings.with_cuts else None


def _migrate(blocks: dict[str, list[NDArray[Any]]]) -> None:
    """Layout 1 keeps multipliers beside cuts, in *points*, and knows the first two families."""
    blocks["point.cut_family"] = [row.astype(np.uint8) for row in blocks["point.cut_is_subtour"]]
    blocks |= {name: blocks[f"point.{name}"] for name in _CUT_BLOCKS}
    blocks["pseudo_costs"] = blocks["pseudo_costs.plain"]
    for number, place in enumerate(blocks["details"][0].reshape(-1, 6)[:, 2].tolist()):
        if place >= 0:
            blocks["multipliers"][number] = blocks["point.multipliers"][int(place)]


def _multipliers(row: NDArray[Any], links: Links) -> NDArray[Any] | None:
    return _checked(row, np.float64, len(links.arc)) if len(row) else None


def _cuts(links: Links, *rows: NDArray[Any]) -> Cuts:
    start, members, family, weight = rows
    cuts = Cuts(
        _checked(start, np.int64, len(weight) + 1),
        _checked(members, np.int32, start[-1]),
        _checked(family, np.uint8, len(weight)),
        _checked(weight, np.float64, len(weight)),
    )
    most = np.repeat(np.array([each.member_limit(links) for each in FAMILIES])[family], np.diff(start))
    if start[0] != 0 or (members < 0).any() or (members >= most).any() or (weight < 0).any():
        raise ValueError("a cut is malformed")
    return weighted(cuts, weight)


def _checked(row: NDArray[Any], kind: type, length: int) -> NDArray[Any]:
    if row.dtype != kind or len(row) != length or not np.isfinite(row).all():
        raise ValueError("a warm start has the wrong type or size")
    return row
