"""One round of cuts on ways."""

import numpy as np

from bounds.ways.cuts import Cut, subtour_cut, unpacked
from bounds.ways.relaxation import Point, Relaxation
from bounds.ways.subtours import support_of, violated_teeth
from bounds.ways.zero_half import zero_half_cuts

ROUND_WORK = 500_000


def separate(
    lp: Relaxation, point: Point, rng: np.random.Generator, flow_work: int, *, is_stalling: bool
) -> list[Cut]:
    """Subtour cuts; and {0, ½}-cuts where there are none, or they gain little. The LP is charged with the work."""
    graph, support = lp.graph, support_of(lp.graph, point)
    teeth, work = violated_teeth(graph, support, rng, flow_work)
    cuts = list(map(subtour_cut, teeth))
    if not point.is_whole and (not cuts or is_stalling):
        known = {tooth.tobytes(): tooth for cut in lp.binding_cuts() for tooth in unpacked(cut)[2:]}
        halved, more = zero_half_cuts(graph, point, support, list(known.values()), rng)
        cuts, work = cuts + halved, work + more
    lp.work += 2 * work + ROUND_WORK
    return cuts
